name: influenza
title: Seasonal influenza
description: >-
  SEIRS with hospital admissions, made for forecasts. Give it the population N and a column `value`
  of new admissions, daily or weekly. It knows no calendar, so it suits either hemisphere.
compartments:
  S: {initial: N*susceptible*(1 - 2*seeded), description: Susceptible}
  E: {initial: N*susceptible*seeded, description: "Exposed, not yet infectious"}
  I: {initial: N*susceptible*seeded, description: Infectious}
  H: {initial: 0, description: In hospital}
  R: {initial: N*(1 - susceptible), description: Immune}
parameters:
  N: {value: 1000000, range: [1, null], description: Population}
  Re: {value: 1.2, range: [0, null], description: Reproduction number at the initial immunity}
  contact: {value: 1, range: [0, null], description: "Factor on transmission, for measures and holidays"}
  susceptible: {value: 0.5, range: [0.01, 1], description: Share susceptible at the start}
  seeded: {value: 0.0001, range: [0, 0.5], description: Share of those who start infectious}
  sigma: {value: 2/3, range: [0, null], unit: 1/day, description: Rate of becoming infectious}
  gamma: {value: 2/3, range: [0, null], unit: 1/day, description: Recovery rate}
  delta: {value: 0.2, range: [0, null], unit: 1/day, description: Rate of leaving hospital}
  omega: {value: 0.0007, range: [0, null], unit: 1/day, description: Rate of losing immunity}
  imports: {value: 0, range: [0, null], unit: 1/day, description: Risk of infection from elsewhere}
  admitted: {value: 0.004, range: [0, 1], description: Reported admissions for each infection}
definitions:
  beta: contact*Re*gamma/susceptible
flows:
  - {name: infection, from: S, to: E, rate: beta*S*I/N}
  - {name: importation, from: S, to: E, rate: imports*S}
  - {name: onset, from: E, to: I, rate: sigma*E}
  - {name: recovery, from: I, to: R, rate: (1 - admitted)*gamma*I}
  - {name: admission, from: I, to: H, rate: admitted*gamma*I}
  - {name: discharge, from: H, to: R, rate: delta*H}
  - {name: waning, from: R, to: S, rate: omega*R}
scenarios:
  distancing: {contact: 0.85}
observe:
  - {column: value, as: new(admission), noise: negative_binomial, dispersion: {from: 15, to: 300, scale: log}}
estimate:
  Re: {distribution: lognormal, mu: 0.11, sigma: 0.07}
  susceptible: {from: 0.35, to: 0.7}
  seeded: {from: 1e-6, to: 0.02, scale: log}
  imports: {from: 1e-7, to: 2e-5, scale: log}
  admitted: {distribution: lognormal, mu: -5.5, sigma: 0.6}
drift:
  Re: {sd: 0.004}
  contact: {sd: {from: 0.025, to: 0.05}, half_life: 7}
filter: {window: 112, unreported: [0.06, 0.02]}
