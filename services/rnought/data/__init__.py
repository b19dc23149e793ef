"""Surveillance data: files as people write them, and the series that a model is fitted to."""
