"""MJCF: spatial tendons, as lengths through their sites."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from symgen.formats.importing.mjcf_model import MujocoModel
from symgen.formats.importing.parsed_model import ADVICE, ParsedModel
from symgen.formats.importing.values import Relation
from symgen.mechanism.gauges import MAX_FRAMES
from symgen.mechanism.source import Place

COINCIDENT = 1e-8  # of the model's extent


class SpatialTendons:
    """`frames` holds our name for each site's number. `data` is MuJoCo's, at the home."""

    def __init__(
        self,
        compiled: MujocoModel,
        frames: Mapping[int, str],
        home: np.ndarray,
        parsed: ParsedModel,
    ) -> None:
        self._mujoco, self._model = compiled.mujoco, compiled.model
        self._frames, self._parsed = frames, parsed
        self.data: Any = self._mujoco.MjData(self._model)
        self.data.qpos = home
        for stage in ("mj_kinematics", "mj_comPos", "mj_tendon"):
            getattr(self._mujoco, stage)(self._model, self.data)

    def add(self, wraps: range, name: str, place: Place) -> Relation | None:
        """Adds a length for each branch between the tendon's pulleys, and gives their sum."""
        model, kinds = self._model, self._mujoco.mjtWrap
        branches: list[tuple[float, list[int]]] = [(1.0, [])]
        for wrap in wraps:
            if model.wrap_type[wrap] == kinds.mjWRAP_PULLEY.value:
                branches.append((1 / model.wrap_prm[wrap], []))
            elif model.wrap_type[wrap] == kinds.mjWRAP_SITE.value:
                branches[-1][1].append(model.wrap_objid[wrap])
            else:
                return self._leave_out(name, place, "wraps around a sphere or a cylinder")

        moving, constant = [], 0.0
        for share, sites in branches:
            spans = np.linalg.norm(np.diff(self.data.site_xpos[sites], axis=0), axis=1)
            across = np.diff(model.site_bodyid[sites]) != 0
            if len(sites) > MAX_FRAMES:
                return self._leave_out(name, place, f"has more than {MAX_FRAMES} sites in a row")
            if (spans[across] < COINCIDENT * model.stat.extent).any():
                return self._leave_out(name, place, "has a part of zero length at home")
            if len(set(model.body_weldid[model.site_bodyid[sites]])) > 1:
                moving.append((share, [self._frames[site] for site in sites]))
            else:
                constant += share * spans.sum()
        terms = {self._parsed.add("lengths", name, place, {"between": f}): k for k, f in moving}
        return Relation.of(terms, constant)

    def _leave_out(self, name: str, place: Place, cause: str) -> Relation | None:
        rule = f"it {cause}, so it is left out, with all that acts along it. To put straight lines "
        self._parsed.doubt(place, f"{rule}in its place, add a length {ADVICE}.", ("lengths", name))
        return None
