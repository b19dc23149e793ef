# What Tsetimi, Ossaiugbo and Atonuje (2022) print for their model. The formula of R0 is
# rewritten with abbreviations, and keeps its slip.
kind: check
model: seiihr
bifurcation_parameter: chi
time: {end: 50}
abbreviations:
  k1: gamma + phi + xi + mu
  k2: psi + phi + xi + eta + mu
  k3: phi + xi + eta + mu
  k4: zeta + eta + mu
claims:
  - quantity: r0
    label: three pathways, without eta in the numerator of the third
    expression: >-
      (1 - sigma)*chi*(p*gamma/(k1*k2) + c1*gamma*((1 - p)*k2 + p*psi)/(k1*k2*k3)
      + c2*phi*(gamma + phi + xi + mu)/(k1*k3*k4))
  - {quantity: r0, value: "0.124226"}
  - {quantity: bifurcation.critical_value, value: "1.148785"}
  - quantity: bifurcation.eigenvalues
    value: ["-0.499466", "-0.243136", "-0.160792", "-0.003555", "-0.000034", 0]
  - {quantity: bifurcation.right.S, value: "-5310.96330321312"}
  - {quantity: bifurcation.right.E, value: 1}
  - {quantity: bifurcation.right.IA, value: "0.3401250329581882"}
  - {quantity: bifurcation.right.IS, value: "0.7014911672925501"}
  - {quantity: bifurcation.right.H, value: "1.4130787654005668"}
  - {quantity: bifurcation.right.R, value: "37.13412317260833"}
  - {quantity: bifurcation.left.S, value: 0}
  - {quantity: bifurcation.left.E, value: 1}
  - {quantity: bifurcation.left.IA, value: "1.7031307539191602"}
  - {quantity: bifurcation.left.IS, value: "0.9857481094090845"}
  - {quantity: bifurcation.left.H, value: "0.5963375639770276"}
  - {quantity: bifurcation.left.R, value: 0}
  - {quantity: bifurcation.a, value: "-0.023055651043759232"}
  - {quantity: bifurcation.b, value: "-2529.779752835934"}
  - {quantity: bifurcation.direction, value: forward}
  - {quantity: sensitivity.chi, value: 1}
  - {quantity: sensitivity.p, value: positive}
  - {quantity: sensitivity.gamma, value: positive}
  - {quantity: sensitivity.c1, value: positive}
  - {quantity: sensitivity.c2, value: positive}
  - {quantity: sensitivity.sigma, value: negative}
  - {quantity: sensitivity.mu, value: negative}
  - {quantity: sensitivity.phi, value: negative}
  - {quantity: sensitivity.xi, value: negative}
  - {quantity: sensitivity.psi, value: negative}
  - {quantity: sensitivity.eta, value: negative}
  - {quantity: sensitivity.zeta, value: negative}
  # The rise of H to its peak, in per cent of its initial 10,943.
  - {quantity: peak(100*(H/10943 - 1)), value: "96", scenario: baseline}
  - {quantity: peak(100*(H/10943 - 1)), value: "123", scenario: high_transmission}
  - {quantity: peak(100*(H/10943 - 1)), value: "83", scenario: low_transmission}
  - {quantity: peak(100*(H/10943 - 1)), value: "142", scenario: low_compliance}
  - {quantity: peak(100*(H/10943 - 1)), value: "82", scenario: high_compliance}
  - {quantity: peak(100*(H/10943 - 1)), value: "74", scenario: low_transmission_high_compliance}
