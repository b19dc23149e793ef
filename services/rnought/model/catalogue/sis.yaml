name: sis
title: SIS
description: An infection that leaves no immunity, in a closed population.
compartments:
  S: {initial: 990, description: Susceptible}
  I: {initial: 10, description: Infectious}
parameters:
  beta: {value: 0.3, range: [0, null], unit: 1/day, description: Transmission rate}
  gamma: {value: 0.1, range: [0, null], unit: 1/day, description: Recovery rate}
definitions:
  N: S + I
flows:
  - {name: infection, from: S, to: I, rate: beta*S*I/N}
  - {name: recovery, from: I, to: S, rate: gamma*I}
scenarios:
  distancing: {beta: 0.15}
  suppression: {beta: 0.08}
