"""An imported model's floating joints, where their poses are to be coordinates as they stand."""

from __future__ import annotations

import numpy as np

from symgen.formats.importing import values
from symgen.formats.importing.parsed_model import ParsedModel
from symgen.mechanism.floating import carried, floating_joint
from symgen.mechanism.frames import frame_matrix, read_frame
from symgen.mechanism.scope import Scope
from symgen.mechanism.source import Place
from symgen.rotations import rotation_of, vector_of


def free_base(parsed: ParsedModel) -> None:
    """A URDF's root link floats. Elsewhere, so does the one body that is fixed to the world."""
    if floating_joint(parsed.joints):
        return
    on_base = [n for n, joint in parsed.joints.items() if joint.get("parent") == "base"]
    if parsed.root_link:
        name, place, inertia = parsed.root_link
        parsed.frames.pop(name, None)
        name += "_link" * (name == "base")
        for section, entries in carried(parsed.sections, name, inertia(), place).items():
            setattr(parsed, section, entries)
    elif len(on_base) == 1 and parsed.joints[on_base[0]].get("type") == "fixed":
        parsed.joints[on_base[0]]["type"] = "floating"
        parsed.doubts = [doubt for doubt in parsed.doubts if doubt.subject != ("joints", *on_base)]


def place_in_world(parsed: ParsedModel) -> None:
    """Where a floating body is drawn becomes its home, so that its coordinates are the world's."""
    for name, joint in parsed.joints.items():
        if joint.get("type") != "floating" or joint.get("parent") != "base":
            continue
        place = Place().near(name, f"joint '{name}'")
        scope = Scope(place.mapping(parsed.entries.get("parameters"), "parameters"), place)
        drawn = read_frame(joint.pop("in_parent", None), "in_parent", scope, place)
        pose = frame_matrix(drawn, scope.values)
        if isinstance(joint.get("home"), list):
            home = np.array([*map(scope.number, scope.vector(joint["home"], "home", place, 6))])
            pose = pose @ values.transform(home[:3], rotation_of(home[3:]))
        else:
            pose = parsed.free_poses.get(name, pose)
        home = np.concatenate([pose[:3, 3], vector_of(pose[:3, :3])])
        joint["home"] = [values.decimal(value, 1e-13) for value in home]
