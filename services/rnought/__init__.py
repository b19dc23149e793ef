"""Compartmental epidemic models: analysis, simulation and sweeps."""
