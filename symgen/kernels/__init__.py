"""The program of each kernel. A kernel is a function in one of these modules, marked `@kernel`."""

from symgen.kernels import (  # noqa: F401
    accelerations,
    centroid,
    contacts,
    derivatives,
    distribution,
    efforts,
    encoders,
    frames,
    losses,
    matrices,
    motions,
    poses,
    reactions,
    shares,
)
from symgen.kernels.builder import program, written
from symgen.kernels.declaration import ARGUMENTS, KERNELS, obstacle

__all__ = ["ARGUMENTS", "KERNELS", "obstacle", "program", "written"]
