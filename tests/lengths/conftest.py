from functools import cache
from pathlib import Path

import symgen

CASES = Path(__file__).parent / "cases"


@cache
def case(name):
    return symgen.build(CASES / f"{name}.yaml")
