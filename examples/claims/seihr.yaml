# What the paper on the model with hospitalisation prints.
kind: check
model: seihr
claims:
  - {quantity: r0, expression: Lambda*beta/(mu*N*(mu + alpha + theta))}
  - {quantity: r0, value: "0.437", scenario: disease_free}
  - {quantity: r0, value: "4.3706"}
  - {quantity: endemic.S, value: "352"}
  - {quantity: endemic.E, value: "876"}
  - {quantity: endemic.I, value: "214"}
  - {quantity: endemic.I, value: "219", label: printed elsewhere}
  - {quantity: endemic.H, value: "62"}
  - {quantity: endemic.R, value: "28"}
  - {quantity: endemic.S, expression: N*(mu + alpha + theta)/beta}
  - {quantity: endemic.E, expression: mu*N*(R0 - 1)/beta}
  - {quantity: endemic.I, expression: alpha*E/(mu + lambda + delta1)}
  - {quantity: sensitivity.beta, value: 1}
  - {quantity: sensitivity.alpha, value: "-0.2326"}
  - {quantity: sensitivity.theta, value: "-0.0116"}
  - {quantity: sensitivity.mu, value: "-1.7558"}
  - {quantity: equation.I, expression: alpha*E - (mu + alpha + delta1)*I, label: as first stated}
  - {quantity: equation.I, expression: alpha*E - (mu + lambda + delta1)*I, label: as analysed}
  - {quantity: endemic.stable, value: true}
  - {quantity: properties.disease_free_global, value: true, scenario: disease_free}
  - {quantity: properties.endemic_global, value: true}
