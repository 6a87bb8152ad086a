"""MJCF: what acts along joints. Friction, springs, tendons, actuators and linear equalities."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from symgen.formats.importing import values
from symgen.formats.importing.mjcf_model import MujocoModel
from symgen.formats.importing.parsed_model import ADVICE, ParsedModel
from symgen.formats.importing.ratings import effort_limit
from symgen.formats.importing.values import Relation
from symgen.mechanism.source import Place

Terms = dict[str, float]
NONLINEAR = ("dampingpoly", "stiffnesspoly")


def magnitude(limits: np.ndarray) -> float:
    """What a range allows in both directions or, if it is one-sided, in that one."""
    return float(abs(limits).min() if limits[0] < 0 < limits[1] else abs(limits).max())


def passive_terms(
    compiled: MujocoModel, joint: int, place: Place, parsed: ParsedModel
) -> dict[str, Any]:
    model, dof = compiled.model, compiled.model.jnt_dofadr[joint]
    _doubt_nonlinear(compiled, {"jnt": joint, "dof": dof}, place, parsed)
    rest = model.qpos_spring[model.jnt_qposadr[joint]]
    return _passive(compiled, "dof", dof, model.jnt_stiffness[joint], rest)


def _passive(
    compiled: MujocoModel, of: str, at: int, stiffness: float, rest: float
) -> dict[str, Any]:
    model, enabled = compiled.model, compiled.enabled
    stiffness *= enabled("SPRING", "PASSIVE")
    return values.nonzero(
        rotor_inertia=getattr(model, f"{of}_armature")[at],
        viscous=getattr(model, f"{of}_damping")[at] * enabled("DAMPER", "PASSIVE"),
        coulomb=getattr(model, f"{of}_frictionloss")[at] * enabled("FRICTIONLOSS", "CONSTRAINT"),
        stiffness=stiffness,
        rest=rest if stiffness else 0,
    )


def _doubt_nonlinear(
    compiled: MujocoModel, owners: dict[str, int], place: Place, parsed: ParsedModel
) -> None:
    for owner, index in owners.items():
        for field in NONLINEAR:
            given = np.asarray(compiled.optional(f"{owner}_{field}", index))
            if (np.isfinite(given) & (given != 0)).any():
                parsed.leave_out(place, f"the nonlinear term {field}")


class Drives:
    """`tendons` holds each tendon's length in the joints, or None for a spatial one."""

    def __init__(self, compiled: MujocoModel, joints: Sequence[str], parsed: ParsedModel) -> None:
        self.compiled, self.model, self.joints, self.parsed = (
            compiled,
            compiled.model,
            joints,
            parsed,
        )
        self.tendons = [self._tendon(number) for number in range(self.model.ntendon)]
        for number in range(len(self.model.actuator_trntype)):
            self._actuator(number)
        parsed.lists_every_actuator = bool(len(self.model.actuator_trntype))

    def couple(self, number: int, name: str, place: Place) -> None:
        """The first length, from its reference, is a polynomial of the second."""
        model, kinds = self.model, self.compiled.mujoco.mjtEq
        offset, factor, *higher = model.eq_data[number][:5]
        terms: Terms = {}
        for index, weight in ((model.eq_obj1id[number], 1), (model.eq_obj2id[number], -factor)):
            if index < 0:
                higher = []
                continue
            if model.eq_type[number] == kinds.mjEQ_JOINT.value:
                length, reference = {self.joints[index]: 1.0}, model.qpos0[model.jnt_qposadr[index]]
            elif model.eq_type[number] == kinds.mjEQ_TENDON.value and self.tendons[index]:
                length, reference = self.tendons[index] or {}, model.tendon_length0[index]
            else:
                return self.parsed.leave_out(place, "an equality of a spatial tendon or a flex")
            terms |= {joint: terms.get(joint, 0) + weight * c for joint, c in length.items()}
            offset += weight * reference
        name = self.parsed.add("couplings", name, place, Relation.of(terms, -offset))
        if any(higher):
            rule = "polycoef is not linear, as a coupling must be. In a file that extends this "
            rule += f"one, give the coupling '{name}' a linear relation, or remove it."
            self.parsed.doubt(place, rule, ("couplings", name), fatal=True)
        return None

    def _tendon(self, number: int) -> Terms | None:
        model, parsed = self.model, self.parsed
        name = self.compiled.name("tendon", number) or f"tendon{number + 1}"
        place = self.compiled.place("tendon", number, name)
        _doubt_nonlinear(self.compiled, {"tendon": number}, place, parsed)
        low, high = model.tendon_lengthspring[number]
        stiffness = model.tendon_stiffness[number]
        if stiffness and low != high:
            parsed.leave_out(place, "a spring with a dead band")
        passive = _passive(self.compiled, "tendon", number, stiffness * (low == high), low)
        wraps = range(first := model.tendon_adr[number], first + model.tendon_num[number])
        if any(model.wrap_type[wraps] != self.compiled.mujoco.mjtWrap.mjWRAP_JOINT.value):
            if lost := [*passive, *["range"] * int(model.tendon_limited[number])]:
                parsed.leave_out(place, f"{' and '.join(lost)} of a spatial tendon")
            return None
        terms: Terms = {}
        for wrap in wraps:
            joint = self.joints[model.wrap_objid[wrap]]
            terms[joint] = terms.get(joint, 0) + model.wrap_prm[wrap]
        if model.tendon_limited[number]:
            middle = Relation.of(terms, -model.tendon_range[number].mean())
            rule = "the range of a tendon is left out. If it stands for gears with play, add the "
            parsed.doubt(place, f"{rule}coupling '{name}: {middle}' {ADVICE}.", ("couplings", name))
        if passive:  # these act on a massless slider that moves as the tendon's length does
            ends: Any = [("base", []), (parsed.add("bodies", f"{name}_end", place, {}), [])]
            slider = parsed.join(name, place, "prismatic", ends, **passive)
            parsed.independent[slider] = False
            parsed.add("couplings", name, place, Relation.of(terms | {slider: -1}))
        return terms

    def _actuator(self, number: int) -> None:
        compiled, model, parsed = self.compiled, self.model, self.parsed
        kind = compiled.mujoco.mjtTrn(model.actuator_trntype[number]).name.removeprefix("mjTRN_")
        target, terms, name = model.actuator_trnid[number][0], None, f"actuator{number + 1}"
        if kind.startswith("JOINT") and parsed.has_one_axis(name := self.joints[target]):
            terms = {name: 1.0}
        elif kind == "TENDON":
            terms, name = self.tendons[target], compiled.name("tendon", target) or name
        name = compiled.name("actuator", number) or name
        place = compiled.place("actuator", number, name)
        gear = model.actuator_gear[self._row("outadr", number)][0]
        group = int(model.actuator_group[number])
        if not compiled.enabled("ACTUATION") or (
            0 <= group < 31 and model.opt.disableactuator >> group & 1
        ):
            if any(compiled.optional(f"actuator_{key}", number) for key in ("armature", "damping")):
                parsed.leave_out(place, "it is disabled, so it, with its armature and damping,")
            return None
        if not terms or not gear:
            return parsed.leave_out(place, "it drives no hinge, slide or fixed tendon, so it")
        _doubt_nonlinear(compiled, {"actuator": number}, place, parsed)
        entry = parsed.drive({joint: gear * factor for joint, factor in terms.items()})
        entry |= values.nonzero(
            rotor_inertia=compiled.optional("actuator_armature", number),
            viscous=compiled.optional("actuator_damping", number)
            * compiled.enabled("DAMPER", "PASSIVE"),
        )
        if ranges := self._effort_ranges(number, kind, gear):
            entry |= effort_limit(ranges)
        parsed.add("actuators", name, place, entry)
        return None

    def _row(self, address: str, number: int) -> int:
        """Later versions of MuJoCo let an actuator have several controls and outputs."""
        field = f"actuator_{address}"
        return int(getattr(self.model, field)[number]) if hasattr(self.model, field) else number

    def _effort_ranges(self, number: int, kind: str, gear: float) -> list[np.ndarray]:
        """Each bound on the actuator's force. That of a plain motor is its control times a gain."""
        model, control = self.model, self._row("ctrladr", number)
        bounds, target = [], model.actuator_trnid[number][0]
        owner = "tendon" if kind == "TENDON" else "jnt"
        if self.compiled.optional(f"{owner}_actfrclimited", target):
            bounds.append(getattr(model, f"{owner}_actfrcrange")[target] / gear)
        if model.actuator_forcelimited[number]:
            bounds.append(model.actuator_forcerange[number])
        kinds = (model.actuator_gaintype, model.actuator_biastype, model.actuator_dyntype)
        if not any(kind[number] for kind in kinds) and model.actuator_ctrllimited[control]:
            gain = model.actuator_gainprm[number][0]
            bounds.append(model.actuator_ctrlrange[control] * gain)
        return bounds
