"""Integration of many runs of one model."""
