name: pseaiqhrcd
title: COVID-19 with protection, quarantine and intensive care
description: >-
  Recruits are protected at first, cases are quarantined, and some go on to hospital and intensive
  care. The paper prints phi*A as an inflow of R, which creates and loses people; this model has
  phi*H, as the paper's text says. As in the paper, D counts in N and is subject to mu. The
  disease-free state is unstable at these values, although the paper finds all eigenvalues
  negative, and seven of its nine sensitivity indices differ from the true ones. Births sustain
  6,250 people, so the initial 31,280 lie outside the invariant region.
time_unit: week
compartments:
  P: {initial: 19000, description: Protected}
  S: {initial: 700, description: Susceptible}
  E: {initial: 600, description: Exposed}
  A: {initial: 500, description: Infectious without symptoms}
  I: {initial: 400, description: Infectious with symptoms}
  Q: {initial: 280, description: Quarantined}
  H: {initial: 8000, description: In hospital}
  R: {initial: 500, description: Recovered}
  C: {initial: 1000, description: In intensive care}
  D: {initial: 300, description: Dead}
parameters:
  pi: {value: 125, range: [0, null], unit: individuals/week, description: Recruitment}
  mu: {value: 0.02, range: [0, null], unit: 1/week, description: Natural death rate}
  beta: {value: 0.6, range: [0, null], unit: 1/week, description: Contact rate}
  varphi: {value: 0.064, range: [0, null], unit: 1/week, description: "Quarantine rate of I (ϕ)"}
  alpha: {value: 0.036, range: [0, null], unit: 1/week, description: Rate of leaving quarantine}
  gamma: {value: 0.01, range: [0, null], unit: 1/week, description: Quarantine rate of A}
  eta: {value: 0.063, range: [0, null], unit: 1/week, description: Rate of leaving latency}
  rho: {value: 0.015, range: [0, null], unit: 1/week, description: Recovery rate in intensive care}
  delta: {value: 0.0456, range: [0, null], unit: 1/week, description: Rate of losing protection}
  phi: {value: 0.05, range: [0, null], unit: 1/week, description: "Recovery rate in hospital (φ)"}
  tau: {value: 0.04, range: [0, null], unit: 1/week, description: Death rate in intensive care}
  psi: {value: 0.23, range: [0, null], unit: 1/week, description: Rate of developing symptoms}
  theta: {value: 0.0023, range: [0, null], unit: 1/week, description: Rate of losing immunity}
  p: {value: 0.2, range: [0, 1], description: "Share that starts with symptoms, and share that recovers in quarantine"}
  q: {value: 1.001, range: [0, null], description: Infectiousness of A relative to I}
  omega: {value: 0.045, range: [0, null], unit: 1/week, description: Rate of moving to intensive care}
definitions:
  N: P + S + E + A + I + Q + H + R + C + D
  lambda: beta*(I + q*A)/N
flows:
  - {name: birth, to: P, rate: pi}
  - {name: exposure, from: P, to: S, rate: delta*P}
  - {name: infection, from: S, to: E, rate: lambda*S}
  - {name: onset, from: E, to: A, rate: (1 - p)*eta*E}
  - {name: onset, from: E, to: I, rate: p*eta*E}
  - {name: symptoms, from: A, to: I, rate: psi*A}
  - {name: quarantine, from: A, to: Q, rate: gamma*A}
  - {name: quarantine, from: I, to: Q, rate: varphi*I}
  - {name: admission, from: Q, to: H, rate: (1 - p)*alpha*Q}
  - {name: intensive_care, from: H, to: C, rate: omega*H}
  - {name: recovery, from: Q, to: R, rate: p*alpha*Q}
  - {name: recovery, from: H, to: R, rate: phi*H}
  - {name: recovery, from: C, to: R, rate: rho*C}
  - {name: waning, from: R, to: S, rate: theta*R}
  - {name: disease_death, from: C, to: D, rate: tau*C}
  - {name: natural_death, from: P, rate: mu*P}
  - {name: natural_death, from: S, rate: mu*S}
  - {name: natural_death, from: E, rate: mu*E}
  - {name: natural_death, from: A, rate: mu*A}
  - {name: natural_death, from: I, rate: mu*I}
  - {name: natural_death, from: Q, rate: mu*Q}
  - {name: natural_death, from: H, rate: mu*H}
  - {name: natural_death, from: R, rate: mu*R}
  - {name: natural_death, from: C, rate: mu*C}
  - {name: natural_death, from: D, rate: mu*D}
scenarios:
  below_threshold: {beta: 0.1}
  fast_quarantine: {varphi: 0.3}
