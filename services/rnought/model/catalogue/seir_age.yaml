name: seir_age
title: SEIR by age
description: >-
  One outbreak in a closed population of children, adults and seniors, who meet at different rates.
  The contact matrix and the values by age are illustrative: they come from no survey.
compartments:
  S: {initial: 99990, description: Susceptible}
  E: {initial: 0, description: "Exposed, not yet infectious"}
  I: {initial: 10, description: Infectious}
  R: {initial: 0, description: Recovered}
parameters:
  beta: {value: 0.04, range: [0, 1], description: Chance of infection in a contact with a case}
  u: {value: 1, range: [0, null], description: Relative susceptibility}
  sigma: {value: 0.25, range: [0, null], description: Rate of becoming infectious}
  gamma: {value: 0.2, range: [0, null], description: Recovery rate}
definitions:
  N: S + E + I + R
flows:
  - {name: infection, from: S, to: E, rate: beta*u*S*contacts(I/N)}
  - {name: onset, from: E, to: I, rate: sigma*E}
  - {name: recovery, from: I, to: R, rate: gamma*I}
strata:
  dimensions:
    age: {levels: [child, adult, senior], shares: [0.2, 0.6, 0.2]}
  parameters:
    u: {child: 0.7, adult: 1, senior: 1.2}
  mixing:
    contacts:
      # Illustrative. Each row has the daily contacts of one person with each age group.
      rows: susceptible
      matrix:
        - [9, 6, 0.5]
        - [2, 9, 1]
        - [0.5, 3, 2.5]
scenarios:
  distancing: {beta: 0.025}
  shielding: {"u[senior]": 0.4}
