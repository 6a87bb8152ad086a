"""Each formulation, on its own, against values that were computed independently."""

from functools import cache, partial

import numpy as np
import pytest

import symgen
from symgen.assembly.home import assemble
from symgen.formulations import Lagrange, NewtonEuler, OrthogonalComplement, Projected
from tests.support import BUNDLED, REFERENCE, agrees, samples

METHODS = [OrthogonalComplement, Lagrange, NewtonEuler]


@cache
def assembled(name):
    return assemble(symgen.read(name))


def check_dynamics(model, s):
    state = s["x"], s["xd"], s["xdd"]
    agrees(model.generalized_force(*state), s["generalized_force"])
    agrees(model.inverse_dynamics(*state), s["tau"])
    agrees(model.inverse_dynamics(*state, s["wrench"]), s["tau_with_wrench"])
    agrees(model.mass_matrix(s["x"]), s["mass_matrix"])
    agrees(model.gravity(s["x"]), s["gravity"])
    agrees(model.forward_dynamics(s["x"], s["xd"], s["tau_with_wrench"], s["wrench"]), s["xdd"])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", BUNDLED)
def test_dynamics(name, method):
    model, s = method(assembled(name)), samples(name)
    agrees(model.inverse_kinematics(s["x"]), s["q"])
    agrees(model.jacobian(s["x"]), s["jacobian"])
    check_dynamics(model, s)


@pytest.mark.parametrize("method", [OrthogonalComplement, Lagrange])
def test_projecting_through_the_contacts(method):
    check_dynamics(Projected(method, assembled("chewing_robot")), samples("chewing_robot"))


@pytest.mark.parametrize("name", [name for name in BUNDLED if "reactions" in samples(name)])
def test_reactions(name):
    s = samples(name)
    found = NewtonEuler(assembled(name)).reactions(s["x"], s["xd"], s["xdd"])
    assert list(found) == list(symgen.read(name).joints)
    determined = [0, 1, 5] if name == "planar_3rrr" else slice(None)
    expected = np.array([s["reactions"][joint] for joint in found])
    agrees(np.array(list(found.values()))[..., determined], expected[..., determined])


@pytest.mark.parametrize("name", BUNDLED)
def test_gmres(name):
    s = samples(name)
    model = NewtonEuler(assembled(name), solver="gmres")
    agrees(model.inverse_dynamics(s["x"][0], s["xd"][0], s["xdd"][0]), s["tau"][0])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "motion", ["mepam_fig6", "mepam_fig7", "stewart_cubic", "offset_hexapod_condition3"]
)
def test_the_papers_motions(motion, method):
    table = np.genfromtxt(REFERENCE / f"{motion}.csv", delimiter=",", names=True)[::5]
    model = method(assembled(motion.rpartition("_")[0]))

    def columns(pattern, names):
        return np.column_stack([table[pattern.format(name)] for name in names])

    state = map(partial(columns, names=model.coordinates), ["{}", "{}_dot", "{}_ddot"])
    load = (
        columns("{}", ["fx", "fy", "fz", "mx", "my", "mz"]) if "fx" in table.dtype.names else None
    )
    agrees(model.inverse_dynamics(*state, load), columns("tau_{}", model.actuators))


@pytest.mark.parametrize("name", ["mepam", "planar_3rrr"])
def test_the_state_from_the_encoders(name):
    s = samples(name)
    x, xd = OrthogonalComplement(assembled(name)).state(s["q"], s["qd"], guess=s["x"] + 1e-3)
    agrees(x, s["x"])
    agrees(xd, s["xd"])
