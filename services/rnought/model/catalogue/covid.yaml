name: covid
title: COVID-19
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
  sigma: {value: 0.4, range: [0, null], unit: 1/day, description: Rate of becoming infectious}
  gamma: {value: 0.4, range: [0, null], unit: 1/day, description: Recovery rate}
  delta: {value: 0.125, range: [0, null], unit: 1/day, description: Rate of leaving hospital}
  omega: {value: 0.003, range: [0, null], unit: 1/day, description: Rate of losing immunity}
  imports: {value: 0, range: [0, null], unit: 1/day, description: Risk of infection from elsewhere}
  admitted: {value: 0.008, range: [0, 1], description: Reported admissions for each infection}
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
  # Vaccines and unseen infections make up for waning, so that immunity holds between waves.
  - {name: boosting, from: S, to: R, rate: omega*S*(1 - susceptible)/susceptible}
scenarios:
  distancing: {contact: 0.85}
observe:
  - {column: value, as: new(admission), noise: negative_binomial, dispersion: {from: 10, to: 1000, scale: log}}
estimate:
  Re: {distribution: lognormal, mu: 0.03, sigma: 0.1}
  susceptible: {from: 0.35, to: 0.7}
  seeded: {from: 1e-6, to: 0.05, scale: log}
  imports: {from: 1e-7, to: 2e-5, scale: log}
  admitted: {distribution: lognormal, mu: -5.3, sigma: 1.6}
drift:
  Re: {sd: {from: 0.02, to: 0.07}, half_life: 21}
  contact: {sd: {from: 0.01, to: 0.04}, half_life: 7}
filter: {window: 112}
