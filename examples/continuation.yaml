# The forward bifurcation of seiihr: the endemic branch leaves the disease-free one at R0 = 1.
kind: continuation
model: seiihr
parameter: chi
from: 0.05
to: 3
