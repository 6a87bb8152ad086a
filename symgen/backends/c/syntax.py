"""Numbers, names and users' text, as they may stand in C."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass


@dataclass(frozen=True)
class Precision:
    """A C floating type, the suffix of its literals and functions, and its rounding error."""

    type: str
    suffix: str
    epsilon: float

    def literal(self, value: float) -> str:
        if not self.suffix:
            return repr(float(value))
        return f"{float(f'{value:.9g}') if abs(value) > 1e-37 else 0.0!r}{self.suffix}"


DOUBLE = Precision("double", "", 2.0**-52)
SINGLE = Precision("float", "f", 2.0**-23)


def identifier(text: str) -> str:
    """Lower-case ASCII that starts with a letter. Callers make it unique, and no keyword."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    name = re.sub(r"[^a-z0-9]+", "_", plain).strip("_")[:40].rstrip("_")
    return name if name[:1].isalpha() else f"n{name}"


def comment(text: str) -> str:
    """Text that can neither end a comment, nor open one, nor join lines by a trigraph."""
    plain = text.encode("ascii", "backslashreplace").decode().replace("\\", "%")
    return re.sub(r"\*(?=/)|/(?=\*)|\?(?=\?)", r"\g<0> ", re.sub(r"[^ -~]", " ", plain))
