import json
import re
from xml.etree import ElementTree

import numpy as np
import pytest

import symgen
from symgen.assembly.home import assemble
from symgen.assembly.linkage import Linkage
from symgen.viewing.drawing.gaps import attempt
from symgen.viewing.drawing.labels import place_labels
from symgen.viewing.drawing.sketch import BODY_COLOURS, DRIVEN, home_sketch
from symgen.viewing.drawing.stage import carried
from symgen.viewing.drawing.tour import ranges, sweep
from tests.legged.robots import TOP
from tests.support import BUNDLED, MECHANISMS, ROOT, changed, source

Image = pytest.importorskip("PIL.Image")
matplotlib = pytest.importorskip("matplotlib")
EVERY = [*BUNDLED, *sorted(path.stem for path in MECHANISMS.glob("*.yaml"))]
FAULT = (0xE0, 0x1E, 0x37)


def saved(mechanism, folder):
    (folder / "mine.yaml").write_text(json.dumps(mechanism.to_dict(), ensure_ascii=False), "utf-8")
    return "mine.yaml"


def pixels(path):
    with Image.open(path) as image:
        return np.asarray(image.convert("RGB")).astype(int)


def texts(command, tmp_path, *arguments):
    """Every piece of text in a picture, as an SVG gives it."""
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        status = command("show", *arguments, "-o", "out.svg")[0]
    return status, {e.text for e in ElementTree.parse(tmp_path / "out.svg").findall(".//{*}text")}


@pytest.mark.slow
@pytest.mark.parametrize("name", EVERY)
def test_every_mechanism_is_drawn_within_the_page(command, name):
    assert command("show", source(name), "--no-names")[0] == 0
    picture = pixels(f"{name}.png")
    orange = (picture[..., 0] > picture[..., 2] + 100) & (picture[..., 1] > picture[..., 2] + 40)
    assert orange[:-60].sum() > 30  # a driven joint, above the key
    assert (picture[:, [0, -1]] == 255).all()
    assert (picture[[0, -1]] == 255).all()


def test_the_picture_names_every_joint_and_body(command, tmp_path):
    mechanism = symgen.read("mepam")
    status, found = texts(command, tmp_path, "mepam")
    assert status == 0
    assert {*mechanism.joints, *mechanism.bodies, "x", "y", "z"} <= found
    assert "elbow1" not in texts(command, tmp_path, "mepam", "--no-names", "--view", -30, 10)[1]


@pytest.mark.parametrize("name", [r"$\oops{$", "<b>&amp;", "_hidden"])
def test_names_stay_text(command, tmp_path, name):
    joint = {"type": "revolute", "parent": "base", "child": f"{name}1"}
    mechanism = symgen.Mechanism(
        name=name, bodies={f"{name}1": {}}, joints={f"{name}2": joint}, coordinates=[f"{name}2"]
    )
    status, found = texts(command, tmp_path, saved(mechanism, tmp_path))
    assert status == 0
    assert {name, f"{name}1", f"{name}2"} <= found


def test_a_joint_is_drawn_where_it_is_and_along_its_axis():
    sketch, frames = home_sketch(assemble(symgen.read("five_bar")))
    mesh = sketch.mesh
    points = carried(frames, mesh.frames, np.array(mesh.points))

    def corners(joint, driven):
        faces = zip(mesh.faces, mesh.owners, strict=True)
        own = [f for f, part in faces if part.joint == joint and (part.colour == DRIVEN) == driven]
        return points[np.unique(np.concatenate(own))]

    np.testing.assert_allclose(
        corners("left_shoulder", True).mean(axis=0), [-0.1, 0, 0], atol=1e-12
    )
    tip = corners("tip", False).mean(axis=0)
    np.testing.assert_allclose(tip[:2], [0, -0.34], atol=1e-9)
    assert tip[2] > 0  # its arrow points along +z


@pytest.mark.filterwarnings("ignore:.*mended")
@pytest.mark.parametrize(
    "path, body",
    [
        (source("spherical_linkage"), "link"),  # its joints' frames are at the centre
        (ROOT / "tests/assembly/cases/spherical.xml", "rocker"),  # out on the axes, one a ball
    ],
)
def test_a_spherical_linkages_links_are_arcs(path, body):
    sketch, frames = home_sketch(assemble(symgen.read(path)))
    mesh, frame = sketch.mesh, sketch.bodies.index(body)
    own = [
        face
        for face, part in zip(mesh.faces, mesh.owners, strict=True)
        if part.frame == frame and part.colour in BODY_COLOURS
    ]
    points = carried(frames, mesh.frames, np.array(mesh.points))[np.unique(np.concatenate(own))]
    radii = np.linalg.norm(points, axis=1)
    assert np.ptp(radii) < 0.05 * radii.mean() < np.ptp(points, axis=0).max() / 6


def test_a_spring_stretches_between_its_frames():
    entries = symgen.read("five_bar").to_dict()
    entries["frames"] = {"eye": {"body": "left_forearm", "frame": {"xyz": [0.1, 0, 0.02]}}}
    entries["lengths"] = {"spring": {"between": ["base", "eye"], "stiffness": 10}}
    assembly = assemble(symgen.Mechanism(**entries))
    sketch, poses = home_sketch(assembly)[0], sweep(assembly).poses[10]
    frames, mesh = sketch.frames(poses), sketch.mesh
    points = carried(frames, mesh.frames, np.array(mesh.points))
    points = points[np.array(mesh.frames) == len(frames) - 1]
    eye = (poses["left_forearm"] @ [0.1, 0, 0.02, 1])[:3]
    shares = points @ eye / (eye @ eye)
    assert (shares.min(), shares.max()) == pytest.approx((0, 1), abs=1e-9)
    aside = np.linalg.norm(points - np.outer(shares, eye), axis=1)
    assert aside.max() > 5 * aside.min()  # a coil round the cord


