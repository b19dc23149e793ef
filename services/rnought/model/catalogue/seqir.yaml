name: seqir
title: COVID-19 with quarantine
description: >-
  Exposed people already transmit, and some are quarantined before they fall ill. The paper gives
  no values, so these are illustrative. Its printed R0 uses psi_se for both routes of transmission
  and gives 2.348132 here; with psi_si for the infectious, as in the equations, R0 is 3.509328.
compartments:
  S: {initial: 999990, description: Susceptible}
  E: {initial: 10, description: Exposed}
  Q: {initial: 0, description: Quarantined}
  I: {initial: 0, description: Infectious}
  R: {initial: 0, description: Recovered}
parameters:
  Pi: {value: 40, range: [0, null], unit: individuals/day, description: Births}
  mu: {value: 4.0e-5, range: [0, null], unit: 1/day, description: Natural death rate}
  psi_se: {value: 0.2, range: [0, null], unit: 1/day, description: Transmission rate from the exposed}
  psi_si: {value: 0.35, range: [0, null], unit: 1/day, description: Transmission rate from the infectious}
  alpha: {value: 0.1, range: [0, null], unit: 1/day, description: Quarantine rate of the exposed}
  gamma: {value: 0.15, range: [0, null], unit: 1/day, description: Rate at which the exposed fall ill}
  phi: {value: 0.08, range: [0, null], unit: 1/day, description: Rate at which the quarantined fall ill}
  theta: {value: 0.07, range: [0, null], unit: 1/day, description: Recovery rate in quarantine}
  sigma: {value: 0.1, range: [0, null], unit: 1/day, description: Recovery rate of the infectious}
  delta: {value: 0.005, range: [0, null], unit: 1/day, description: Death rate from the disease}
  rho: {value: 0.005, range: [0, null], unit: 1/day, description: Rate of losing immunity}
definitions:
  N: S + E + Q + I + R
flows:
  - {name: birth, to: S, rate: Pi}
  - {name: infection, from: S, to: E, rate: (psi_se*E + psi_si*I)*S/N}
  - {name: quarantine, from: E, to: Q, rate: alpha*E}
  - {name: onset, from: E, to: I, rate: gamma*E}
  - {name: onset, from: Q, to: I, rate: phi*Q}
  - {name: recovery, from: Q, to: R, rate: theta*Q}
  - {name: recovery, from: I, to: R, rate: sigma*I}
  - {name: waning, from: R, to: S, rate: rho*R}
  - {name: disease_death, from: I, rate: delta*I}
  - {name: natural_death, from: S, rate: mu*S}
  - {name: natural_death, from: E, rate: mu*E}
  - {name: natural_death, from: Q, rate: mu*Q}
  - {name: natural_death, from: I, rate: mu*I}
  - {name: natural_death, from: R, rate: mu*R}
scenarios:
  no_quarantine: {alpha: 0}
  fast_quarantine: {alpha: 0.5}
