"""MJCF: what acts along joints. Friction, springs, tendons, actuators and equalities."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from symgen.formats.importing import values
from symgen.formats.importing.mjcf_model import MujocoModel
from symgen.formats.importing.mjcf_spatial import SpatialTendons
from symgen.formats.importing.parsed_model import ADVICE, ParsedModel
from symgen.formats.importing.ratings import effort_limit
from symgen.formats.importing.values import Relation
from symgen.mechanism.source import Place

Terms = dict[str, float]
NEAR_END = 0.01  # of a tendon's length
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
    """`tendons` holds each tendon's length, in joints or in lengths; None if it is left out."""

    def __init__(
        self,
        compiled: MujocoModel,
        joints: Sequence[str],
        spatial: SpatialTendons,
        parsed: ParsedModel,
    ) -> None:
        self.compiled, self.model = compiled, compiled.model
        self.joints, self.spatial, self.parsed = joints, spatial, parsed
        self._pushed: dict[str, bool] = {}  # for each driven length, whether an actuator can push
        self.tendons = [self._tendon(number) for number in range(self.model.ntendon)]
        for number in range(len(self.model.actuator_trntype)):
            self._actuator(number)
        for name, entry in parsed.lengths.items():
            if self._pushed.get(name) is False and "stiffness" not in entry:
                entry["cable"] = "true"
        parsed.lists_every_actuator = bool(len(self.model.actuator_trntype))

    def couple(self, number: int, name: str, place: Place) -> None:
        """The first length, from its reference, is a polynomial of the second."""
        model, kinds = self.model, self.compiled.mujoco.mjtEq
        sides = []
        for index in (i for i in (model.eq_obj1id[number], model.eq_obj2id[number]) if i >= 0):
            if model.eq_type[number] == kinds.mjEQ_JOINT.value:
                reference = model.qpos0[model.jnt_qposadr[index]]
                sides.append(Relation.of({self.joints[index]: 1.0}, -reference))
            elif model.eq_type[number] == kinds.mjEQ_TENDON.value and (own := self.tendons[index]):
                sides.append(Relation.of(own.terms, own.constant - model.tendon_length0[index]))
            else:
                return self.parsed.leave_out(
                    place, "an equality of a flex, or of no imported tendon,"
                )
        offset, factor, *higher = model.eq_data[number][:5]
        first, second = [*sides, Relation.of({})][:2]
        terms = {
            n: first.terms.get(n, 0) - factor * second.terms.get(n, 0)
            for n in first.terms | second.terms
        }
        relation: str = Relation.of(terms, first.constant - factor * second.constant - offset)
        if any(higher) and second.terms:
            relation = values.minus_powers(relation, second, higher)
            self.parsed.independent |= dict.fromkeys(
                first.terms.keys() - second.terms.keys(), False
            )
        self.parsed.add("couplings", name, place, relation)
        return None

    def _tendon(self, number: int) -> Relation | None:
        model, parsed = self.model, self.parsed
        name = self.compiled.name("tendon", number) or f"tendon{number + 1}"
        place = self.compiled.place("tendon", number, name)
        _doubt_nonlinear(self.compiled, {"tendon": number}, place, parsed)
        wraps = range(first := model.tendon_adr[number], first + model.tendon_num[number])
        if all(model.wrap_type[wraps] == self.compiled.mujoco.mjtWrap.mjWRAP_JOINT.value):
            terms: Terms = {}
            for wrap in wraps:
                joint = self.joints[model.wrap_objid[wrap]]
                terms[joint] = terms.get(joint, 0) + model.wrap_prm[wrap]
            length = Relation.of(terms)
        elif (path := self.spatial.add(wraps, name, place)) is not None and path.terms:
            length = path
        else:
            return None

        plain = parsed.lengths.get(length) if length.terms == {length: 1} else None
        now, (low, high) = self.spatial.data.ten_length[number], model.tendon_lengthspring[number]
        stiffness = model.tendon_stiffness[number]
        if stiffness and plain and low <= 0 < high <= now:  # its spring only pulls
            plain["cable"] = "true"
        elif stiffness and low != high:
            parsed.leave_out(place, "a spring with a dead band")
            stiffness = 0
        passive = _passive(self.compiled, "tendon", number, stiffness, high)
        if model.tendon_limited[number]:
            passive |= self._range(
                length, model.tendon_range[number], now, bool(plain), name, place
            )
        if plain:
            plain |= passive
        elif passive:  # these act on a massless slider that moves as the tendon's length does
            ends: Any = [("base", []), (parsed.add("bodies", f"{name}_end", place, {}), [])]
            slider = parsed.join(name, place, "prismatic", ends, **passive)
            parsed.independent[slider] = False
            parsed.add(
                "couplings", name, place, Relation.of(length.terms | {slider: -1}, length.constant)
            )
        return length

    def _range(
        self, length: Relation, ends: np.ndarray, now: float, plain: bool, name: str, place: Place
    ) -> dict[str, Any]:
        """MuJoCo's range holds a tendon back, as a string or a rod does. Our limits do not."""
        if not plain:
            middle = Relation.of(length.terms, length.constant - ends.mean())
            rule = "the range of a tendon is left out. If it stands for gears with play, add the "
            rule += f"coupling '{name}: {middle}' {ADVICE}."
            self.parsed.doubt(place, rule, ("couplings", name))
            return {}
        if not ends[0] + NEAR_END * now < now < ends[1] - NEAR_END * now:
            rule = "it is at an end of its range, but limits apply no force. If it is a rod or a "
            rule += f"taut string, give its length a 'lock' {ADVICE}."
            self.parsed.doubt(place, rule, ("lengths", length))
        return {"limits": [*map(values.decimal, ends)]}

    def _actuator(self, number: int) -> None:
        compiled, model, parsed = self.compiled, self.model, self.parsed
        kind = compiled.mujoco.mjtTrn(model.actuator_trntype[number]).name.removeprefix("mjTRN_")
        target, length, name = model.actuator_trnid[number][0], None, f"actuator{number + 1}"
        if kind.startswith("JOINT") and parsed.has_one_axis(name := self.joints[target]):
            length = Relation.of({name: 1.0})
        elif kind == "TENDON":
            length, name = self.tendons[target], compiled.name("tendon", target) or name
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
        if length is None or not length.terms or not gear:
            return parsed.leave_out(place, "it drives no hinge, slide or imported tendon, so it")
        _doubt_nonlinear(compiled, {"actuator": number}, place, parsed)
        terms = {joint: gear * factor for joint, factor in length.terms.items()}
        entry = parsed.drive(terms, gear * length.constant)
        entry |= values.nonzero(
            rotor_inertia=compiled.optional("actuator_armature", number),
            viscous=compiled.optional("actuator_damping", number)
            * compiled.enabled("DAMPER", "PASSIVE"),
        )
        if ranges := self._effort_ranges(number, kind, gear):
            entry |= effort_limit(ranges)
        muscle = model.actuator_gaintype[number] == compiled.mujoco.mjtGain.mjGAIN_MUSCLE.value
        pulls = (muscle and gear > 0) or any((gear * ends <= 0).all() for ends in ranges)
        self._pushed |= {own: self._pushed.get(own, False) or not pulls for own in terms}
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
