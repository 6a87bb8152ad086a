"""A picture or an animation of a mechanism, written to a file."""

from __future__ import annotations

import io
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from symgen.assembly.home import MAX_FREEDOMS, Assembly
from symgen.assembly.linkage import Linkage
from symgen.errors import SymgenWarning
from symgen.files import PathLike, write_output
from symgen.mechanism.description import Mechanism
from symgen.progress import counted
from symgen.viewing.drawing.canvas import SIZE
from symgen.viewing.drawing.gaps import attempt
from symgen.viewing.drawing.painting import Painter
from symgen.viewing.drawing.sketch import Sketch, home_sketch
from symgen.viewing.drawing.stage import carried, set_stage
from symgen.viewing.drawing.tour import Tour
from symgen.viewing.figures import STYLE, picture

PLAYING_TIME = (3.0, 12.0)  # seconds: a motion is slowed or hurried to fit


@dataclass(frozen=True)
class Output:
    """`view` is an azimuth and an elevation, in degrees. `names` labels the joints and bodies."""

    path: PathLike
    force: bool = False
    view: tuple[float, float] | None = None
    names: bool = True


def draw(assembly: Assembly, output: Output, tour: Tour | None = None) -> None:
    """The home; or else a tour's first pose, with the path of the task frame's origin."""
    sketch, home = home_sketch(assembly)
    shown = [sketch.frames(poses) for poses in tour.poses] if tour else [home]
    with picture(output.path, SIZE, output.force) as figure:
        painter = _painter(figure, sketch, shown, output)
        painter.paint(shown[0])
        painter.annotate(shown[0], output.names)


def draw_attempt(mechanism: Mechanism, output: Output, fault: str) -> PathLike | None:
    """A mechanism that does not assemble, as nearly as it does, under the reason. Returns the
    picture's path, which is never an animation's; or nothing, where there is nothing to draw."""
    if not 0 < sum(joint.freedom for joint in mechanism.joints.values()) <= MAX_FREEDOMS:
        return None
    path = Path(output.path).with_suffix(".png") if is_animation(output.path) else output.path
    with warnings.catch_warnings():  # assembling has given them already
        warnings.simplefilter("ignore", SymgenWarning)
        linkage = Linkage(mechanism)
        poses, gaps = attempt(linkage)
    sketch = Sketch(linkage, poses)
    frames = sketch.frames(poses)
    stage = set_stage(sketch, [frames], output.view, also=[gap.ends for gap in gaps])
    with picture(path, SIZE, output.force and path == output.path) as figure:
        painter = Painter(figure, sketch, stage, fault)
        painter.paint(frames)
        painter.annotate(frames, output.names, gaps)
    return path


def animate(assembly: Assembly, output: Output, tour: Tour) -> None:
    """A GIF that plays for ever."""
    sketch, _ = home_sketch(assembly)
    shown = [sketch.frames(poses) for poses in tour.poses]
    images: list[Image.Image] = []
    with rc_context(STYLE):
        canvas = FigureCanvasAgg(Figure(figsize=SIZE, dpi=80))
        painter = _painter(canvas.figure, sketch, shown, output)
        painter.annotate(shown[0], names=False)
        for t, frames in zip(tour.t, counted(shown, "drawing frames"), strict=True):
            painter.paint(frames, f"t = {t:.2f} s")
            canvas.draw()
            image = Image.fromarray(np.asarray(canvas.buffer_rgba())[..., :3])
            palette = images[0] if images else None  # one for all, or the colours would flicker
            images.append(image.quantize(palette=palette, dither=Image.Dither.NONE))
    for image in images:  # Pillow matches colours coarsely, which would leave the page grey
        image.putpalette([255 if level > 248 else level for level in image.getpalette() or ()])
    pause = 1000 * np.clip(np.ptp(tour.t), *PLAYING_TIME) / len(images)
    content = io.BytesIO()
    images[0].save(
        content, "GIF", save_all=True, append_images=images[1:], duration=max(pause, 20), loop=0
    )
    write_output(output.path, content.getvalue(), output.force)


def is_animation(path: PathLike) -> bool:
    return Path(path).suffix.lower() == ".gif"


def _painter(figure: Figure, sketch: Sketch, shown: list[np.ndarray], output: Output) -> Painter:
    painter = Painter(figure, sketch, set_stage(sketch, shown, output.view))
    if sketch.task and len(shown) > 1:
        painter.trace(np.array([carried(frames, *sketch.task) for frames in shown]))
    return painter
