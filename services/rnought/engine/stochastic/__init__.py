"""The flows of a model as a jump process, compiled."""
