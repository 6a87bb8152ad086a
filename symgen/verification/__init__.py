"""Holds a robot's kernels against the independent formulations."""

from symgen.verification.result import Check, Verification
from symgen.verification.verifier import verify

__all__ = ["Check", "Verification", "verify"]
