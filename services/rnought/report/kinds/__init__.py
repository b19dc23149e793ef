"""What each kind of job shows."""
