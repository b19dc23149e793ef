"""Series and metrics of a model over time."""
