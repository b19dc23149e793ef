# An SIR by age in two towns, with the seniors vaccinated. All numbers are illustrative.
kind: simulation
model:
  name: two_towns
  compartments: {S: 50000, I: 0, R: 0}
  parameters: {beta: 0.03, gamma: 0.2, nu: 0.01}
  definitions:
    N: S + I + R
  flows:
    - {name: infection, from: S, to: I, rate: beta*S*contacts(visits(I/N))}
    - {name: recovery, from: I, to: R, rate: gamma*I}
    - {name: vaccination, from: "S[65+]", to: R, rate: nu*S}
  strata:
    dimensions:
      age: {levels: [0-17, 18-64, 65+], shares: [0.2, 0.6, 0.2]}
      town: {levels: [port, hill], shares: [40000, 10000]}
    initial:
      I: {18-64: {port: 10}}
    mixing:
      contacts: {by: age, rows: susceptible, matrix: [[9, 6, 0.5], [2, 9, 1], [0.5, 3, 2.5]]}
      visits: {by: town, rows: susceptible, matrix: [[0.99, 0.01], [0.04, 0.96]]}
time: {end: 200, step: 20}
outputs: [I, "I[hill]", "new(infection[65+])", rt]
