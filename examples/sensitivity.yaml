# Which uncertainties matter for the size and the timing of the peak?
kind: sweep
model: seir
time: {end: 365}
vary:
  beta: {distribution: lognormal, mu: -1.2, sigma: 0.2}
  sigma: {distribution: triangular, from: 0.12, mode: 0.2, to: 0.5}
  gamma: {from: 0.07, to: 0.14}
  I: {from: 1, to: 20, scale: log}
design: {method: sobol, samples: 4096}
metrics: [peak(I), peak_time(I)]
sensitivity: sobol
