# A leaky vaccine: R0 is below 1, and yet the disease can persist.
kind: analysis
model:
  name: leaky-vaccine
  compartments: {S: 700, V: 100, I: 200}
  parameters: {Lambda: 10, mu: 0.01, beta: 6, gamma: 1, phi: 0.5, theta: 0.01, epsilon: 0.1}
  equations: |
    N = S + V + I
    dS/dt = Λ − βSI/N − (μ + φ)S + γI + θV
    dV/dt = φS − εβVI/N − (μ + θ)V
    dI/dt = β(S + εV)I/N − (μ + γ)I
bifurcation_parameter: beta
