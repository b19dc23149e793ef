"""Diagrams and charts. Each becomes a `Drawing`, which is written as SVG or as PGF."""
