"""One run at a time, in Python: SciPy's solvers and GSS1."""
