"""Looks for certificates. Nothing found here counts until the checker has accepted it."""
