"""The compiled integrator: one run in each lane of a vector register."""
