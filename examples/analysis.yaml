# R0, the equilibria, their stability, the sensitivity indices, the bifurcation and the proofs.
kind: analysis
model: seihr
