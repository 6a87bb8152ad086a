"""The robot that control code calls."""

from __future__ import annotations

import copy
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cached_property, partial, update_wrapper
from pathlib import Path
from types import BuiltinFunctionType, MethodType
from typing import TYPE_CHECKING, Any, Literal, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from symgen.errors import BuildError, InputError, StateError, suggestion, warn
from symgen.files import PathLike
from symgen.inertia import point_mass
from symgen.runtime.arrays import as_finite, as_numbers, written
from symgen.runtime.choices import frame_index
from symgen.runtime.contacts import checked_contacts, with_forces
from symgen.runtime.conversion import from_axis_angle, from_quaternion
from symgen.runtime.distribution import distribute
from symgen.runtime.folder import MANIFEST, Folder
from symgen.runtime.identified import with_result
from symgen.runtime.kernel_set import Call, KernelSet
from symgen.runtime.loads import LOAD_KERNELS, with_loads
from symgen.runtime.parameters import Parameters, replay
from symgen.runtime.reactions import Reactions, reactions
from symgen.runtime.rollout import rollout
from symgen.runtime.shares import shares
from symgen.runtime.singularities import THRESHOLD, Singularities, singularities
from symgen.runtime.states import JointLayout, JointState, body_poses, joint_states

if TYPE_CHECKING:
    from symgen.runtime.tracker import Tracker

Array = NDArray[np.float64]
Loads = ArrayLike | Mapping[str, ArrayLike] | None
Errors = Literal["raise", "nan"]
Method = TypeVar("Method", bound=Callable[..., Any])
MOST_CONTACT_SETS = 256
DIRECT: dict[str, Callable[..., Any]] = {}


class _Direct:
    """Until its kernel is compiled, the method is a `partial`, whose target can still change."""

    def __init__(self, method: Callable[..., Any]) -> None:
        self._method = DIRECT[method.__name__] = method

    def __get__(self, robot: Robot | None, owner: type) -> Callable[..., Any]:
        if robot is None:
            return self._method
        bound = MethodType(self._method, robot)
        return vars(robot).setdefault(bound.__name__, update_wrapper(partial(bound), bound))


def direct(method: Method) -> Method:
    """Marks a method that only passes its arguments on, so that compiled code can stand in for it.

    A caller that took the method before its kernel was compiled gets that code too.
    """
    return cast(Method, _Direct(method))


def load(folder: PathLike) -> Robot:
    """Open a folder that `build` wrote. Imports no SymPy, Jinja2 or Cython; never compiles."""
    if not isinstance(folder, str | os.PathLike):
        raise InputError(f"expected the path of a built folder, not {folder!r}")
    if not os.path.isfile(os.path.join(folder, MANIFEST)):
        raise BuildError(
            f"{folder} is not a built folder: it has no {MANIFEST}. Make one with symgen build."
        )
    return Robot(Folder(Path(folder).resolve()))


def following(robot: Robot, x: ArrayLike | None = None) -> Robot:
    """A new tracker or, for a folder that is too old to have any, the robot itself."""
    return robot.track(x) if robot._manifest["memory_size"] else robot


def kernel_set(robot: Robot) -> KernelSet:
    """All of a robot's kernels, and its manifest, for symgen's own analyses."""
    return robot._kernels


