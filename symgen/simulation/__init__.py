"""Follows a mechanism in time under given efforts, with SciPy's integrators."""
