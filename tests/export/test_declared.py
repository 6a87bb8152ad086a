"""Any declared kernel is exported, and so is a user's compiled function."""

import numpy as np
import pytest

from symgen.cli.main import main
from symgen.errors import InputError
from symgen.formulations import Lagrange
from symgen.kernels import KERNELS
from symgen.kernels.declaration import kernel
from symgen.kernels.matrices import gravity, kinetic_energy
from tests.export.conftest import SINGLE, slow
from tests.export.test_calls import START, STATE
from tests.support import built, source


@pytest.fixture
def declare(monkeypatch):
    def declared(reference):
        monkeypatch.setitem(KERNELS, "budget", None)

        @kernel("x, xd -> energy, force", reference=reference)
        def budget(work):
            """Twice the kinetic energy, and the force at rest."""
            return 2 * kinetic_energy(work), gravity(work)

    return declared


def test_a_new_kernel_needs_only_its_declaration(declare, exported, program):
    declare(lambda model, x, xd: (2 * model.kinetic_energy(x, xd), model.gravity(x)))
    body = """
        double energy[1];
        assert(five_bar_budget(&model, x, xd, energy, tau) == FIVE_BAR_OK);
        show(energy); show(tau);
    """
    energy, force = program(START + body, exported("five_bar", "--kernels", "budget"))
    model = Lagrange("five_bar")
    assert energy == pytest.approx([2 * model.kinetic_energy(*STATE[:2])])
    assert force == pytest.approx(model.gravity(STATE[0]))


@pytest.mark.parametrize(
    ("reference", "message"),
    [
        (None, "no reference"),
        slow(
            lambda model, x, xd: (2 * model.kinetic_energy(x, xd), -model.gravity(x)), "is off by"
        ),
    ],
)
def test_a_kernel_that_cannot_be_confirmed_is_refused(
    declare, tmp_path, capsys, reference, message
):
    declare(reference)
    assert (
        main(["export", str(source("cart_pole")), "-o", str(tmp_path), "--kernels", "budget"]) == 1
    )
    assert message in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.parametrize(("name", "options"), [("five_bar", SINGLE), ("cart_pole", ())])
def test_every_kernel_is_exported(exported, selftest, name, options):
    said = selftest(exported(name, "--kernels", "all", *options))
    wanted = [k for k in built(name).kernels if k in KERNELS and not KERNELS[k].internal]
    assert {"reactions", "frame_bias", "forward_dynamics_derivatives"} <= set(wanted)
    assert [k for k in wanted if f"\n{k} " not in said] == []


@pytest.mark.slow
def test_a_frame_is_chosen_by_its_enumerator(exported, program):
    body = """
        five_bar_real pose[16];
        assert(five_bar_frame_pose(&model, x, FIVE_BAR_FRAMES, pose) == FIVE_BAR_BAD_ARGUMENT);
        assert(five_bar_frame_pose(&model, x, FIVE_BAR_FRAME_RIGHT_FOREARM, pose) == FIVE_BAR_OK);
        show(pose);
    """
    (pose,) = program(START + body, exported("five_bar", "--kernels", "all", *SINGLE))
    expected = Lagrange("five_bar").frame_pose(STATE[0], "right_forearm")
    np.testing.assert_allclose(pose, expected.ravel(), atol=1e-5)


@pytest.mark.slow
def test_what_the_mechanics_leave_open_is_not_compared(exported, selftest):
    folder = exported("delta", "--kernels", "body_poses,joint_states,reactions")
    assert "NAN, " in (folder / "delta_selftest.c").read_text()
    assert selftest(folder).endswith("passed\n")


CONTROLLER = """
import numpy as np
import symgen

def pull(robot, x, xd, model, K):
    return robot.inverse_dynamics(x, xd, model * (K @ -xd)), np.sqrt(model - 2)

robot = symgen.build("five_bar").with_payload("left_forearm", 0.4).with_gravity([0, -3, 1])
step = symgen.compile(robot, pull, x=2, xd=2, model=(), K=(2, 2))
"""


@pytest.mark.slow
def test_a_compiled_function_takes_its_robots_parameters_along(tmp_path, program, selftest):
    names = {}
    exec(CONTROLLER, names)
    with pytest.raises(InputError, match="Give examples"):
        names["step"].export(tmp_path / "out")
    with pytest.raises(InputError, match="'modle' is not an argument"):
        names["step"].export(tmp_path / "out", examples={"modle": 3})
    assert names["step"].export(tmp_path / "out", examples={"model": [3, 6]}) < 1e-12
    body = """
        double root[1];
        assert(five_bar_pull(&model, x, xd, 11, (double[]){1, 2, 3, 4}, tau, root) == FIVE_BAR_OK);
        show(tau); show(root);
    """
    tau, root = program(START + body, tmp_path / "out")
    x, xd, _ = np.array(STATE)
    assert root == [3]
    assert tau == pytest.approx(
        names["robot"].inverse_dynamics(x, xd, [[-11, -22], [-33, -44]] @ xd)
    )
    assert selftest(tmp_path / "out").endswith("passed\n")


@pytest.mark.slow
def test_the_command_takes_a_function_from_a_file(tmp_path, capsys):
    (tmp_path / "law.py").write_text(CONTROLLER.replace("model - 2", "model"))
    options = ["-o", str(tmp_path / "out"), "--function"]
    assert main(["export", "five_bar", *options, f"{tmp_path}/law.py:pull"]) == 1
    assert "not a result of symgen.compile" in capsys.readouterr().err
    assert main(["export", "delta", *options, f"{tmp_path}/law.py:step"]) == 1
    assert "compiled for another mechanism" in capsys.readouterr().err
    assert main(["export", "five_bar", *options, f"{tmp_path}/law.py:step"]) == 0
    assert "five_bar_tracked_pull(" in (tmp_path / "out" / "five_bar_dynamics.h").read_text()
