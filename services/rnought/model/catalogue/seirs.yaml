name: seirs
title: SEIRS
description: A closed population with a latent period and waning immunity, so that waves return.
compartments:
  S: {initial: 990, description: Susceptible}
  E: {initial: 0, description: "Exposed, not yet infectious"}
  I: {initial: 10, description: Infectious}
  R: {initial: 0, description: Recovered}
parameters:
  beta: {value: 0.3, range: [0, null], unit: 1/day, description: Transmission rate}
  sigma: {value: 0.2, range: [0, null], unit: 1/day, description: Rate of becoming infectious}
  gamma: {value: 0.1, range: [0, null], unit: 1/day, description: Recovery rate}
  omega: {value: 0.01, range: [0, null], unit: 1/day, description: Rate of losing immunity}
definitions:
  N: S + E + I + R
flows:
  - {name: infection, from: S, to: E, rate: beta*S*I/N}
  - {name: onset, from: E, to: I, rate: sigma*E}
  - {name: recovery, from: I, to: R, rate: gamma*I}
  - {name: waning, from: R, to: S, rate: omega*R}
scenarios:
  distancing: {beta: 0.15}
  suppression: {beta: 0.08}
