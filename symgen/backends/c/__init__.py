"""The C back end: one source for single states, for SIMD lanes and for firmware."""
