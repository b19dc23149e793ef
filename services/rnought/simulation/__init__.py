"""Runs of a model in a user's terms: times, series and metrics."""
