name: seihr
title: COVID-19 with hospitalisation
description: >-
  Only mild and asymptomatic cases transmit. N is a constant, not the sum of the compartments. The
  paper first states the outflow of I with alpha, then analyses it with lambda; this model uses
  lambda. The printed endemic H and R, 62 and 28, are 61.206 and 27.607, and the printed
  sensitivities fit alpha = 0.02, not 0.022. The initial state is illustrative.
compartments:
  S: {initial: 600, description: Susceptible}
  E: {initial: 200, description: Infected with mild or no symptoms}
  I: {initial: 100, description: Infected with severe symptoms}
  H: {initial: 60, description: In hospital}
  R: {initial: 40, description: Recovered}
parameters:
  Lambda: {value: 100, range: [0, null], unit: individuals/day, description: Births}
  beta: {value: 0.25, range: [0, null], unit: 1/day, description: Transmission rate}
  alpha: {value: 0.022, range: [0, null], unit: 1/day, description: Rate of developing severe symptoms}
  lambda: {value: 0.024, range: [0, null], unit: 1/day, description: Admission rate}
  gamma: {value: 0.015, range: [0, null], unit: 1/day, description: Recovery rate in hospital}
  mu: {value: 0.065, range: [0, null], unit: 1/day, description: Natural death rate}
  delta1: {value: 0.001, range: [0, null], unit: 1/day, description: Death rate from the disease in I}
  delta2: {value: 0.004, range: [0, null], unit: 1/day, description: Death rate from the disease in hospital}
  theta: {value: 0.001, range: [0, null], unit: 1/day, description: Recovery rate of mild cases}
  N: {value: 1000, range: [0, null], unit: individuals, description: Population size that scales transmission}
flows:
  - {name: birth, to: S, rate: Lambda}
  - {name: infection, from: S, to: E, rate: beta*S*E/N}
  - {name: onset, from: E, to: I, rate: alpha*E}
  - {name: admission, from: I, to: H, rate: lambda*I}
  - {name: recovery, from: E, to: R, rate: theta*E}
  - {name: recovery, from: H, to: R, rate: gamma*H}
  - {name: disease_death, from: I, rate: delta1*I}
  - {name: disease_death, from: H, rate: delta2*H}
  - {name: natural_death, from: S, rate: mu*S}
  - {name: natural_death, from: E, rate: mu*E}
  - {name: natural_death, from: I, rate: mu*I}
  - {name: natural_death, from: H, rate: mu*H}
  - {name: natural_death, from: R, rate: mu*R}
scenarios:
  disease_free: {beta: 0.025}
  endemic: {beta: 0.25}
