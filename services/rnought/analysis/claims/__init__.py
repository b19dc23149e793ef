"""Checking the figures and formulas that a paper claims for its model."""
