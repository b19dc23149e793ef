# All ten compartments over 100 weeks.
kind: simulation
model: pseaiqhrcd
time: {end: 100, step: 0.5}
