# The two transmission rates that the printed formula takes for one.
kind: sweep
model: seqir
vary:
  psi_se: {from: 0, to: 0.4, count: 41}
  psi_si: {from: 0, to: 0.4, count: 41}
metrics: [r0]
