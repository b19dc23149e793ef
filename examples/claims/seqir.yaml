# The R0 that the paper on the model with quarantine prints. It gives no values.
kind: check
model: seqir
abbreviations:
  k1: alpha + gamma + mu
  k2: mu + phi + theta
  k3: delta + mu + sigma
claims:
  - quantity: r0
    expression: psi_se*((gamma + delta + mu + sigma)*(mu + phi + theta) + alpha*phi)/(k1*k2*k3)
