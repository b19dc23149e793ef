"""Many runs over a design of parameter values."""
