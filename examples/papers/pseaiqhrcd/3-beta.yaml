# A family of curves, from a contact rate below the threshold to twice the paper's.
kind: sweep
model: pseaiqhrcd
time: {end: 100, step: 0.5}
vary:
  beta: {values: [0.1, 0.2, 0.4, 0.6, 0.9, 1.2]}
trajectories: [S, E, A, I, Q, H]
metrics: [r0, peak(I), peak_time(I)]
