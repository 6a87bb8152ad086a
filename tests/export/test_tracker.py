"""The tracker in C, along paths of several turns that Pinocchio followed."""

import re
import shutil

import numpy as np
import pytest

from symgen.formulations import OrthogonalComplement
from tests.export.conftest import FEW, SINGLE, array, slow
from tests.turns.cases import CASES, PATHS, read_path

FOLLOWING = (
    "--prefix",
    "my",
    "--kernels",
    "inverse_dynamics,inverse_kinematics,forward_kinematics",
)
START = """
    static my_model model;
    my_tracker tracker, other;
    my_real tau[MY_ACTUATORS], q[MY_ACTUATORS], x[MY_COORDINATES];
    assert(my_init(&model, NULL) == MY_OK);
    assert(my_track(&model, &tracker, NULL) == MY_OK);
"""


def counting(folder, copy):
    """A copy in which `evaluations` counts each Newton step, or else each closed form's use."""
    shutil.copytree(folder, copy)
    for source in copy.glob("*_from_*.c"):
        text = source.read_text()
        counted = "step" if re.search(r"^static \w+ step\(", text, re.MULTILINE) else "readout"
        pattern = rf"(?m)^static \w+ {counted}\([^{{]*\{{"
        text, count = re.subn(pattern, r"extern int evaluations;\n\g<0> evaluations++;", text)
        assert count == 1
        source.write_text(text)
    (copy / "counter.c").write_text("int evaluations;")
    return copy


COUNTED = """
    extern int evaluations;
    #define WITHIN(bound, call) (evaluations = 0, status = call, assert(evaluations <= bound))
    int status;
"""


@pytest.mark.parametrize("name", [name if name == "cardan" else slow(name) for name in PATHS])
def test_a_path_of_several_turns_is_met_within_the_bound(exported, program, tmp_path, name):
    x, xd, xdd, q, tau = read_path(name)
    body = f"""
        static const double path[][4][MY_COORDINATES] = {array(np.stack([x, xd, xdd, q], 1))};
        other = tracker;
        for (int t = 0; t < {len(x)}; t++) {{
          const double (*at)[MY_COORDINATES] = path[t];
          WITHIN(MY_TRACKED_INVERSE_DYNAMICS_ITERATIONS,
            my_tracked_inverse_dynamics(&model, &tracker, at[0], at[1], at[2], WRENCH tau));
          assert(status == MY_OK);
          assert(my_tracked_inverse_kinematics(&model, &tracker, at[0], q) == MY_OK);
          WITHIN(MY_TRACKED_FORWARD_KINEMATICS_ITERATIONS,
            my_tracked_forward_kinematics(&model, &other, at[3], NULL, x));
          assert(status == MY_OK);
          for (int i = 0; i < MY_COORDINATES; i++)
            assert(fabs(my_tracker_pose(&other)[i] - x[i]) < 1e-12);
          show(tau); show(q); show(x);
        }}
    """
    folder = counting(exported(CASES / f"{name}.yaml", *FOLLOWING), tmp_path / "counting")
    body = body.replace("WRENCH", "NULL," * ("*wrench" in (folder / "my_dynamics.h").read_text()))
    found = np.reshape(program(START + COUNTED + body, folder), (len(x), 3, -1))
    np.testing.assert_allclose(found, np.stack([tau, q, x], 1), rtol=0, atol=1e-8)


@pytest.mark.slow
def test_it_stays_on_the_smooth_branch_of_a_kite(exported, program):
    body = """
        const double still[1] = {0};
        for (int t = 1; t <= 10; t++) {
          x[0] = my_home[0] + (-2.2 - my_home[0]) * t / 10;
          assert(my_tracked_inverse_dynamics(&model, &tracker, x, still, still, tau) == MY_OK);
        }
        show(tau);
    """
    found = program(START + body, exported(CASES / "kite.yaml", *FOLLOWING))
    assert found == [[pytest.approx(1.82968841, abs=1e-8)]]


