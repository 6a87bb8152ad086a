"""`symgen.compile`: a function of kernels and NumPy, run once on the graph, becomes one kernel."""
