"""The parameters that the dynamics are linear in, and their reduction to a minimal set."""