class Robot:
    """The compiled kernels of one mechanism, from `build` or `load`. It never changes, so threads
    can share it.

    There are n coordinates and m actuators. Units are SI, and angles radians. A wrench is a force
    and then a moment, in base axes. Each kernel takes one state, shaped `(n,)`, or many, shaped
    `(..., n)`, and these keywords:

    - `out`: a float64 array to hold the result.
    - `errors`: with "nan", a state without an answer gives NaN instead of raising.
    - `threads`: the most threads that a large batch may use; by default, one for each core.
    """

    def __init__(self, folder: Folder, parameters: Parameters | None = None) -> None:
        self._folder, self._manifest = folder, folder.manifest
        self._parameters = parameters or Parameters(folder.manifest["parameters"])
        self._kernels = KernelSet(folder, self._parameters)
        for name in folder.loaded():
            self._take_shortcut(name)

    def __reduce__(self) -> tuple[Any, ...]:
        return Robot, (self._folder, replace(self._parameters))

    def __getattr__(self, name: str) -> Callable[..., Any]:
        """A kernel with no method of its own below gets one from its declaration."""
        if name not in vars(self).get("_manifest", {}).get("methods", ()):
            old = vars(self).get("_manifest", {}).get("format") == 1
            hint = ". If that is a newer kernel, build the folder again" * old
            raise AttributeError(f"'{type(self).__name__}' object has no attribute '{name}'{hint}")
        if name in self._manifest["obstacles"] or name not in self._manifest["kernels"]:
            return lambda *_, **__: self._folder.library(name)  # raises, with the reason
        if name in LOAD_KERNELS.values():  # their frame goes by its name
            method = self._kernels.method(name)
            return lambda x, frame, load, **options: method(
                x, frame_index(frame, self._manifest["frames"]), load, **options
            )
        setattr(self, name, method := self._kernels.method(name))
        return method

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self._manifest["methods"]})

    def __repr__(self) -> str:
        return f"<Robot {self.name}: coordinates {self.coordinates}, actuators {self.actuators}>"

    @property
    def name(self) -> str:
        return str(self._manifest["name"])

    @property
    def coordinates(self) -> list[str]:
        """The names of the n coordinates."""
        return list(self._manifest["coordinates"])

    @property
    def velocities(self) -> list[str]:
        """The names of the entries of `xd`."""
        return list(self._manifest["velocities"])

    @property
    def home(self) -> Array:
        """The coordinates at home, shaped `(n,)`."""
        return np.array(self._manifest["home"])

    @property
    def actuators(self) -> list[str]:
        """The names of the m actuators."""
        return list(self._manifest["actuators"])

    @property
    def bodies(self) -> list[str]:
        """The names of the moving bodies."""
        return list(self._manifest["bodies"])

    @property
    def joints(self) -> list[str]:
        """The names of the joints."""
        return list(self._manifest["joints"])

    @property
    def frames(self) -> list[str]:
        """The names of the frames: the file's own, "task" where there is one, and every body."""
        return list(self._manifest["frames"])

    @property
    def sensors(self) -> list[str]:
        """The passive joints whose readings follow the actuators' in `q`."""
        return list(self._manifest["options"]["sensors"])

    @property
    def effort_limits(self) -> Array:
        """Each actuator's limit, shaped `(m,)`; infinite where it has none."""
        return self._limits("effort_limits")

    @property
    def velocity_limits(self) -> Array:
        """Each actuator's limit, shaped `(m,)`; infinite where it has none."""
        return self._limits("velocity_limits")

    @property
    def parameter_names(self) -> list[str]:
        """The p base parameters: the bodies', then those of drives, friction and springs."""
        return list(self._parameters.layout["base"])

    @property
    def parameter_values(self) -> Array:
        """Their values, shaped `(p,)`."""
        return self._parameters.base.copy()

    @property
    def description(self) -> dict[str, Any]:
        """What it was built from, for `Mechanism(**description)`."""
        return copy.deepcopy(dict(self._manifest["description"]))

    @property
    def kernels(self) -> list[str]:
        """The names of the kernels that it has, or can compile on first use."""
        return list(self._manifest["kernels"])

    @direct
    def inverse_dynamics(
        self, x: ArrayLike, xd: ArrayLike, xdd: ArrayLike, wrench: Loads = None, *,
        out: Array | None = None, errors: Errors = "raise", threads: int | None = None,
    ) -> Array:  # fmt: skip
        """The efforts `(..., m)` for a motion; the least-norm ones where m > n. With closed
        contacts, they are those of `contact_inverse_dynamics`.

        `wrench`, shaped `(..., 6)`, is what the surroundings apply at the task frame's origin. It
        may also map the names of any `frames` to the wrenches on them.
        """
        return self._call(
            "inverse_dynamics", out, errors, threads, x=x, xd=xd, xdd=xdd, wrench=wrench
        )

    @direct
    def generalized_force(
        self, x: ArrayLike, xd: ArrayLike, xdd: ArrayLike, wrench: Loads = None, *,
        out: Array | None = None, errors: Errors = "raise", threads: int | None = None,
    ) -> Array:  # fmt: skip
        """`J.T @ tau`, shaped `(..., n)`: the force on each coordinate, also where m < n."""
        return self._call(
            "generalized_force", out, errors, threads, x=x, xd=xd, xdd=xdd, wrench=wrench
        )

    @direct
    def inverse_kinematics(
        self, x: ArrayLike, *,
        out: Array | None = None, errors: Errors = "raise", threads: int | None = None,
    ) -> Array:  # fmt: skip
        """The actuators' positions `(..., m)`, as they are reached from home."""
        return self._call("inverse_kinematics", out, errors, threads, x=x)

    @direct
    def jacobian(
        self, x: ArrayLike, *,
        out: Array | None = None, errors: Errors = "raise", threads: int | None = None,
    ) -> Array:  # fmt: skip
        """`J`, shaped `(..., m, n)`: the actuators' rates are `J @ xd`."""
        return self._call("jacobian", out, errors, threads, x=x)

    @direct
    def regressor(
        self, x: ArrayLike, xd: ArrayLike, xdd: ArrayLike, *,
        out: Array | None = None, errors: Errors = "raise", threads: int | None = None,
    ) -> Array:  # fmt: skip
        """`Y`, shaped `(..., n, p)`: the generalised force is `Y @ parameter_values`."""
        if self._parameters.new_gravity is not None:
            raise InputError(
                "regressor: base parameters hold for the gravity that they were derived for. "
                "Put the other gravity in the mechanism file, in place of with_gravity."
            )
        return self._call("regressor", out, errors, threads, x=x, xd=xd, xdd=xdd)

    @direct
    def mass_matrix(
        self, x: ArrayLike, *,
        out: Array | None = None, errors: Errors = "raise", threads: int | None = None,
    ) -> Array:  # fmt: skip
        """`M`, shaped `(..., n, n)`, in the coordinates, rotors included."""
        return self._call("mass_matrix", out, errors, threads, x=x)

    @direct
    def coriolis_matrix(
        self, x: ArrayLike, xd: ArrayLike, *,
        out: Array | None = None, errors: Errors = "raise", threads: int | None = None,
    ) -> Array:  # fmt: skip
        """`C`, shaped `(..., n, n)`, such that `dM/dt - 2 C` is skew."""
        return self._call("coriolis_matrix", out, errors, threads, x=x, xd=xd)

    @direct
    def gravity(
        self, x: ArrayLike, *,
        out: Array | None = None, errors: Errors = "raise", threads: int | None = None,
    ) -> Array:  # fmt: skip
        """`G`, shaped `(..., n)`: the generalised force at rest, springs included."""
        return self._call("gravity", out, errors, threads, x=x)

    @direct
    def forward_dynamics(
        self, x: ArrayLike, xd: ArrayLike, tau: ArrayLike, wrench: Loads = None, *,
        out: Array | None = None, errors: Errors = "raise", threads: int | None = None,
    ) -> Array:  # fmt: skip
        """The accelerations `(..., n)` that the efforts `(..., m)` cause."""
        return self._call(
            "forward_dynamics", out, errors, threads, x=x, xd=xd, tau=tau, wrench=wrench
        )

    @direct
    def forward_kinematics(
        self, q: ArrayLike, guess: ArrayLike | None = None, *,
        out: Array | None = None, errors: Errors = "raise", threads: int | None = None,
    ) -> Array:  # fmt: skip
        """The coordinates `(..., n)` from the actuators' positions, followed by any `sensors`'.

        `guess`, shaped `(..., n)`, is a nearby pose to start from, such as the last one.
        """
        return self._call("forward_kinematics", out, errors, threads, q=q, guess=guess)

    @direct
    def actuator_inverse_dynamics(
        self, q: ArrayLike, qd: ArrayLike, qdd: ArrayLike, guess: ArrayLike | None = None, *,
        out: Array | None = None, errors: Errors = "raise", threads: int | None = None,
    ) -> Array:  # fmt: skip
        """The efforts `(..., m)` from the encoders; see `forward_kinematics` for `q`, `guess`."""
        return self._call(
            "actuator_inverse_dynamics", out, errors, threads, q=q, qd=qd, qdd=qdd, guess=guess
        )

    @direct
    def disagreement(
        self, q: ArrayLike, guess: ArrayLike | None = None, *,
        out: Array | None = None, errors: Errors = "raise", threads: int | None = None,
    ) -> Array:  # fmt: skip
        """The readings `q` less those of the pose fitted to them, where there are spare ones."""
        return self._call("disagreement", out, errors, threads, q=q, guess=guess)

    @direct
    def kinetic_energy(
        self, x: ArrayLike, xd: ArrayLike, *,
        out: Array | None = None, errors: Errors = "raise", threads: int | None = None,
    ) -> Array:  # fmt: skip
        """`xd @ M @ xd / 2`, shaped `(...)`."""
        return self._call("kinetic_energy", out, errors, threads, x=x, xd=xd)

    def potential_energy(
        self, x: ArrayLike, *,
        out: Array | None = None, errors: Errors = "raise", threads: int | None = None,
    ) -> Array:  # fmt: skip
        """The energy `(...)` whose gradient is `G`. Heights count from the base's origin."""
        return self._call("potential_energy", out, errors, threads, x=x)

    def frame_pose(self, x: ArrayLike, frame: str, **options: Any) -> Array:
        """One of the `frames` in the base, as a transform shaped `(..., 4, 4)`."""
        return self._of_frame("frame_pose", (x,), frame, options)

    def frame_jacobian(self, x: ArrayLike, frame: str, **options: Any) -> Array:
        """`J`, shaped `(..., 6, n)`: the frame's twist is `J @ xd`, at its origin, in base axes."""
        return self._of_frame("frame_jacobian", (x,), frame, options)

    def frame_bias(self, x: ArrayLike, xd: ArrayLike, frame: str, **options: Any) -> Array:
        """`dJ/dt @ xd`, shaped `(..., 6)`: the twist's time derivative is `J @ xdd + bias`."""
        return self._of_frame("frame_bias", (x, xd), frame, options)

    def body_poses(
        self, x: ArrayLike, *, errors: Errors = "raise", threads: int | None = None
    ) -> dict[str, Array]:
        """Body name: its frame in the base, as a transform shaped `(..., 4, 4)`."""
        return body_poses(self._kernels, x, errors, threads)

    def joint_states(
        self, x: ArrayLike, xd: ArrayLike | None = None, xdd: ArrayLike | None = None, *,
        errors: Errors = "raise", threads: int | None = None,
    ) -> dict[str, JointState]:  # fmt: skip
        """Joint name: its `position`, `rate` and `acceleration`, for all but fixed joints.

        `xd` and `xdd` are zero if they are left out.
        """
        return joint_states(self._kernels, self._joint_layout, x, xd, xdd, errors, threads)

    def reactions(
        self, x: ArrayLike, xd: ArrayLike, xdd: ArrayLike,
        tau: ArrayLike | None = None, wrench: ArrayLike | None = None, *,
        errors: Errors = "raise", threads: int | None = None,
    ) -> Reactions:  # fmt: skip
        """Joint name: the wrench `(..., 6)` that its parent applies to its child, about the origin
        of its child frame, with any actuator's share.

        `tau` must produce the motion; by default it is that of `inverse_dynamics`. The result's
        `undetermined` marks the components that an over-constrained loop leaves open.
        """
        if tau is None and self._parameters.closed:
            tau = self.inverse_dynamics(x, xd, xdd, wrench, errors=errors, threads=threads)
        return reactions(self._kernels, x, xd, xdd, tau, wrench, errors, threads)

    def distribute(
        self, x: ArrayLike, xd: ArrayLike, xdd: ArrayLike, minimize: str = "effort",
        joints: Iterable[str] | None = None, wrench: ArrayLike | None = None, *,
        idle: Iterable[str] = (), limits: bool | ArrayLike = False,
        out: Array | None = None, errors: Errors = "raise", threads: int | None = None,
    ) -> Array:  # fmt: skip
        """Of all the efforts `(..., m)` that produce a motion, those that minimise an aim.

        - `minimize`: the sum of squares of each "effort", of each "power", or of the "reaction"
          force in each of `joints` (by default all); or the "peak" effort. Ties go to least effort.
        - `idle`: actuators that give no effort.
        - `limits`: True to keep within `effort_limits`, or other limits, one or `(m,)`.
        """
        return distribute(
            self._kernels, x, xd, xdd, minimize, joints, wrench, idle, limits, out, errors, threads
        )

    def shares(
        self, x: ArrayLike, xd: ArrayLike, xdd: ArrayLike, wrench: ArrayLike | None = None, *,
        by: Literal["cause", "body"] = "cause",
        errors: Errors = "raise", threads: int | None = None,
    ) -> dict[str, Array]:  # fmt: skip
        """Parts of `inverse_dynamics`, each shaped `(..., m)`.

        By cause, they are "inertia", "gravity", "springs", "friction" and "load", and add up to it.
        By body, each is the effort for that body's own inertia and weight.
        """
        call = Call(self._kernels, "shares", errors, threads)
        return shares(call, by, x=x, xd=xd, xdd=xdd, wrench=wrench)

    def singularities(
        self, x: ArrayLike, threshold: float = THRESHOLD, *,
        errors: Errors = "raise", threads: int | None = None,
    ) -> Singularities:  # fmt: skip
        """Each pose's unit-free distances to the `inverse` and `direct` singularities, the nearest
        `leg`, and its `kind`, for which a distance up to `threshold` counts as singular."""
        return singularities(Call(self._kernels, "singularities", errors, threads), x, threshold)

    def from_quaternion(
        self, position: ArrayLike, quaternion: ArrayLike, *,
        position_dot: ArrayLike | None = None, position_ddot: ArrayLike | None = None,
        quaternion_dot: ArrayLike | None = None, quaternion_ddot: ArrayLike | None = None,
        scalar_first: bool = True,
    ) -> tuple[Array, Array, Array]:  # fmt: skip
        """`x, xd, xdd` from the task frame's `position` `(..., 3)` and unit `quaternion`
        `(..., 4)` in the base. That is (w, x, y, z), or without `scalar_first` (x, y, z, w).

        Rates that are left out are zero. Along a motion, `(times, 4)`, the angles are continuous.
        """
        return from_quaternion(
            Call(self._kernels, "from_quaternion", "raise", None),
            (position, position_dot, position_ddot),
            (quaternion, quaternion_dot, quaternion_ddot),
            scalar_first,
        )[:]

    def from_axis_angle(
        self, position: ArrayLike, axis: ArrayLike, angle: ArrayLike, *,
        position_dot: ArrayLike | None = None, position_ddot: ArrayLike | None = None,
        axis_dot: ArrayLike | None = None, axis_ddot: ArrayLike | None = None,
        angle_dot: ArrayLike | None = None, angle_ddot: ArrayLike | None = None,
    ) -> tuple[Array, Array, Array]:  # fmt: skip
        """As `from_quaternion`, for a turn by `angle` `(...)` about `axis` `(..., 3)`."""
        return from_axis_angle(
            Call(self._kernels, "from_axis_angle", "raise", None),
            (position, position_dot, position_ddot),
            (axis, axis_dot, axis_ddot),
            (angle, angle_dot, angle_ddot),
        )[:]

    def rollout(
        self, x: ArrayLike, xd: ArrayLike, tau: ArrayLike, step: float,
        method: Literal["rk4", "euler"] = "rk4", *,
        errors: Errors = "raise", threads: int | None = None,
    ) -> tuple[Array, Array]:  # fmt: skip
        """`x, xd` after each of T steps, `(..., T, n)`, for efforts `(..., T, m)` held through one.

        "euler" is semi-implicit. Each trajectory follows its own turns. With errors="nan", one
        that leaves the workspace is NaN from there on. Only a single one moves a tracker.
        """
        return rollout(self._kernels, x, xd, tau, step, method, errors, threads)

    @property
    def contacts(self) -> dict[str, str]:
        """The frames whose contacts are closed, each with its kind."""
        return {name: self._manifest["contacts"][name] for name in self._parameters.closed}

    def with_contacts(self, contacts: Mapping[str, str]) -> Robot:
        """A robot on which just these frames have no acceleration: each as a "point" or a "weld".

        Nothing is compiled for those that were declared to `build`, or have been closed before.
        """
        closed = checked_contacts(contacts, self._manifest)
        if (known := self._in_contact.get(key := tuple(closed.items()))) is None:
            folder = self._folder.declaring(closed)
            layout = folder.manifest["parameters"]
            known = self._with(
                replace(self._parameters, layout=layout, closed=tuple(closed)), folder
            )
            self._remember_contacts(key, known)
        return known

    def contact_forces(
        self, x: ArrayLike, xd: ArrayLike, tau: ArrayLike, wrench: Loads = None, *,
        errors: Errors = "raise", threads: int | None = None,
    ) -> dict[str, Array]:  # fmt: skip
        """Closed contact: the force `(..., 3)` or wrench `(..., 6)` that the ground applies at the
        frame's origin. Redundant contacts have the least-norm ones."""
        if not self._parameters.closed:
            return {}
        call = Call(self._kernels, "contact_forces", errors, threads)
        return with_forces(call, "constrained_dynamics", wrench, x=x, xd=xd, tau=tau)[1]

    def contact_inverse_dynamics(
        self, x: ArrayLike, xd: ArrayLike, xdd: ArrayLike, wrench: Loads = None, *,
        errors: Errors = "raise", threads: int | None = None,
    ) -> tuple[Array, dict[str, Array]]:  # fmt: skip
        """The efforts `(..., m)` for a motion, and the `contact_forces`: the least-norm forces that
        will do, and then the least-norm efforts. Raises a `StateError` if there are none."""
        call = Call(self._kernels, "contact_inverse_dynamics", errors, threads)
        return with_forces(call, "constrained_inverse_dynamics", wrench, x=x, xd=xd, xdd=xdd)

    def impact(
        self, x: ArrayLike, xd: ArrayLike, restitution: ArrayLike = 0, *,
        out: Array | None = None, errors: Errors = "raise", threads: int | None = None,
    ) -> Array:  # fmt: skip
        """`xd` just after the contacts close. Their frames rebound at `restitution`, from 0 to 1,
        times the velocity that they had."""
        if not self._manifest["contacts"]:
            return written(as_numbers(xd, "xd", len(self.velocities)).astype(float), out)
        kernel = self._kernels.method("constrained_impact")
        flags = self._parameters.flags
        return kernel(x, xd, flags, restitution, out=out, errors=errors, threads=threads)

    def track(self, x: ArrayLike | None = None) -> Tracker:
        """A robot that follows a motion: each call goes on from the state of the one before.

        It starts at home, or at `x` as that is reached from home.
        """
        from symgen.runtime.tracker import Tracker

        return Tracker.starting(self._kernels, x)

    def with_parameters(self, values: ArrayLike | Mapping[str, float] | PathLike) -> Robot:
        """A robot with other parameters, without compiling.

        `values` has one for each of `parameter_names`, or maps names to values. A name is that of a
        base or a standard parameter, of a drive's term, or of a dimension that was built as `free`.
        It may also be the path of a result that `identify` wrote for this mechanism.
        """
        if isinstance(values, str | os.PathLike):
            return self._with(with_result(self._parameters, values, self._manifest))
        names, resize = self.parameter_names, isinstance(values, Mapping)
        if not isinstance(values, Mapping):
            array = as_numbers(values, "the parameters", len(names))
            if array.ndim != 1:
                raise InputError(f"the parameters must have the shape ({len(names)},)")
            values = dict(zip(names, array.tolist(), strict=True))
        robot = self._with(self._parameters.with_values(values, resize))
        if robot._parameters.geometry != self._parameters.geometry:
            robot._check_geometry()
        return robot

    def with_payload(
        self,
        body: str,
        mass: float,
        com: ArrayLike = (0, 0, 0),
        inertia: ArrayLike | None = None,
    ) -> Robot:
        """A robot that carries more on a body, without compiling.

        `com` is in the body's frame. `inertia` is 3 by 3, about `com` and in the body's axes.
        """
        bodies = self._manifest["bodies"]
        if body not in bodies:
            raise InputError(f"'{body}' is not a moving body.{suggestion(body, bodies)}")
        payload = as_finite([mass], "mass", 1) * point_mass(as_finite(com, "com", 3))
        if inertia is not None:
            tensor = as_numbers(inertia, "inertia", 3)
            if tensor.shape != (3, 3) or not np.allclose(tensor, tensor.T, rtol=1e-9, atol=0):
                raise InputError("inertia must be a finite symmetric matrix, 3 by 3")
            payload[:6] += tensor[np.triu_indices(3)]
        change = np.zeros(len(self._parameters.standard))
        own = slice(10 * bodies.index(body), 10 * bodies.index(body) + 10)
        change[own] = payload
        if mass < 0 and (self._parameters.standard + change)[own][9] < 0:
            raise InputError(f"a payload of {mass} kg would leave '{body}' with a negative mass")
        if body in self._manifest["struts"]:
            warn(f"'{body}' can spin idly, so its payload is averaged about the line of its balls")
        return self._with(self._parameters.with_added(change))

    def with_gravity(self, gravity: ArrayLike) -> Robot:
        """A robot under another acceleration of gravity, `(3,)` in base axes, without compiling."""
        vector = tuple(as_finite(gravity, "gravity", 3).tolist())
        built = replace(self._parameters, new_gravity=None)
        changed = replace(built, new_gravity=vector)
        return self._with(built if vector == tuple(built.gravity) else changed)

    @cached_property
    def _joint_layout(self) -> JointLayout:
        return JointLayout(self._manifest)

    @cached_property
    def _in_contact(self) -> dict[Any, Robot]:
        return {}

    def _remember_contacts(self, key: Any, robot: Robot) -> None:
        """Robots that differ only in their contacts share one table, so a switch is a lookup."""
        if len(self._in_contact) < MOST_CONTACT_SETS:
            self._in_contact[key] = robot
        vars(robot)["_in_contact"] = self._in_contact

    def _with(self, parameters: Parameters, folder: Folder | None = None) -> Robot:
        return Robot(folder or self._folder, parameters)

    def _limits(self, key: Literal["effort_limits", "velocity_limits"]) -> Array:
        return np.array([np.inf if limit is None else limit for limit in self._manifest[key]])

    def _take_shortcut(self, name: str) -> None:
        """From now on, compiled code stands in for the method of this name."""
        if name == "inverse_dynamics" and self._parameters.closed:
            return
        if name in DIRECT and (name != "regressor" or self._parameters.new_gravity is None):
            shortcut = self._kernels.prepared(name).shortcut(MethodType(DIRECT[name], self))
            if isinstance(earlier := vars(self).get(name), partial):
                earlier.__setstate__((shortcut, (), None, vars(earlier)))  # type: ignore[attr-defined]
            setattr(self, name, shortcut)

    def _call(self, name: str, out: Any, errors: str, threads: int | None, **given: Any) -> Array:
        if name == "inverse_dynamics" and self._parameters.closed:
            tau = self.contact_inverse_dynamics(**given, errors=errors, threads=threads)[0]  # type: ignore[arg-type]
            return written(tau, out)
        if name in LOAD_KERNELS and isinstance(given["wrench"], Mapping):
            return with_loads(Call(self._kernels, name, errors, threads), out, **given)
        if not isinstance(vars(self).get(name), BuiltinFunctionType):
            self._take_shortcut(name)
        return self._kernels(name, out=out, errors=errors, threads=threads, **given)

    def _of_frame(self, name: str, state: tuple[Any, ...], frame: str, options: Any) -> Array:
        method = self._kernels.method(name)
        return method(*state, frame_index(frame, self._manifest["frames"]), **options)

    def _check_geometry(self) -> None:
        parameters = self._parameters
        values = ", ".join(f"{name} = {value:g}" for name, value in parameters.geometry.items())
        sides = parameters.layout["sides"]
        if not (
            replay(sides, parameters.dimensions) / replay(sides, parameters.layout["free"]) > 1e-9
        ).all():
            raise InputError(f"{values} would change the mechanism's structure: build it anew")
        try:
            self.generalized_force(self.home, *np.zeros((2, len(self.velocities))))
        except StateError as error:
            raise InputError(
                f"with {values} the mechanism does not assemble at its home: {error.reason}"
            ) from None
