"""The report, as it is used in a real browser."""

# ruff: noqa: E501 (the lines of JavaScript)

import json
import re
from functools import cache
from unittest import mock

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import symgen
from symgen.assembly.home import assemble
from symgen.bundled import own_motion
from symgen.formats.motions import Motion, read_motion
from symgen.viewing.drawing.sketch import home_sketch
from symgen.viewing.report import page as report
from tests.legged.robots import TUMBLER
from tests.support import MECHANISMS, ROOT, samples

TURNS = ROOT / "tests" / "turns" / "cases"
PHONE = {"width": 340, "height": 640}
SET = "(input, value) => { input.value = value; input.dispatchEvent(new Event('input')); }"
# The rows and columns of the canvas that hold a colour, as the solids do and the floor does not.
COLOURED = """(red) => {
  const { width, height } = viewer.canvas, found = [];
  const { data } = viewer.canvas.getContext("2d").getImageData(0, 0, width, height);
  for (let i = 0; i < data.length; i += 4) {
    const [r, g, b] = data.subarray(i, i + 3);
    const counts = red ? r === 224 && g === 30 && b === 55 : Math.max(r, g, b) > Math.min(r, g, b) + 50;
    if (counts && data[i + 3] > 250) found.push([(i / 4) % width / width, Math.floor(i / 4 / width) / height]);
  }
  return { count: found.length, spans: spans(found) };
}"""


def page_of(mechanism, motion=None):
    with mock.patch.object(report, "costs", lambda _: {"none": {"add": 0}}):  # they take longest
        return report.page(symgen.read(mechanism), motion, verified=False)[0]


@cache
def five_bar():
    motion = read_motion(own_motion("five_bar"), ["x", "y"])
    return page_of("five_bar", motion), motion


def moving(t, x, xd=None):
    xd = np.gradient(x, t, axis=0) if xd is None else xd
    return Motion(t, x, xd, 0 * xd)


def slide(tab, selector, value):
    tab.locator(selector).evaluate(SET, value)


def read(tab, selector):
    return [float(text.replace("\u2212", "-")) for text in tab.locator(selector).all_inner_texts()]


def picture(tab):
    return tab.evaluate("viewer.canvas.toDataURL()")


def assert_shows(tab, poses):
    found = np.array(tab.evaluate("viewer.frames"))[1 : 1 + len(poses)]
    np.testing.assert_allclose(found.mT, np.array([*poses.values()])[:, :3], atol=1e-6)


def assert_in_view(tab):
    ink = tab.evaluate(COLOURED)
    assert ink["count"] > 300
    assert 0.02 < np.min(ink["spans"]) < np.max(ink["spans"]) < 0.98


def test_the_page_refers_to_nothing_outside_itself():
    page = five_bar()[0]
    assert "default-src 'none'" in page
    assert not re.search(r'https?:|src=|href="[^#]|@import|url\(', page)


@pytest.mark.slow
def test_sliders_move_the_mechanism_and_stop_at_its_reach(browse):
    tab, states = browse(five_bar()[0]), samples("five_bar")
    for x, q in zip(states["x"][:3], states["q"], strict=False):
        slide(tab, "#x1", x[0])
        slide(tab, "#x2", x[1])
        assert read(tab, "#actuators output") == pytest.approx(q, abs=5.1e-5)
    assert not tab.is_visible("#blocked")
    slide(tab, "#x2", -0.45)
    slide(tab, "#x1", 1)
    assert tab.is_visible("#blocked")
    edge = np.sqrt(0.5**2 - 0.45**2) - 0.1
    assert read(tab, "#coordinates output") == pytest.approx([edge, -0.45], abs=2e-4)


