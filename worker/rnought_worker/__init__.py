"""Workers, on Celery or embedded, and their housekeeping."""
