"""Equilibria, their local stability, and the bifurcation at R0 = 1."""
