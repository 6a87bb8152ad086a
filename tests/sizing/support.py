"""What the tests of limits and of timing share."""

import json
from pathlib import Path

import numpy as np

import symgen
from symgen.formats.tables import format_table

CASES = Path(__file__).parent / "cases"
LIFT, SHUTTLE, EIGHT_CABLES = (CASES / f"{n}.yaml" for n in ("lift", "shuttle", "eight_cables"))
G = 9.81


def saved(name, **columns):
    Path(name).write_text(format_table(columns))
    return name


def written(name, mechanism):
    Path(name).write_text(json.dumps(symgen.read(mechanism).to_dict()))
    return name


def table(path):
    return np.genfromtxt(path, delimiter=",", names=True)


def stacked(rows, names, pattern="{}"):
    return np.column_stack([rows[pattern.format(name)] for name in names])


def figures(command, *arguments):
    """What `run` finds, with the limits that are passed under their owners' names and kinds."""
    status, out, err = command("run", *arguments, "--json")
    assert status == 0, err
    found = json.loads(out)
    return found | {"passed": {(own["name"], own["kind"]): own for own in found["passed"]}}
