# One case in a town of 1,000. With R0 = 3, about a third of the outbreaks die out early.
kind: simulation
model: sir
initial: {S: 999, I: 1}
time: {end: 200, step: 2}
solver: {method: stochastic}
replicates: 500
seed: 1
outputs: [new(infection)]
metrics: [peak(I)]
