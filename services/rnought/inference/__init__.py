"""Models against data: fits, forecasts and their scores."""
