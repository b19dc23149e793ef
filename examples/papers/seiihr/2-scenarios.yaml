# The six pairs of transmission rate and compliance.
kind: simulation
model: seiihr
time: {end: 50, step: 0.1}
scenarios:
  - baseline
  - high_transmission
  - low_transmission
  - low_compliance
  - high_compliance
  - low_transmission_high_compliance
