"""The error for each kind of fault that a kernel can report."""

from __future__ import annotations

from symgen.errors import InputError, LimitError, SingularError, StateError, UnreachableError


class NotFiniteError(StateError, InputError):
    """An input that is infinite, NaN, or so large that the result would be."""


class UnsuitedError(StateError, InputError):
    """An argument or a parameter that the kernel was not made for."""


class UnbalancedError(StateError, InputError):
    """Efforts that do not produce the motion that they were given with."""


KINDS: dict[str, tuple[type[StateError], str]] = {
    "not_finite": (NotFiniteError, "{} is not finite"),
    "overflow": (NotFiniteError, "the result is not finite: an input is too large"),
    "unreachable": (UnreachableError, "the pose is out of reach of {} on the home branch"),
    "blocked": (
        UnreachableError,
        "the pose is out of reach of {} on the home branch, along a straight line. "
        "If another way leads there, follow that with a tracker: robot.track()",
    ),
    "ambiguous": (
        UnreachableError,
        "more than one pose far from home fits the {}, so it needs a guess or a tracker",
    ),
    "unfit": (
        UnreachableError,
        "no pose on the home branch fits the {}, or else it needs a guess or a tracker",
    ),
    "singular": (SingularError, "the pose is singular for {}, as in a stretched or folded leg"),
    "zero_length": (SingularError, "length {} has shrunk to zero, where it has no direction"),
    "slack": (UnreachableError, "cable {} is slack: it is shorter than its rest, and cannot push"),
    "undefined": (UnreachableError, "{} has no real value at this pose"),
    "uncontrolled": (SingularError, "the pose is singular: it can move with the {} locked"),
    "massless": (SingularError, "some motion of the {} is massless, so no acceleration follows"),
    "weightless": (SingularError, "the moving bodies have no mass, and so no centre of it"),
    "slipping": (
        SingularError,
        "the contacts {} are all but redundant, as under a straight knee, so no forces follow",
    ),
    "unequal": (
        SingularError,
        "the contacts {} hold a body with under 1e-8 of the whole inertia, so their forces are "
        "lost in rounding. Give that body more inertia, or its joint a rotor_inertia",
    ),
    "unsupported": (UnbalancedError, "no efforts and contact forces produce this motion"),
    "lifting": (UnbalancedError, "no efforts produce this motion: it accelerates the closed {}"),
    "flags": (UnsuitedError, "each entry of {} must be 0 or 1"),
    "switched": (UnsuitedError, "it was compiled for other closed contacts: {}"),
    "restitution": (UnsuitedError, "the restitution must be from 0 to 1"),
    "gimbal": (SingularError, "the Euler angles {} are at gimbal lock: choose another order"),
    "met": (SingularError, "it meets {}"),
    "travel": (UnreachableError, "joint {} leaves its limits"),
    "stalled": (StateError, "the integrator's steps have become too short to go on. {}"),
    "unbalanced": (UnbalancedError, "{} does not produce this motion under this load"),
    "gravity": (UnsuitedError, "a regressor holds only for the gravity in the mechanism's file"),
    "turned": (UnsuitedError, "these values of {} would change the mechanism's structure"),
    "quaternion": (UnsuitedError, "the quaternion in {} does not have the length 1"),
    "choice": (UnsuitedError, "the {} is not one that it has"),
    "unsolvable": (SingularError, "a matrix that {} is given is singular"),
    "unsettled": (StateError, "the solver has not settled {}"),
    "limit": (LimitError, "the effort limits cannot be met: {}"),
}


def state_error(call: str, kind: str, who: str, row: tuple[int, ...] | None) -> StateError:
    error_type, sentence = KINDS[kind]
    where = "" if row is None else f"row {row[0] if len(row) == 1 else row}: "
    error = error_type(f"{call}: {where}{sentence.format(who)}")
    error.row, error.reason = row, sentence.format(who)
    return error
