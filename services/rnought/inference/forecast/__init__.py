"""Forecasts by a particle filter, and the backtests that score them."""
