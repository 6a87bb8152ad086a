"""Paints a sketch on a matplotlib figure, from back to front."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure

from symgen.viewing.drawing.canvas import FAULT, Callout, Canvas, shortened
from symgen.viewing.drawing.gaps import Gap
from symgen.viewing.drawing.sketch import CONTACT, DRIVEN, PASSIVE, Sketch
from symgen.viewing.drawing.stage import LIGHT, Stage, carried

SHADOW, GRID, PATH = "#edeff2", "#dde1e6", "#c2188f"


class Painter:
    """The whole stage fits on the figure. A `fault` takes the place of the usual caption."""

    def __init__(self, figure: Figure, sketch: Sketch, stage: Stage, fault: str = "") -> None:
        self._sketch, self._stage = sketch, stage
        mesh, mechanism = sketch.mesh, sketch.mechanism
        caption = fault or f"coordinates: {', '.join(mechanism.coordinates)}"
        scale = f"dark arrows are joint axes; the grid is {stage.spacing:g} m"
        self._canvas = canvas = Canvas(figure, mechanism.name, caption, bool(fault), scale)
        contact = {"contact": CONTACT} if mechanism.contacts else {}
        canvas.key({"driven joint": DRIVEN, "passive joint": PASSIVE} | contact)
        seen = np.vstack([stage.cloud, stage.grid.reshape(-1, 3)]) @ stage.camera[:2].T
        self._zoom = ((canvas.high - canvas.low) / np.ptp(seen, axis=0)).min()
        middle = (seen.min(axis=0) + seen.max(axis=0)) / 2
        self._shift = (canvas.low + canvas.high) / 2 - self._zoom * middle

        width = max(map(len, mesh.faces))
        self._faces = np.array([face + face[-1:] * (width - len(face)) for face in mesh.faces])
        self._counts = np.array([len(face) for face in mesh.faces])
        self._glass = np.array([part.glass for part in mesh.owners])
        self._colours = np.array([to_rgb(part.colour) for part in mesh.owners])
        self._points = np.array(mesh.points)
        self._shadows = PolyCollection([], color=SHADOW, linewidth=0.5, zorder=1)
        self._solids = PolyCollection([], linewidth=0.35, joinstyle="round", zorder=4)
        grid = LineCollection(list(self._seen(stage.grid)), color=GRID, linewidth=0.6, zorder=2)
        for collection in (self._shadows, grid, self._solids):
            canvas.axes.add_collection(collection, autolim=False)

    def paint(self, frames: np.ndarray, time: str = "") -> None:
        """Shows the sketch at these frames, in place of the last ones."""
        points = carried(frames, self._sketch.mesh.frames, self._points)
        corners = (points @ self._stage.camera.T)[self._faces]
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 1])
        normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)
        padding = self._faces.shape[1] - self._counts
        depths = (corners[..., 2].sum(axis=1) - padding * corners[:, -1, 2]) / self._counts
        order = np.argsort(depths)
        order = order[((normals[:, 2] > 0) | self._glass)[order]]

        lit = np.where(self._glass, 0.8, np.maximum(normals @ LIGHT, 0))[:, None]
        colours = np.minimum(self._colours * (0.55 + 0.5 * lit) + 0.13 * lit**8, 1)
        self._solids.set_verts(self._outlines(self._seen(points), order))
        self._solids.set_facecolor(np.c_[colours, np.where(self._glass, 0.22, 1)][order].tolist())
        self._solids.set_edgecolor(np.c_[colours, ~self._glass][order].tolist())
        up = self._stage.camera @ self._stage.level[:, 2]
        upward = np.flatnonzero((normals @ up > 0) & ~self._glass)
        self._shadows.set_verts(self._outlines(self._seen(self._stage.shadow(points)), upward))
        self._canvas.clock.set_text(time)

    def trace(self, path: np.ndarray) -> None:
        self._canvas.axes.plot(*self._seen(path).T, color=PATH, linewidth=1.3, zorder=5)

    def annotate(self, frames: np.ndarray, names: bool, gaps: Sequence[Gap] = ()) -> None:
        """Marks the gaps, and labels them and the parts."""
        canvas, callouts = self._canvas, []
        for gap in gaps:
            ends = self._seen(gap.ends)
            canvas.axes.plot(*ends.T, "--o", c=FAULT, ms=15, mfc="none", mew=2, lw=2, zorder=6)
            font = {"color": FAULT, "size": 11, "weight": "bold"}
            callouts.append(Callout(gap.text, ends.mean(axis=0), font))
        for label in self._sketch.labels:
            at = self._seen(carried(frames, label.frame, label.point))
            style = "italic" if label.kind in ("body", "axis") else "normal"
            if label.kind == "axis":
                canvas.write(label.text, at, color=label.colour, size=10, style=style)
            elif names:
                font = {"color": 0.78 * np.array(to_rgb(label.colour)), "size": 9, "style": style}
                callouts.append(Callout(shortened(label.text), at, font))
        if callouts:
            ink = carried(frames, self._sketch.mesh.frames, self._points)
            canvas.call_out(callouts, self._seen(ink))

    def _seen(self, points: np.ndarray) -> np.ndarray:
        return np.asarray(points @ self._stage.camera[:2].T * self._zoom + self._shift)

    def _outlines(self, points: np.ndarray, faces: np.ndarray) -> list[np.ndarray]:
        return [points[self._sketch.mesh.faces[k]] for k in faces]
