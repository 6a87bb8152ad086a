"""A five-bar's two lengths, tuned by gradient in JAX for the least peak torque along a path.

python examples/tune_linkage.py [PICTURE.png]. It needs the extras `jax` and `plot`.
"""

import sys

import jax
import jax.numpy as jnp
import numpy as np
from matplotlib.figure import Figure

import symgen

jax.config.update("jax_enable_x64", True)
RADIUS, PERIOD = 0.08, 0.5  # of a circle about the home, in m and s
ITERATIONS, FIRST_STRIDE = 60, 0.005  # m


def efforts(robot, lengths, x, xd, xdd):
    resized = robot.with_parameters({"l1": lengths[0], "l2": lengths[1]})
    return resized.inverse_dynamics(x, xd, xdd)


def circle(centre, t):
    rate = 2j * np.pi / PERIOD
    parts = [RADIUS * rate**order * np.exp(rate * t) for order in range(3)]
    x, xd, xdd = (np.column_stack([part.real, part.imag]) for part in parts)
    return centre + x, xd, xdd


def main(picture="tune_linkage.png"):
    robot, t = symgen.build("five_bar", free=["l1", "l2"]), np.linspace(0, PERIOD, 100)
    path = circle(robot.home, t)
    torques = symgen.to_jax(symgen.compile(robot, efforts, lengths=2, x=2, xd=2, xdd=2))
    peak = jax.jit(jax.value_and_grad(lambda lengths: abs(torques(lengths, *path)).max()))

    start = lengths = jnp.array([0.21, 0.29])
    stride, (best, slope), peaks = FIRST_STRIDE, peak(start), []
    for _ in range(ITERATIONS):
        peaks.append(float(best))
        trial = lengths - stride * slope / jnp.linalg.norm(slope)
        if (found := peak(trial))[0] < best:  # false for the NaN of a path that is out of reach
            lengths, (best, slope) = trial, found
        else:
            stride /= 2
    print(f"lengths {np.round(lengths, 4)} m: the peak falls from {peaks[0]:.3f} to {best:.3f} N m")

    figure = Figure((9, 3.4), layout="constrained")
    descent, along = figure.subplots(1, 2)
    descent.plot(peaks)
    descent.set(xlabel="iteration", ylabel="peak torque (N m)")
    for design, style, when in ((start, "dashed", "before"), (lengths, "solid", "after")):
        along.set_prop_cycle(None)
        labels = [f"{name}, {when}" for name in robot.actuators]
        along.plot(t, torques(design, *path), linestyle=style, label=labels)
    along.set(xlabel="time (s)", ylabel="torque (N m)")
    figure.legend(loc="outside upper right", ncols=4)
    figure.savefig(picture)
    return np.asarray(lengths), path, peaks[0], float(best)


if __name__ == "__main__":
    main(*sys.argv[1:])