@pytest.mark.slow
@pytest.mark.parametrize("case", ["crossing", "wrapped", "long", "round a hole"])
def test_a_motion_is_scrubbed_in_the_kernels_configuration(browse, case):
    """The kite changes branch with each turn, and the five-bar's way winds round its shoulder."""
    path, t = TURNS / "kite.yaml", np.linspace(0, 1, 1501 if case == "long" else 61)
    x, xd = 20 * t[:, None], np.full((len(t), 1), 20.0)
    if case == "wrapped":
        x = (x + np.pi) % (2 * np.pi) - np.pi
    elif case == "long":  # its rows are so close that one would be on the kite's crossing
        path = TURNS / "drag_link.yaml"
    elif case == "round a hole":
        path, angles = "five_bar", 2 * np.pi * t
        x, xd = np.column_stack([0.3 * np.sin(angles), -0.34 * np.cos(angles)]), None
    robot, tab = symgen.build(path), browse(page_of(path, moving(t, x, xd)))
    for share in np.random.default_rng(0).random(12):
        slide(tab, "#time", share)
        shown = tab.evaluate("poseAt(current)")
        assert read(tab, "#clock") == pytest.approx([share], abs=0.01)
        tracker, row = robot.track(), round(share * (len(t) - 1))
        assert shown == pytest.approx(x[row], abs=0.17)
        tracker.body_poses(x[: row + 1])
        assert_shows(tab, tracker.body_poses(shown))


def test_home_is_the_start_again_after_playing(browse):
    page, motion = five_bar()
    tab = browse(page)
    state = """() => [
      ...all("input").map((input) => input.value), one("aside").innerText,
      one(".cursor").getAttribute("transform"), viewer.canvas.toDataURL(),
    ]"""
    start = tab.evaluate(state)
    slide(tab, "#time", 0.5)
    t = motion.t.mean()
    expected = [t, *(np.interp(t, motion.t, x) for x in motion.x.T)]
    assert read(tab, "#clock, #coordinates output") == pytest.approx(expected, abs=1e-4)
    tab.click("#play")
    tab.wait_for_function("() => one('#time').value !== '0.5'")
    assert tab.inner_text("#play") == "Pause"
    tab.click("[aria-label='Zoom in']")
    tab.click("#home")
    tab.wait_for_timeout(100)
    assert tab.evaluate(state) == start


@pytest.mark.slow
def test_the_view_responds(browse):
    tab, seen = browse(five_bar()[0]), set()
    for act in [
        lambda: None,
        lambda: tab.press("canvas", "ArrowLeft"),
        lambda: tab.drag_and_drop("canvas", "canvas", target_position={"x": 90, "y": 90}),
        lambda: tab.click("[aria-label='Zoom out']"),
        lambda: tab.click("#names"),
    ]:
        act()
        seen.add(picture(tab))
    assert len(seen) == 5


@pytest.mark.slow
def test_controls_and_picture_agree_after_going_back(browse):
    tab = browse(five_bar()[0])
    slide(tab, "#time", 0.4)
    tab.click("#x1", position={"x": 100, "y": 8})
    tab.click("#names")
    tab.fill("#search", "mass")
    tab.goto("about:blank")
    tab.go_back()
    tab.wait_for_timeout(200)
    x = [float(tab.input_value(slider)) for slider in ("#x1", "#x2")]
    assert_shows(tab, symgen.build("five_bar").body_poses(x))
    assert read(tab, "#clock") == pytest.approx([float(tab.input_value("#time"))], abs=1e-3)
    assert tab.is_checked("#names") == tab.evaluate("viewer.names")
    assert bool(tab.input_value("#search")) == (tab.inner_text("#found") != "11 of 11")


@pytest.mark.slow
def test_a_long_arm_stays_in_view(browse):
    entries = symgen.read(TURNS / "slewing_arm.yaml").to_dict()
    entries["task"] = {"body": "bucket"}
    tab = browse(page_of(symgen.Mechanism(**entries)))
    tab.click("#names")
    for values in [(3, 0, 0, 0), (0, -1.6, 0, 0), (1.5, 1.6, 0, 0), (-2, 3, 1, 1)]:
        for k, value in enumerate(values, 1):
            slide(tab, f"#x{k}", value)
        assert_in_view(tab)
    tab.set_viewport_size(PHONE)
    tab.evaluate("viewer.paint()")
    assert_in_view(tab)