@pytest.mark.slow
def test_a_stewart_platform_is_followed_in_single_precision(exported, program):
    """In steps as short as a fast loop's, which are little more than rounding."""
    model = OrthogonalComplement("stewart")
    x = model.home + np.sin(np.outer(range(8), [1, 2, 3, 4, 5, 6])) * np.repeat([0.04, 0.15], 3)
    body = f"""
        static const double ends[][6] = {array(model.inverse_kinematics(x))};
        stewart_model model;
        stewart_tracker tracker;
        float q[6], x[6];
        assert(!stewart_init(&model, NULL) && !stewart_track(&model, &tracker, NULL));
        for (int end = 1; end < 8; end++) {{
          const int steps = end * end * end * 20;
          for (int t = steps - 1; t >= 0; t--) {{
            for (int i = 0; i < 6; i++)
              q[i] = ends[end][i] + (ends[end - 1][i] - ends[end][i]) * t / steps;
            assert(!stewart_tracked_forward_kinematics(&model, &tracker, q, NULL, x));
          }}
          show(x);
        }}
    """
    found = program(body, exported("stewart", *SINGLE, *FEW))
    np.testing.assert_allclose(found, x[1:], rtol=0, atol=1e-5)


def test_it_starts_anywhere_and_a_failure_leaves_it_there(exported, program):
    body = """
        five_bar_model model;
        five_bar_tracker tracker = {0};
        double x[2] = {0.02, -0.3}, far[2] = {0, -0.6}, force[2], plain[2];
        assert(five_bar_init(&model, NULL) == FIVE_BAR_OK);
        assert(five_bar_tracked_gravity(&model, &tracker, x, force) == FIVE_BAR_BAD_ARGUMENT);
        assert(five_bar_tracked_gravity(&model, NULL, x, force) == FIVE_BAR_BAD_ARGUMENT);
        assert(five_bar_track(&model, &tracker, far) == FIVE_BAR_UNREACHABLE);
        assert(!five_bar_tracker_pose(&tracker));
        assert(five_bar_track(&model, &tracker, x) == FIVE_BAR_OK);
        assert(five_bar_tracked_gravity(&model, &tracker, far, force) == FIVE_BAR_UNREACHABLE);
        assert(isnan(force[0]) && five_bar_tracker_pose(&tracker)[1] == x[1]);
        x[0] = 0.05;
        assert(five_bar_tracked_gravity(&model, &tracker, x, force) == FIVE_BAR_OK);
        assert(five_bar_gravity(&model, x, plain) == FIVE_BAR_OK);
        assert(five_bar_tracker_pose(&tracker)[0] == x[0]);
        show(force); show(plain);
    """
    np.testing.assert_allclose(*program(body, exported("five_bar")), rtol=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["planar_3rrr", CASES / "cardan.yaml"], ids=["iterated", "closed"])
def test_no_state_takes_more_steps_than_the_bounds(exported, program, tmp_path, name):
    """Most of these readings and guesses are out of reach, which takes longest to find out."""
    body = """
        double guess[MY_COORDINATES];
        int most = 0;
        for (int t = 0; t < 3000; t++) {
          for (int i = 0; i < MY_COORDINATES; i++) {
            q[i] = (t % 7 ? 4 : 300) * sin(t * (i + 1.7));
            guess[i] = my_home[i] + (t % 5 ? 0.2 : 200) * sin(t * (i + 2.3));
          }
          WITHIN(MY_FORWARD_KINEMATICS_ITERATIONS, my_forward_kinematics(&model, q, guess, x));
          most = evaluations > most ? evaluations : most;
          WITHIN(MY_TRACKED_FORWARD_KINEMATICS_ITERATIONS,
            my_tracked_forward_kinematics(&model, &tracker, q, NULL, x));
          other = tracker;
          WITHIN(MY_TRACK_ITERATIONS + !MY_TRACK_ITERATIONS, my_track(&model, &other, guess));
        }
        printf("%d %d", most, MY_TRACKED_FORWARD_KINEMATICS_ITERATIONS);
    """
    folder = counting(exported(name, *FOLLOWING), tmp_path / "counting")
    ((most, tracked),) = program(START + COUNTED + body, folder)
    assert most > 0 and tracked <= 100
