"""What the page's viewer paints, as plain data."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from symgen.assembly.home import Assembly
from symgen.viewing.drawing.sketch import Rail, Span, home_sketch
from symgen.viewing.drawing.stage import LIGHT, carried, set_stage
from symgen.viewing.drawing.tour import Tour


def scene(assembly: Assembly, tour: Tour | None) -> dict[str, Any]:
    sketch, home = home_sketch(assembly)
    along = [sketch.frames(poses) for poses in tour.poses] if tour else []
    stage, mesh = set_stage(sketch, [home, *along]), sketch.mesh
    if (base := sketch.floating) is not None:  # the view goes along, so only the postures count
        postures = [frames.copy() for frames in (home, *along)]
        for frames in postures:
            frames[1:, :3, 3] += home[base, :3, 3] - frames[base, :3, 3]
        around = set_stage(sketch, postures)
        drop = stage.level[:, 2] * (stage.floor - around.floor)
        stage = replace(around, floor=stage.floor, grid=around.grid + drop)
    parts = {part: k for k, part in enumerate(dict.fromkeys(mesh.owners))}

    decimals = 4 - int(np.floor(np.log10(sketch.size)))

    def rough(lengths: ArrayLike) -> Any:
        return np.asarray(lengths).round(decimals).tolist()

    def stretching(frame: Rail | Span) -> dict[str, Any]:
        return frame._asdict() | {"start": frame.start[:3].T.tolist(), "end": rough(frame.end)}

    return {
        "points": rough(mesh.points),
        "frames": mesh.frames,
        "faces": mesh.faces,
        "owners": [parts[part] for part in mesh.owners],
        "parts": [part._asdict() for part in parts],
        "rails": list(map(stretching, sketch.rails)),
        "spans": list(map(stretching, sketch.spans)),
        "floating": base and {"frame": base, "home": home[base, :3, 3].tolist()},
        "labels": [label._asdict() | {"point": rough(label.point)} for label in sketch.labels],
        "level": stage.level.T.tolist(),
        "view": [stage.azimuth, stage.elevation],
        "light": LIGHT.tolist(),
        "floor": stage.floor,
        "spacing": stage.spacing,
        "grid": rough(stage.grid),
        "cloud": rough(stage.cloud[:: 1 + len(stage.cloud) // 2000]),
        "path": rough([carried(f, *sketch.task) for f in along] if sketch.task else []),
    }
