"""Branches of equilibria against a parameter, and the bifurcations on them."""
