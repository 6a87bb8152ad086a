"""The page, in a real browser."""

import html
import json
import os
import re
import shutil
import subprocess
import tempfile
from functools import cache

import numpy as np
import pytest
import sympy

import symgen
from symgen.assembly.home import assemble
from symgen.bundled import own_motion
from symgen.formats.motions import read_motion
from symgen.formulations import OrthogonalComplement
from symgen.formulations.states import sample_states
from symgen.verification.result import Check, Verification
from symgen.viewing.report import page as report
from symgen.viewing.report.chart import HEIGHT, chart
from symgen.viewing.report.mathml import typeset
from tests.support import built, reference, samples, source

QUIET = [
    "--headless", "--disable-gpu", "--disable-quic", "--no-first-run",
    "--disable-background-networking", "--disable-component-update", "--disable-sync",
]  # fmt: skip
VARIED = ["mepam", "delta", "stewart", "screw_stage", "geared_arm", "rccc", "rps", "bennett"]
# Runs before the page's own script.
WATCH = "<script>const faults = []; onerror = (message) => faults.push(message);</script>"
PROBE = """<pre id="probe"></pre><script>
const set = (input, value) => { input.value = value; input.dispatchEvent(new Event("input")); };
const read = (selector) => all(selector).map((e) => +e.textContent.replace("\\u2212", "-"));
const picture = () => one("canvas").toDataURL();
(async () => { %s })().catch((error) => faults.push(`${error}`)).then(
  (result) => one("#probe").textContent = JSON.stringify({ faults, result }));
</script></body>"""


@pytest.fixture
def browse(tmp_path):
    """Opens a page, runs the body of a function in it, and returns the result."""
    browser = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if not browser:
        pytest.skip("Chromium is not on the PATH")

    def run(page, script):
        path = tmp_path / "probed.html"
        probed = page.replace("<body>", f"<body>{WATCH}").replace("</body>", PROBE % script)
        path.write_text(probed, encoding="utf-8")
        flags = [*QUIET, f"--user-data-dir={tempfile.mkdtemp(dir=tmp_path)}"]
        flags += ["--no-sandbox"] * (os.geteuid() == 0)
        flags += ["--window-size=1200,900", "--virtual-time-budget=5000", "--dump-dom"]
        done = subprocess.run([browser, *flags, path.as_uri()], capture_output=True, timeout=180)
        found = re.search(r'<pre id="probe">(.+?)</pre>', done.stdout.decode(), re.DOTALL)
        assert found, done.stderr.decode()[-2000:]
        answer = json.loads(html.unescape(found[1]))
        assert answer["faults"] == []
        return answer["result"]

    return run


@cache
def five_bar():
    mechanism = symgen.read("five_bar")
    motion = read_motion(own_motion("five_bar"), mechanism.coordinates)
    return report.page(mechanism, motion, verified=False)[0], motion


def test_the_page_refers_to_nothing_outside_itself():
    page = five_bar()[0]
    assert "default-src 'none'" in page
    assert not re.search(r'https?:|src=|href="[^#]|@import|url\(', page)


@pytest.mark.slow
def test_sliders_move_the_mechanism_and_stop_at_its_reach(browse):
    states = samples("five_bar")
    found = browse(
        five_bar()[0],
        f"""
        const home = picture(), found = {{ q: [] }};
        for (const x of {states["x"].tolist()}) {{
          x.forEach((value, k) => set(sliders[k], value));
          found.q.push(read("#actuators output"));
        }}
        found.moved = picture() !== home && one("#blocked").hidden;
        set(sliders[1], -0.45);
        set(sliders[0], sliders[0].max);
        found.edge = [one("#blocked").hidden, sliders[0].valueAsNumber];
        {states["x"][0].tolist()}.forEach((value, k) => set(sliders[k], value));
        found.back = read("#actuators output");
        one("#home").click();
        found.home = [read("#coordinates output"), picture() === home];
        return found;
        """,
    )
    np.testing.assert_allclose(found["q"], states["q"], rtol=0, atol=5.1e-5)
    assert found["moved"]
    assert found["edge"] == [False, pytest.approx(np.sqrt(0.5**2 - 0.45**2) - 0.1, abs=2e-3)]
    assert found["back"] == found["q"][0]
    assert found["home"] == [[0, -0.34], True]


def test_the_player_search_and_view_respond(browse):
    page, motion = five_bar()
    found = browse(
        page,
        """
        const found = { changes: [] }, canvas = one("canvas");
        const changes = (act) => {
          const was = picture();
          act();
          found.changes.push(picture() !== was);
        };
        changes(() => canvas.dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowLeft" })));
        const drag = new PointerEvent("pointermove", { buttons: 1, movementX: 30 });
        changes(() => canvas.dispatchEvent(drag));
        changes(() => one("#names").click());
        changes(() => one("#loops tbody tr").dispatchEvent(new Event("pointerenter")));
        set(one("#time"), 0.5);
        found.half = [...read("#clock"), ...read("#coordinates output")];
        one("#play").click();
        for (let k = 0; k < 200 && one("#time").value === "0.5"; k++)
          await new Promise((resume) => setTimeout(resume, 20));
        found.playing = [one("#play").textContent, one("#time").value !== "0.5"];
        one("#play").click();
        set(one("#search"), "m_right_forearm L2");
        found.rows = all("#parameters tbody tr").filter((r) => r.offsetHeight).map((r) => r.title);
        const [base, subscript] = [...one("#parameters tbody tr:not([hidden]) msub").children]
          .map((part) => part.getBoundingClientRect());
        found.typeset = subscript.left >= base.right - 1 && subscript.bottom > base.bottom;
        return found;
        """,
    )
    assert found["changes"] == [True] * 4
    t = motion.t.mean()
    assert found["half"] == pytest.approx(
        [t, *(np.interp(t, motion.t, x) for x in motion.x.T)], abs=5e-3
    )
    assert found["playing"] == ["Pause", True]
    names = {"M_right_forearm", "l2"}
    parameters = symgen.derive("five_bar").base_parameters
    expected = [p.name for p in parameters if names <= set(map(str, p.expression.free_symbols))]
    assert [row.split()[0] for row in found["rows"]] == expected != []
    assert found["typeset"]


