# R0, its sensitivity, and the direction of the bifurcation.
kind: analysis
model: seiihr
bifurcation_parameter: chi
