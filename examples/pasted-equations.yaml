# A model of your own, with its equations as a paper prints them.
kind: simulation
model:
  name: vaccination
  compartments: {S: 9990, V: 0, I: 10, R: 0}
  parameters: {Λ: 0.4, β: 0.4, γ: 1/7, μ: 4.0e-5, ν: 0.01, ε: 0.9}
  definitions: {N: S + V + I + R}
  equations: |
    dS/dt = Λ − βSI/N − (ν + μ)S
    dV/dt = νS − (1 − ε)βVI/N − μV
    dI/dt = β(S + (1 − ε)V)I/N − (γ + μ)I
    dR/dt = γI − μR
time: {end: 200}
outputs: [new(I), I/N]
