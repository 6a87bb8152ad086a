"""What the page's viewer needs, as plain data: the linkage to close, and the sketch to paint."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from symgen.assembly.home import Assembly
from symgen.viewing.drawing.sketch import Sketch, home_sketch
from symgen.viewing.drawing.stage import LIGHT, carried, set_stage
from symgen.viewing.drawing.tour import Tour


def scene(assembly: Assembly, tour: Tour | None) -> dict[str, Any]:
    sketch, home = home_sketch(assembly)
    along = [sketch.frames(poses) for poses in tour.poses] if tour else []
    stage, mesh = set_stage(sketch, [home, *along]), sketch.mesh
    parts = {part: k for k, part in enumerate(dict.fromkeys(mesh.owners))}

    decimals = 4 - int(np.floor(np.log10(sketch.size)))

    def rough(lengths: ArrayLike) -> Any:
        return np.asarray(lengths).round(decimals).tolist()

    return {
        "linkage": _linkage(assembly, sketch),
        "points": rough(mesh.points),
        "frames": mesh.frames,
        "faces": mesh.faces,
        "owners": [parts[part] for part in mesh.owners],
        "parts": [part._asdict() for part in parts],
        "rails": [
            r._asdict() | {"start": _pose(r.start), "end": rough(r.end)} for r in sketch.rails
        ],
        "labels": [label._asdict() | {"point": rough(label.point)} for label in sketch.labels],
        "level": stage.level.T.tolist(),
        "view": [stage.azimuth, stage.elevation],
        "light": LIGHT.tolist(),
        "floor": stage.floor,
        "grid": rough(stage.grid),
        "cloud": rough(stage.cloud[:: 1 + len(stage.cloud) // 2000]),
        "path": rough([carried(f, *sketch.task) for f in along] if sketch.task else []),
        "motion": tour and {"t": tour.t.tolist(), "x": tour.x.tolist()},
    }


def _linkage(assembly: Assembly, sketch: Sketch) -> dict[str, Any]:
    linkage = assembly.linkage
    joints = {
        joint: {
            "parent": sketch.bodies.index(joint.parent),
            "child": sketch.bodies.index(joint.child),
            "inParent": _pose(linkage.frames[joint][0]),
            "inChild": _pose(linkage.frames[joint][1]),
            "motions": [
                {"kind": motion.kind, "axis": axis.tolist(), "pitch": float(pitch), "entry": int(k)}
                for motion, (axis, pitch), k in zip(
                    joint.motions, linkage.axes[joint], linkage.entries[joint], strict=False
                )  # a ball comes last, and has the last three entries
            ],
        }
        for joint in linkage.joints
    }
    return {
        "branches": [joints[joint] | {"forward": forward} for joint, forward in linkage.branches],
        "cuts": [
            joints[joint] | {"loop": _terms(signs)}
            for joint, signs in zip(linkage.cuts, linkage.loops, strict=True)
        ],
        **{
            key: [{"terms": _terms(row[:-1]), "constant": row[-1]} for row in getattr(linkage, key)]
            for key in ("couplings", "coordinates", "actuators")
        },
        "home": assembly.home.tolist(),
        "scales": linkage.scales.tolist(),
        "size": linkage.size,
    }


def _terms(row: np.ndarray) -> list[tuple[int, float]]:
    return [(int(entry), float(row[entry])) for entry in np.flatnonzero(row)]


def _pose(matrix: np.ndarray) -> list[list[float]]:
    """Its columns: three axes, and then the origin."""
    return list(matrix[:3].T.tolist())