@pytest.mark.slow
def test_a_floating_robot_turns_by_its_velocities_and_stays_in_view(browse):
    robot, t = symgen.build(TUMBLER), np.linspace(0, 1, 21)
    xd = np.tile([40, 5, 0, 1, 2, 9, 7, 0.5, 0, 0, 1], (len(t), 1))
    x = robot.integrate(robot.home, t[:, None] * xd)
    x[1::2, 3:7] *= -1
    tab = browse(page_of(TUMBLER, moving(t, x, xd)))
    tab.click("#names")
    slide(tab, "#x4", 0.3)
    slide(tab, "#x6", -2)
    turned = np.array(tab.evaluate("viewer.frames[1]"))[:3].T
    assert Rotation.from_matrix(turned).as_rotvec() == pytest.approx([0.3, 0, -2])
    for share in (0.33, 0.92):
        slide(tab, "#time", share)
        assert_shows(tab, robot.body_poses(robot.integrate(robot.home, share * xd[0])))
        assert_in_view(tab)


@pytest.mark.slow
def test_a_lengths_pieces_move_as_in_the_pictures(browse):
    path = ROOT / "tests" / "lengths" / "cases" / "boom.yaml"
    tab = browse(page_of(path))
    slide(tab, "#x2", 0.4)
    poses = symgen.build(path).body_poses(tab.evaluate("current"))
    frames = home_sketch(assemble(symgen.read(path)))[0].frames(poses)
    found = np.array(tab.evaluate("viewer.frames"))
    np.testing.assert_allclose(found.mT, frames[:, :3], atol=1e-3)


@pytest.mark.slow
def test_everything_can_be_read_on_a_phone(browse):
    text = json.dumps(symgen.read("five_bar").to_dict())
    for old in ("five_bar", "left_forearm", "tip", "left", "right_elbow"):
        text = text.replace(f'"{old}"', f'"{old}_outboard_reinforcement"')
    entries = json.loads(text) | {"task": {"body": "right_forearm"}}
    mechanism, t = symgen.Mechanism(**entries), np.linspace(0, 1, 9)
    tab = browse(
        page_of(mechanism, moving(t, symgen.build(mechanism).home + t[:, None] / 9)), **PHONE
    )
    labels = tab.evaluate("""() => {
      const pen = viewer.canvas.getContext("2d"), boxes = [];
      pen.fillText = (text, x, y) => boxes.push([x, x + pen.measureText(text).width, y - 6, y + 6]);
      viewer.paint();
      return boxes;
    }""")
    box = tab.locator("canvas").bounding_box()
    assert len(labels) > 8
    assert (np.min(labels, axis=0) >= 0).all()
    assert (np.max(labels, axis=0) <= np.repeat([box["width"], box["height"]], 2)).all()
    faults = tab.evaluate("""() => {
      const walker = document.createTreeWalker(one("body"), NodeFilter.SHOW_TEXT), faults = [];
      for (let node; (node = walker.nextNode()); )
        for (const word of node.data.matchAll(/[A-Za-z0-9]+/g)) {
          const range = new Range();
          range.setStart(node, word.index);
          range.setEnd(node, word.index + word[0].length);
          const [first, second] = range.getClientRects(), owner = node.parentElement;
          const outside = first && (first.left < 0 || first.right > innerWidth) && !owner.closest(".scrolls");
          if (second || outside || (first?.height < 9 && !owner.closest("math"))) faults.push(word[0]);
        }
      return faults;
    }""")
    assert faults == []
    assert tab.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
    tab.locator("#x2").evaluate("(slider) => slider.scrollIntoView()")
    assert tab.locator("#x2").bounding_box()["width"] > 150
    assert tab.locator("canvas").bounding_box()["y"] >= 0


@pytest.mark.slow
@pytest.mark.parametrize("window", [{"height": 600}, PHONE], ids=["desktop", "phone"])
def test_a_loops_joints_are_marked_on_the_screen(browse, window):
    tab = browse(five_bar()[0], **window)
    for _ in range(7):
        tab.click("[aria-label='Zoom in']")
    tab.click("nav a[href='#loops']")
    row = tab.locator("#loops tbody tr").last
    row.click()
    marks, view, own = (
        tab.evaluate(COLOURED, True),
        tab.locator("canvas").bounding_box(),
        row.bounding_box(),
    )
    assert marks["count"] > 60
    assert 0 < np.min(marks["spans"]) < np.max(marks["spans"]) < 0.99
    assert 0 <= view["y"] < view["y"] + view["height"] <= window["height"]
    assert view["y"] > own["y"] + own["height"] or view["y"] + view["height"] < own["y"]
    tab.click("#search")
    assert tab.evaluate(COLOURED, True)["count"] == 0


