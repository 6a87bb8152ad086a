"""Kernels as native functions of CasADi, JAX and PyTorch. Each calls our compiled code."""
