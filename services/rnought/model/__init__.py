"""The model language: documents, expressions, flows and the catalogue."""