def test_the_search_knows_what_each_symbol_means(browse):
    tab, parameters = browse(five_bar()[0]), symgen.derive("five_bar").base_parameters
    for query, pattern in {
        "right_forearm mass": "M_right_forearm",
        "Mass of the left_forearm": "M_left_forearm",
        "mass": "M_.*",
        "left_arm's centre of mass": "M[XYZ]_left_arm",
        "inertia right_arm": "[XYZ]{2}_right_arm",
        "mx_right_forearm": "MX_right_forearm",
        "left_arm mass": "M_left_arm",
    }.items():
        tab.fill("#search", query)
        rows = tab.locator("#parameters tbody tr:visible").all()
        expected = [
            p.name for p in parameters if any(re.fullmatch(pattern, str(s)) for s in p.terms)
        ]
        assert [row.get_attribute("title").split()[0] for row in rows] == expected, query
    assert tab.locator("#parameters .chip:visible").all_inner_texts() == ["M_left_arm"]


@pytest.mark.slow
def test_values_have_units_and_digits_that_suit_the_size(browse):
    def units(tab):
        rows = tab.locator("#parameters tbody tr").all()
        return {r.get_attribute("title").split()[0]: r.locator(".unit").inner_text() for r in rows}

    mirror = browse(page_of(MECHANISMS / "awkward" / "micro_mirror.yaml"))
    assert re.search(r"\u2212250\.\d\s+µm", mirror.inner_text("#actuators"))
    expected = {"stiffness_comb": "N/m", "preload_comb": "N", "joint_viscous_hinge": "N·m·s/rad"}
    assert expected.items() <= units(mirror).items()
    crane = browse(page_of(MECHANISMS / "awkward" / "harbour_crane.yaml"))
    assert re.search(r"\b1844\.00\s+m\b", crane.inner_text("#coordinates"))
    found = units(mirror) | units(crane)
    for pattern, unit in {"MR?_": "kg", "M[XYZ]R?_": "kg·m", "[XYZ]{2}R?_": "kg·m²"}.items():
        assert {found[name] for name in found if re.match(pattern, name)} == {unit}


def test_the_equations_are_typeset(browse):
    tab = browse(five_bar()[0])
    titles = re.findall(r"(?m)^\d\. (.*)", str(symgen.derive("five_bar").equations))
    assert tab.locator("summary").all_inner_texts() == [t for t in titles if t != "Base parameters"]
    cosine_rule = tab.locator(".equation", has_text="arccos")
    assert cosine_rule.text_content() == "θelbow,i=\u03c3iarccos(px,i2+y2\u2212l12\u2212l222l1l2)"
    above, below = (part.bounding_box() for part in cosine_rule.locator("mfrac > *").all())
    assert above["y"] + above["height"] <= below["y"]


@pytest.mark.slow
def test_names_stay_text(browse):
    tag = "</script><img src=x onerror=fault()>'\"&amp;{{ 1 }}<!--"
    entries = json.dumps(symgen.read("five_bar").to_dict())
    for old in ("five_bar", "left_forearm", "tip", "left"):
        entries = entries.replace(f'"{old}"', json.dumps(old + tag))
    tab = browse(page_of(symgen.Mechanism(**json.loads(entries)), five_bar()[1]))
    assert tab.locator("img").count() == 0
    texts = [tab.text_content(s) for s in ("h1", "#actuators .name", "polyline title")]
    assert texts == [f"five_bar{tag}", f"left{tag}", f"left{tag}"]
    assert f"left_forearm{tag}" in tab.inner_text("#equations")
    assert f"tip{tag}" in tab.evaluate("loops.flatMap((row) => JSON.parse(row.dataset.joints))")
    assert f"left_forearm{tag}" in tab.evaluate("scene.labels.map((label) => label.text)")
