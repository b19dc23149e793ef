name: seiihr
title: COVID-19 with masks and distancing
source: >-
  Tsetimi, Ossaiugbo and Atonuje (2022), A Mathematical Model and Analysis for the COVID-19 Infection
description: >-
  Asymptomatic, symptomatic and hospitalised cases all transmit, and compliance with masks and
  distancing scales transmission down. The equations are the paper's. Its printed R0, 0.124226,
  drops eta from the hospital pathway; the equations give 0.132074. Its bifurcation coefficient b
  is 0.271001, not the printed -2529.78. The peak rise of H in the six scenarios is 77.5% to
  96.6%, not the printed 74% to 142%. The rates are per day, though the text speaks of months.
  Births sustain 1,096 people, so the initial 206 million lie outside the invariant region.
compartments:
  S: {initial: 206011565, description: Susceptible}
  E: {initial: 28074, description: Exposed}
  IA: {initial: 21000, description: Infectious without symptoms}
  IS: {initial: 17000, description: Infectious with symptoms}
  H: {initial: 10943, description: In hospital}
  R: {initial: 43998, description: Recovered}
parameters:
  Lambda: {value: 0.037269, range: [0, null], unit: individuals/day, description: Recruitment}
  delta: {value: 0.003521, range: [0, null], unit: 1/day, description: Rate of losing immunity}
  sigma: {value: 0.7, range: [0, 1], description: Compliance with masks and distancing}
  mu: {value: 3.4e-5, range: [0, null], unit: 1/day, description: Natural death rate}
  gamma: {value: 0.196078, range: [0, null], unit: 1/day, description: Rate of leaving latency}
  p: {value: 0.5, range: [0, 1], description: Share of cases that start without symptoms}
  phi: {value: 0.08, range: [0, null], unit: 1/day, description: Admission rate}
  chi: {value: 0.151725, range: [0, null], unit: 1/day, description: "Transmission rate: 0.4335 contacts a day, 35% of which infect"}
  xi: {value: 0.03521, range: [0, null], unit: 1/day, description: Recovery rate outside hospital}
  psi: {value: 0.1, range: [0, null], unit: 1/day, description: Rate of developing symptoms}
  eta: {value: 0.073, range: [0, null], unit: 1/day, description: Death rate from the disease}
  zeta: {value: 0.04255, range: [0, null], unit: 1/day, description: Recovery rate in hospital}
  c1: {value: 0.4, range: [0, null], description: Infectiousness of IS relative to IA}
  c2: {value: 0.2, range: [0, null], description: Infectiousness of H relative to IA}
definitions:
  N: S + E + IA + IS + H + R
  force: chi*(IA + c1*IS + c2*H)/N
flows:
  - {name: birth, to: S, rate: Lambda}
  - {name: infection, from: S, to: E, rate: (1 - sigma)*force*S}
  - {name: onset, from: E, to: IA, rate: p*gamma*E}
  - {name: onset, from: E, to: IS, rate: (1 - p)*gamma*E}
  - {name: symptoms, from: IA, to: IS, rate: psi*IA}
  - {name: admission, from: E, to: H, rate: phi*E}
  - {name: admission, from: IA, to: H, rate: phi*IA}
  - {name: admission, from: IS, to: H, rate: phi*IS}
  - {name: recovery, from: E, to: R, rate: xi*E}
  - {name: recovery, from: IA, to: R, rate: xi*IA}
  - {name: recovery, from: IS, to: R, rate: xi*IS}
  - {name: recovery, from: H, to: R, rate: zeta*H}
  - {name: waning, from: R, to: S, rate: delta*R}
  - {name: disease_death, from: IA, rate: eta*IA}
  - {name: disease_death, from: IS, rate: eta*IS}
  - {name: disease_death, from: H, rate: eta*H}
  - {name: natural_death, from: S, rate: mu*S}
  - {name: natural_death, from: E, rate: mu*E}
  - {name: natural_death, from: IA, rate: mu*IA}
  - {name: natural_death, from: IS, rate: mu*IS}
  - {name: natural_death, from: H, rate: mu*H}
  - {name: natural_death, from: R, rate: mu*R}
scenarios:
  baseline: {chi: 0.151725, sigma: 0.7}
  high_transmission: {chi: 0.3, sigma: 0.7}
  low_transmission: {chi: 0.05, sigma: 0.7}
  low_compliance: {chi: 0.151725, sigma: 0.35}
  high_compliance: {chi: 0.151725, sigma: 0.9}
  low_transmission_high_compliance: {chi: 0.05, sigma: 0.9}
