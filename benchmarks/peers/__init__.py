"""The engine against other integrators, on one core and at the same accuracy."""
