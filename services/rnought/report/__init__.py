"""Results and models to read and to look at: plots, HTML and LaTeX."""
