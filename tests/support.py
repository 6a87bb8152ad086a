"""What many tests share: the mechanisms, their reference values, and the meaning of "agrees"."""

import json
import os
from functools import cache
from pathlib import Path

import numpy as np

import symgen
from symgen.assembly.home import assemble
from symgen.inertia import STANDARD_NAMES
from symgen.mechanism.repeats import expand_repeats
from symgen.mechanism.source import Place, as_document
from symgen.runtime.robot import kernel_set

ROOT = Path(__file__).parent.parent
REFERENCE = ROOT / "tests" / "reference"
MECHANISMS = ROOT / "tests" / "mechanisms"
BUNDLED = sorted(path.stem for path in REFERENCE.glob("*.json"))


def source(name):
    """A bundled mechanism's name, or the file of one that was written for the tests."""
    return name if name in BUNDLED else MECHANISMS / f"{name}.yaml"


def built(name):
    return _built(name, os.environ.get("SYMGEN_CFLAGS"))


@cache
def _built(name, flags):
    return symgen.build(source(name))


@cache
def reference(name):
    return json.loads((REFERENCE / f"{name}.json").read_text())


@cache
def samples(name):
    """The reference's eight states, with a row for each."""
    rows = reference(name)["samples"]
    columns = {key: np.array([row[key] for row in rows]) for key in rows[0]}
    if "reactions" in rows[0]:
        joints = rows[0]["reactions"]
        columns["reactions"] = {j: np.array([row["reactions"][j] for row in rows]) for j in joints}
    return columns


def agrees(found, expected):
    expected = np.asarray(expected)
    assert np.shape(found) == expected.shape
    assert abs(found - expected).max() < (1e-9 * abs(expected).max() or 1e-12)


def changed(name, /, **sections):
    """The mechanism with some entries of its sections replaced."""
    entries = symgen.read(source(name)).to_dict()
    for section, new in sections.items():
        entries[section] = entries.get(section, {}) | new if isinstance(new, dict) else new
    return symgen.Mechanism(**entries)


def near_home(robot, count, reach=0.01, seed=0):
    """Seeded positions, rates and accelerations."""
    random = np.random.default_rng(seed)
    shape = count, len(robot.home)
    return robot.home + random.uniform(-reach, reach, shape), *random.normal(size=(2, *shape))


def with_ideal_gears(robot):
    laws = kernel_set(robot).parameters.laws
    return robot.with_parameters({name: 1 for name in laws if "efficiency" in name})


def written_out(mechanism):
    """The entries of a mechanism with its repeats written out, so that each can be changed."""
    return as_document(expand_repeats(as_document(mechanism.to_dict()), Place())[0])


def with_random_inertias(mechanism, seed=0):
    """Each body as a seeded cloud of masses; and its standard parameters, by name."""
    mechanism, random = symgen.read(mechanism), np.random.default_rng(seed)
    entries, standard = written_out(mechanism), {}
    struts = {body for strut in assemble(mechanism).struts for body in strut.bodies}
    for body in [name for name in mechanism.bodies if name not in struts]:
        masses, points = random.uniform(0.1, 0.5, 5), random.normal(size=(5, 3)) * 0.1
        second = np.einsum("k,ki,kj->ij", masses, points, points)
        tensor = (np.trace(second) * np.eye(3) - second)[np.triu_indices(3)].tolist()
        first, mass = (masses @ points).tolist(), float(masses.sum())
        inertia = dict(zip(["xx", "xy", "xz", "yy", "yz", "zz"], tensor, strict=True))
        entries["bodies"][body] = {
            "mass": mass,
            "first_moment": first,
            "inertia_at_origin": inertia,
        }
        values = zip(STANDARD_NAMES, [*tensor, *first, mass], strict=True)
        standard |= {f"{kind}_{body}": value for kind, value in values}
    return symgen.Mechanism(**entries), standard
