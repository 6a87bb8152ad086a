"""The JSON Schema knows the same keys and words as the reader, and judges files alike."""

import json
from importlib.resources import files

import pytest
import yaml

import symgen
from symgen.formats.importing.extension import OWN_KEYS
from symgen.mechanism import (
    actuators,
    bodies,
    description,
    drives,
    frames,
    gauges,
    joints,
    repeats,
    task,
)
from tests.support import MECHANISMS, ROOT

jsonschema = pytest.importorskip("jsonschema")
SCHEMA = json.loads((files("symgen") / "mechanism.schema.json").read_text())
VALIDATOR = jsonschema.Draft7Validator(SCHEMA)
FILES = sorted([*(ROOT / "symgen" / "bundled").glob("*.yaml"), *MECHANISMS.rglob("*.yaml")])


def keys(node):
    return set(node["properties"])


def test_the_schema_has_the_readers_keys():
    jsonschema.Draft7Validator.check_schema(SCHEMA)
    top, parts = SCHEMA["properties"], SCHEMA["definitions"]
    own = {key for kind in joints.JOINT_TYPES.values() for key in kind.keys}
    assert set(top) == {*description.TOP_KEYS, *OWN_KEYS}
    assert keys(top["task"]) == set(task.TASK_KEYS)
    assert keys(top["repeat"]["items"]) == {"for", *repeats.SECTIONS}
    assert keys(parts["body"]) == set(bodies.BODY_KEYS)
    assert keys(parts["inertia"]) == set(bodies.TENSOR_KEYS)
    own |= {*joints.BALL_LIMIT_KEYS, *joints.AXIS_LIMIT_KEYS, *drives.FRICTION_KEYS}
    assert keys(parts["joint"]) == {*joints.COMMON_KEYS, *joints.ONE_AXIS_KEYS, *own}
    assert keys(parts["length"]) == set(gauges.LENGTH_KEYS)
    assert keys(parts["actuator"]) == set(actuators.ACTUATOR_KEYS)
    for k, (key, steps) in enumerate(frames.DH_CONVENTIONS.items(), 1):
        assert keys(parts["frame"]["anyOf"][k]["properties"][key]) == set(steps)
    types = parts["joint"]["properties"]["type"]["anyOf"][0]["enum"]
    assert types == [*joints.JOINT_TYPES]
    assert top["task"]["properties"]["euler"]["enum"] == task.EULER_ORDERS


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_every_file_of_ours_is_valid(path):
    VALIDATOR.validate(yaml.safe_load(path.read_text(encoding="utf-8")))


GOOD = "bodies: {a: {mass: 1}}\njoints: {j: {type: revolute, parent: base, child: a}}\n"


@pytest.mark.parametrize(
    ("text", "valid"),
    [
        (GOOD, True),
        ("extends: five_bar\nactuators: [left]\njoints: {tip: {viscous: 1}}", True),
        (GOOD + "frames: {tip: {body: a, frame: {dh_classic: {a: 1}}}}", True),
        (GOOD + "frames: {tip: {body: a, xyz: [1, 0, 0]}}", False),
        (GOOD + "lengths: {s: {between: [base, a], cable: true, viscous: 1}}", True),
        (GOOD + "lengths: {s: {between: [a]}}", False),
        (GOOD + "lengths: {s: {viscous: 1}}", False),
        (GOOD + "lengths: {s: {between: [base, a], axis: x}}", False),
        (GOOD + "format: 2", False),
        (GOOD + "snap: true", False),
        (GOOD + "gravity: [0, 9.81]", False),
        (GOOD + "actuators: [j]", False),
        (GOOD + "actuators: {m: {viscous: 1}}", False),
        (GOOD + "task: {body: a, euler: XXY}", False),
        (GOOD.replace("mass", "weight"), False),
        (GOOD + "orientation: matrix", False),
        (GOOD.replace("parent: base, ", ""), False),
        (GOOD.replace("child", "in_child: {xyz: [0, 0, 0], dh: {a: 1}}, child"), False),
    ],
)
def test_the_schema_and_the_reader_agree(tmp_path, text, valid):
    (path := tmp_path / "robot.yaml").write_text(text)
    assert VALIDATOR.is_valid(yaml.safe_load(text)) == valid
    if valid:
        symgen.read(path)
    else:
        with pytest.raises(symgen.DescriptionError):
            symgen.read(path)
