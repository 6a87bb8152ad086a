"""What each kernel should give. A case comes from a function marked `@covers`."""

from symgen.verification.cases import (  # noqa: F401
    contacts,
    efforts,
    matrices,
    motions,
    reactions,
    readings,
    regressors,
    singularities,
    statics,
)
from symgen.verification.trial import MAKERS

__all__ = ["MAKERS"]
