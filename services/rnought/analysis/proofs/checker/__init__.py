"""Verifies certificates in exact arithmetic. It imports nothing else of the analysis."""
