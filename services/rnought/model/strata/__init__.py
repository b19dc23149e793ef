"""Strata: a model that is written once, and split by age, place or risk."""
