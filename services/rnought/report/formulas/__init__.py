"""Mathematics as LaTeX and MathML."""
