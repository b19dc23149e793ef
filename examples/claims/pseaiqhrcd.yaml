# What the paper on the model with protection, quarantine and intensive care prints.
kind: check
model: pseaiqhrcd
claims:
  - quantity: r0
    expression: >-
      beta*delta*eta*((mu + gamma + psi)*p + (q*(mu + varphi) + psi)*(1 - p))
      /((mu + eta)*(mu + gamma + psi)*(mu + varphi)*(mu + delta))
  - {quantity: sensitivity.beta, value: 1}
  - {quantity: sensitivity.eta, value: "0.241"}
  - {quantity: sensitivity.psi, value: "0.416"}
  - {quantity: sensitivity.q, value: "0.394"}
  - {quantity: sensitivity.delta, value: "0.026"}
  - {quantity: sensitivity.varphi, value: "-0.054"}
  - {quantity: sensitivity.gamma, value: "-0.057"}
  - {quantity: sensitivity.p, value: "-0.063"}
  - {quantity: sensitivity.mu, value: "-0.464"}
  - {quantity: disease_free.stable, value: true, label: all eigenvalues negative}
  - {quantity: equation.R, expression: alpha*p*Q + phi*A + rho*C - (mu + theta)*R}
