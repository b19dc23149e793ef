# R0, its sensitivity, and the stability of both states.
kind: analysis
model: pseaiqhrcd
