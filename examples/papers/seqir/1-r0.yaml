# R0 has a route through the exposed and one through the infectious.
kind: analysis
model: seqir
