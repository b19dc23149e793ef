# The endemic branch leaves the disease-free one at chi = 1.148785.
kind: continuation
model: seiihr
parameter: chi
from: 1
to: 1.4
