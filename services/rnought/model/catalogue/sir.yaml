name: sir
title: SIR
description: One outbreak in a closed population. Recovery gives lasting immunity.
compartments:
  S: {initial: 990, description: Susceptible}
  I: {initial: 10, description: Infectious}
  R: {initial: 0, description: Recovered}
parameters:
  beta: {value: 0.3, range: [0, null], unit: 1/day, description: Transmission rate}
  gamma: {value: 0.1, range: [0, null], unit: 1/day, description: Recovery rate}
definitions:
  N: S + I + R
flows:
  - {name: infection, from: S, to: I, rate: beta*S*I/N}
  - {name: recovery, from: I, to: R, rate: gamma*I}
scenarios:
  distancing: {beta: 0.15}
  suppression: {beta: 0.08}
