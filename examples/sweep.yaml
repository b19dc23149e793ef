# 100,000 runs: transmission against compliance with masks and distancing.
kind: sweep
model: seiihr
time: {end: 365}
vary:
  chi: {from: 0.05, to: 1.5, count: 1000}
  sigma: {from: 0, to: 0.99, count: 100}
metrics: [r0, peak(H), peak_time(H), final(R)]
