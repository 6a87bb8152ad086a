"""The program of each kernel. A kernel is a function in one of these modules, marked `@kernel`."""

from symgen.kernels import (  # noqa: F401
    efforts,
    encoders,
    matrices,
    motions,
    reactions,
    shares,
)
from symgen.kernels.builder import KERNELS, draft, obstacle, program

__all__ = ["KERNELS", "draft", "obstacle", "program"]