@pytest.mark.slow
def test_a_floating_robot_is_drawn_with_its_contacts(command, tmp_path, monkeypatch):
    monkeypatch.setattr("symgen.viewing.drawing.tour.FRAMES", 4)
    status, found = texts(command, tmp_path, TOP, "--contacts", "tip", "rim=weld")
    assert status == 0
    assert {"tip", "rim", "contact"} <= found
    assert command("show", TOP, "-o", "sweep.gif")[0] == 0
    columns = ",".join(symgen.read(TOP).coordinates)
    (tmp_path / "far.csv").write_text(f"t,{columns}\n0,50,0,0,1,0,0,0\n1,50,0.2,0,-0.8,0,0.6,0\n")
    assert command("show", TOP, "far.csv", "--contacts", "tip", "-o", "far.png")[0] == 0
    red, green, blue = pixels("far.png")[:-60].T
    assert ((red > green + 80) & (blue > green + 50)).sum() > 200  # large, though far from 0


def test_a_gap_is_measured_and_marked(command, tmp_path):
    tip = symgen.read("five_bar").to_dict()["joints"]["tip"]
    tip["in_child"] = {"xyz": ["l2", 0, 0.04], "rpy": ["10*deg", 0, 0]}
    mechanism = changed("five_bar", joints={"tip": tip})
    (gap,) = attempt(Linkage(mechanism))[1]
    assert gap.text == "gap at 'tip': 0.04 m and 10°"
    np.testing.assert_allclose(abs(gap.ends[0] - gap.ends[1]), [0, 0, 0.04], atol=1e-6)

    status, out, said = command("show", saved(mechanism, tmp_path), "-o", "mine.gif")
    assert (status, out) == (1, "Wrote mine.png: the best attempt\n")
    assert "cannot close" in said
    assert "symgen show" not in said
    assert (pixels("mine.png")[120:] == FAULT).all(axis=2).sum() > 200  # below the caption


def test_a_home_out_of_reach_shows_how_far_out():
    gap = attempt(Linkage(changed("five_bar", task={"home": {"x": 0, "y": -0.62}})))[1][0]
    np.testing.assert_allclose(gap.ends[0], [0, -0.62, 0], atol=1e-9)
    short = np.hypot(0.1, 0.62) - (0.21 + 0.29)
    assert float(re.search(r"home: (\S+) m", gap.text)[1]) == pytest.approx(short, abs=1e-3)


def test_any_fault_of_assembly_is_drawn_with_its_reason(command, tmp_path):
    path = saved(changed("five_bar", task={"coordinates": ["y"]}), tmp_path)
    status, found = texts(command, tmp_path, path)
    assert status == 1
    assert any("2 degrees of freedom" in text for text in found)
    assert not any(text.startswith("gap") for text in found)


def test_a_motion_is_animated(command, tmp_path, monkeypatch):
    monkeypatch.setattr("symgen.viewing.drawing.tour.FRAMES", 8)
    (tmp_path / "move.csv").write_text("t,x,y\n0,-0.1,-0.34\n1,0.1,-0.34\n")
    assert command("show", "five_bar", "move.csv")[0] == 0
    middles = []
    with Image.open("five_bar.gif") as animation:
        for frame in range(animation.n_frames):
            animation.seek(frame)
            red, green, blue = np.asarray(animation.convert("RGB")).astype(int).T
            middles.append(np.nonzero((blue > red + 25) & (red > green + 10))[0].mean())
    assert len(middles) == 8
    assert (np.diff(middles) > 0).all()  # the purple forearm moves to the right


@pytest.mark.slow
def test_without_a_motion_each_coordinate_is_swept(command):
    assert command("show", source("cart_pole"), "-o", "out.gif")[0] == 0
    with Image.open("out.gif") as animation:
        assert animation.n_frames == 80


def test_a_motion_out_of_reach_names_its_time(command, tmp_path):
    (tmp_path / "far.csv").write_text("t,x,y\n0,0,-0.34\n1,0,-0.34\n1.001,0,-0.9\n2,0,-0.9\n")
    status, _, said = command("show", "five_bar", "far.csv")
    assert status == 1
    assert re.search(r"far.csv: at t = 1.0\d* s: the pose is out of reach", said)


def test_ranges_end_at_the_edge_or_at_a_limit():
    low = ranges(assemble(symgen.read("five_bar")))[1, 0]
    assert low == pytest.approx(-np.sqrt(0.5**2 - 0.1**2), abs=0.005)
    joint = {"type": "revolute", "parent": "base", "child": "a", "limits": [-0.5, 1]}
    geared = symgen.Mechanism(
        bodies={"a": {}}, joints={"j": joint}, actuators={"m": {"position": "-3*j"}}
    )
    np.testing.assert_allclose(ranges(assemble(geared)), [[-3, 1.5]])


def test_labels_of_one_point_do_not_overlap():
    sizes = np.tile([50.0, 10], (12, 1))
    centres = place_labels(np.full((12, 2), 200.0), sizes, np.zeros((0, 2)), np.array([400, 400]))
    overlaps = (abs(centres[:, None] - centres) < sizes).all(axis=2)
    assert (overlaps == np.eye(12)).all()


@pytest.mark.parametrize("name", ["mine.png", "mine.gif", "mine.txt"])
def test_a_strangers_file_is_kept(command, tmp_path, name):
    (tmp_path / name).write_text("mine")
    assert command("show", "five_bar", "-o", name)[0] == 1
    assert (tmp_path / name).read_text() == "mine"