@pytest.mark.parametrize(
    "name", ["all_joints", *(pytest.param(name, marks=pytest.mark.slow) for name in VARIED)]
)
@pytest.mark.slow
def test_the_browser_finds_the_poses_that_the_kernel_does(browse, monkeypatch, name):
    monkeypatch.setattr(report, "costs", lambda _: {"none": {"add": 0}})  # they take longest
    mechanism = symgen.read(source(name))
    assembly = assemble(mechanism)
    states = sample_states(OrthogonalComplement(assembly), 12)
    x = states.x[states.depth < 0.8]
    found = browse(
        report.page(mechanism, verified=False)[0],
        f"""return {x.tolist()}.map((x) => {{
          one("#home").click();
          moveTo(x);
          return linkage.poses.slice(1);
        }});""",
    )
    spinning = {body for strut in assembly.struts for body in strut.bodies}
    for k, (body, poses) in enumerate(built(name).body_poses(x).items()):
        if body not in spinning:
            np.testing.assert_allclose(np.array(found)[:, k].mT, poses[:, :3], rtol=0, atol=1e-6)


@pytest.mark.slow
def test_names_stay_text(browse):
    tag = "</script><img src=x onerror=faults.push(1)>'\"&amp;{{ 1 }}<!--"
    entries = json.dumps(symgen.read("five_bar").to_dict())
    for old in ("five_bar", "left_forearm", "tip", "left"):
        entries = entries.replace(f'"{old}"', json.dumps(old + tag))
    mechanism = symgen.Mechanism(**json.loads(entries))
    found = browse(
        report.page(mechanism, five_bar()[1], verified=False)[0],
        """return {
          images: all("img").length,
          texts: ["h1", "#actuators .name", "polyline title"].map((s) => one(s).textContent),
          joints: all("#loops tbody tr").flatMap((row) => JSON.parse(row.dataset.joints)),
          labels: scene.labels.map((label) => label.text),
        };""",
    )
    assert found["images"] == 0
    assert found["texts"] == [f"five_bar{tag}", f"left{tag}", f"left{tag}"]
    assert f"tip{tag}" in found["joints"]
    assert f"left_forearm{tag}" in found["labels"]


def test_formulas_keep_names_as_text():
    found = typeset(sympy.Symbol("<b>_&") ** 2 * sympy.Symbol("psi2"))
    assert "<msubsup><mi>&lt;b&gt;</mi><mtext>&amp;</mtext><mn>2</mn></msubsup>" in found
    assert "<msub><mi>&psi;</mi><mtext>2</mtext></msub>" in found


def test_the_chart_keeps_a_spike_in_a_long_motion():
    curve = np.zeros(100_000)
    curve[54_321] = 3
    (line,) = chart(np.arange(100_000.0), {"motor": curve})["curves"]
    heights = [float(point.split(",")[1]) for point in line["points"].split()]
    assert (min(heights), max(heights)) == (0, HEIGHT)
    assert len(heights) < 1000


@pytest.mark.slow
def test_the_command_writes_every_section(command, tmp_path):
    assert command("report", "five_bar")[:2] == (0, "Wrote five_bar.html\n")
    page = (tmp_path / "five_bar.html").read_text(encoding="utf-8")
    costs = json.loads(command("cost", "five_bar", "--json")[1])
    assert f"<b>{sum(costs['inverse_dynamics'].values())}</b>" in page
    assert f"reduce to {reference('five_bar')['base_parameters']}." in page
    assert all(text in page for text in (">Verified<", "passed: ", "closed form", 'id="play"'))


@pytest.mark.slow
def test_a_failed_verification_is_shown_and_is_an_error(command, tmp_path, monkeypatch):
    check = Check("gravity", "Lagrange", 0.5, 0.5, 9, 0, "off by half")
    failed = Verification("a", 9, 0, 0, (check,), {})
    monkeypatch.setattr(report, "verify", lambda _: failed)
    status, _, said = command("report", source("cart_pole"), "-o", "out.html")
    assert status == 1
    assert "FAILED: 1 of 1 checks" in said
    page = (tmp_path / "out.html").read_text(encoding="utf-8")
    assert "Verification failed" in page
    assert "off by half" in page


def test_a_strangers_file_is_kept(command, tmp_path):
    (tmp_path / "five_bar.html").write_text("mine")
    assert command("report", "five_bar")[0] == 1
    assert (tmp_path / "five_bar.html").read_text() == "mine"
