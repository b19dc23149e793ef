"""Job kinds and the life cycle of a job."""
