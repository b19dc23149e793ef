"""Fits: a search for the best values, then draws from the posterior around them."""
