"""What each kernel should give. A case comes from a function marked `@covers`."""

from symgen.verification.bench import MAKERS
from symgen.verification.cases import (  # noqa: F401
    efforts,
    matrices,
    motions,
    reactions,
    readings,
    regressors,
    singularities,
)

__all__ = ["MAKERS"]
