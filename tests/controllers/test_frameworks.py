"""In CasADi, JAX and PyTorch, values and derivatives are those of an independent formulation."""

from functools import cache

import numpy as np
import pytest

import symgen
from symgen.formulations import OrthogonalComplement
from tests.support import agrees, built, near_home

pytestmark = pytest.mark.slow
OUT_OF_REACH = [0.0, -0.9]


@cache
def expected():
    """Three states, their efforts, the efforts' derivatives, and the Hessian of one by x."""
    model, state = OrthogonalComplement(symgen.read("five_bar")), near_home(built("five_bar"), 3)

    def central(h):
        ahead, behind = (
            model.inverse_dynamics_derivatives(state[0][0] + change, state[1][0], state[2][0])[0][0]
            for change in (h, -h)
        )
        return (ahead - behind) / (2 * h.max())

    hessian = np.array([(4 * central(h / 2) - central(h)) / 3 for h in 2e-4 * np.eye(2)])
    return (
        state,
        model.inverse_dynamics(*state),
        model.inverse_dynamics_derivatives(*state),
        hessian,
    )


def two_results(robot, matrix, gain):
    return gain * matrix @ robot.jacobian(matrix[0, :2]).T[[0, 1, 0]], gain**2


def with_matrices():
    robot = built("five_bar")
    arguments = np.array([[*robot.home, 1], [2, 3, 4]]), 1.5
    step = symgen.compile(robot, two_results, matrix=(2, 3), gain=())
    return step, arguments, two_results(robot, *arguments)


def test_casadi():
    casadi = pytest.importorskip("casadi")
    (x, xd, xdd), tau, slopes, hessian = expected()
    function = symgen.to_casadi(built("five_bar"), "inverse_dynamics")
    assert isinstance(function, casadi.Function)
    assert function.name_in() == ["x", "xd", "xdd"]
    agrees(np.array(function.map(3)(x.T, xd.T, xdd.T)).T, tau)
    assert np.isnan(function(OUT_OF_REACH, 0, 0)).all()

    symbols = [casadi.MX.sym(name, 2) for name in function.name_in()]
    efforts = function(*symbols)
    results = [
        *(casadi.jacobian(efforts, s) for s in symbols),
        casadi.hessian(efforts[0], symbols[0])[0],
    ]
    found = np.array(casadi.Function("all", symbols, results)(x[0], xd[0], xdd[0]))
    agrees(found[:3], np.array(slopes)[:, 0])
    agrees(found[3], hessian)

    step, arguments, results = with_matrices()
    agrees(np.array(symgen.to_casadi(step)(*arguments)[0]), results[0])


def test_jax():
    jax = pytest.importorskip("jax")
    jax.config.update("jax_enable_x64", True)
    (x, xd, xdd), tau, slopes, hessian = expected()
    function = symgen.to_jax(built("five_bar"), "inverse_dynamics")
    agrees(jax.jit(jax.vmap(function))(x, xd, xdd), tau)
    agrees(jax.vmap(function, (0, None, None))(x, xd, xdd)[np.arange(3), np.arange(3)], tau)
    for mode in (jax.jacfwd, jax.jacrev):
        agrees(np.array(jax.jit(jax.vmap(mode(function, (0, 1, 2))))(x, xd, xdd)), slopes)
    agrees(jax.hessian(lambda x: function(x, xd[0], xdd[0])[0])(x[0]), hessian)
    assert np.isnan(function(OUT_OF_REACH, xd[0], xdd[0])).all()

    step, (matrix, gain), results = with_matrices()
    agrees(jax.jacfwd(symgen.to_jax(step), 1)(matrix, gain)[0], results[0] / gain)
    pose = symgen.to_jax(built("five_bar"), "frame_pose", frame="task")
    agrees(jax.jacrev(pose)(x[0])[:2, 3], np.eye(2))


def test_torch():
    torch = pytest.importorskip("torch")
    state, tau, slopes, hessian = expected()
    x, xd, xdd = (torch.tensor(rows, requires_grad=True) for rows in state)
    function = symgen.to_torch(built("five_bar"), "inverse_dynamics")
    efforts = function(x, xd, xdd)
    efforts[:, 1].sum().backward()
    agrees(efforts.detach().numpy(), tau)
    agrees(np.array([leaf.grad.numpy() for leaf in (x, xd, xdd)]), np.array(slopes)[:, :, 1])
    for mode in (torch.func.jacfwd, torch.func.jacrev):
        agrees(torch.func.vmap(mode(function))(x, xd, xdd).detach().numpy(), slopes[0])
    found = torch.autograd.functional.hessian(lambda x: function(x, xd[0], xdd[0])[0], x[0])
    agrees(found.numpy(), hessian)
    single = function(torch.tensor(OUT_OF_REACH), [0, 0], [0, 0])
    assert single.dtype == torch.float32
    assert single.isnan().all()

    step, (matrix, gain), _ = with_matrices()
    tensors = [torch.tensor(a, dtype=torch.float64, requires_grad=True) for a in (matrix, gain)]
    assert torch.autograd.gradcheck(symgen.to_torch(step), tensors)


def test_a_tracker_is_refused():
    pytest.importorskip("casadi")
    with pytest.raises(symgen.InputError, match="not a tracker"):
        symgen.to_casadi(built("five_bar").track(), "gravity")
