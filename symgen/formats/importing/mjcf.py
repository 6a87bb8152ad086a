"""MJCF: the tree of bodies and joints, and the loops that equalities close."""

from __future__ import annotations

from typing import Any

import numpy as np

from symgen.formats.importing import mjcf_drives, values
from symgen.formats.importing.mjcf_model import MujocoModel
from symgen.formats.importing.mjcf_source import FRAME_MARK
from symgen.formats.importing.mjcf_spatial import SpatialTendons
from symgen.formats.importing.parsed_model import ParsedModel
from symgen.formats.importing.values import Steps
from symgen.formats.importing.xml_tree import Element
from symgen.mechanism.joints import BALL_KEYS
from symgen.mechanism.source import Place
from symgen.rotations import inverse_pose, rotation_of, vector_of

JOINT_TYPES = ("floating", "spherical", "prismatic", "revolute")  # in MuJoCo's order
CONNECT, WELD = 0, 1


def read(root: Element, parsed: ParsedModel) -> None:
    compiled = MujocoModel(root, parsed)
    tree, model = _Tree(compiled, parsed), compiled.model
    parsed.entries["name"] = root.get("model", parsed.path.stem)
    parsed.entries["gravity"] = values.lengths(model.opt.gravity * compiled.enabled("GRAVITY"))
    if model.opt.density or model.opt.viscosity:
        place = Place([root, *root.all("option")][-1].place.where, "option")
        parsed.leave_out(place, "the drag of the medium (density, viscosity)")
    compiled.doubt_masses(tree.bodies, parsed)

    spatial = SpatialTendons(compiled, tree.sites, tree.home, parsed)
    drives = mjcf_drives.Drives(compiled, tree.joints, spatial, parsed)
    for number, kind in enumerate(model.eq_type):
        name = compiled.name("equality", number) or f"equality{number + 1}"
        place = compiled.place("equality", number, name)
        if not model.eq_active0[number] or not compiled.enabled("EQUALITY", "CONSTRAINT"):
            parsed.doubt(place, "is not active, so it is left out")
        elif kind in (CONNECT, WELD):
            tree.close_loop(number, name, place)
        else:
            drives.couple(number, name, place)


class _Tree:
    """`bodies`, `joints` and `sites` hold our name for each of MuJoCo's numbers."""

    def __init__(self, compiled: MujocoModel, parsed: ParsedModel) -> None:
        self.compiled, self.model, self.parsed = compiled, compiled.model, parsed
        self.bodies, self.joints = ["base"], [""] * self.model.njnt
        self.poses = [np.eye(4)]  # in the reference configuration, after snapping
        self.data = compiled.mujoco.MjData(self.model)
        compiled.mujoco.mj_kinematics(self.model, self.data)
        self.home = self.model.qpos0.copy()
        given = (key := compiled.source.home).get("qpos").split()
        if len(given) > len(self.home):
            parsed.leave_out(key.place, "it has more positions than the model, so it")
        elif given:
            self.home[: len(given)] = key.numbers("qpos", self.home[: len(given)])
        for number in range(1, self.model.nbody):
            self._body(number)
        for number, link in enumerate(self.bodies):
            parsed.name_frame(compiled.name("body", number) or link, Place(), link, [])
        self.sites: dict[int, str] = {}
        sites = {compiled.name("site", number): number for number in range(self.model.nsite)}
        for name in sorted(filter(None, sites), key=lambda name: FRAME_MARK in name):
            body, pose = self._site(number := sites[name])
            place = compiled.place("site", number, name := name.replace(FRAME_MARK, ""))
            self.sites[number] = parsed.name_frame(
                name, place, self.bodies[body], values.frame_of(pose)
            )

    def _frame(self, pose: np.ndarray, place: Place) -> Steps:
        return values.frame_of(pose, lambda turn: self.parsed.angle(turn, place, values.BLUR))

    def _site(self, number: int) -> tuple[int, np.ndarray]:
        pose = _pose(self.model.site_pos[number], self.model.site_quat[number])
        return self.model.site_bodyid[number], pose

    def _body(self, number: int) -> None:
        model, parsed = self.model, self.parsed
        name = self.compiled.name("body", number) or f"body{number}"
        place = self.compiled.place("body", number, name)
        centre = _pose(model.body_ipos[number], model.body_iquat[number])
        entry = values.body(model.body_mass[number], centre, np.diag(model.body_inertia[number]))
        name = parsed.add("bodies", name, place, entry if model.body_mass[number] > 1e-12 else {})
        if model.body_gravcomp[number]:
            parsed.leave_out(place, "gravcomp, the compensation of its weight,")
        if model.body_mocapid[number] >= 0:
            parsed.doubt(place, "is a mocap body, and is taken to stand still")

        parent = model.body_parentid[number]
        steps = self._frame(_pose(model.body_pos[number], model.body_quat[number]), place)
        self.bodies.append(name)
        self.poses.append(self.poses[parent] @ values.pose_of(steps))
        inner = self.bodies[parent], steps
        joints = range(first := model.body_jntadr[number], first + model.body_jntnum[number])
        if not joints:
            parsed.join(f"{name}_fixed", place, "fixed", [inner, (name, [])])
        for joint in joints:  # each but the last moves a massless copy of the body's frame
            own = self.compiled.name("joint", joint) or f"{name}_joint"
            outer = name if joint == joints[-1] else parsed.add("bodies", f"{own}_link", place, {})
            self.joints[joint] = self._joint(joint, own, inner, outer)
            inner = outer, []

    def _joint(self, number: int, name: str, inner: tuple[str, Steps], outer: str) -> str:
        model, parsed = self.model, self.parsed
        place, kind = (
            self.compiled.place("joint", number, name),
            JOINT_TYPES[model.jnt_type[number]],
        )
        at, axis = model.jnt_qposadr[number], model.jnt_axis[number]
        anchor = values.transform(model.jnt_pos[number])
        zero = anchor.copy()  # the child's frame turns back by `ref`, the angle that is drawn
        passive = mjcf_drives.passive_terms(self.compiled, number, place, parsed)
        keys: dict[str, Any] = {}
        if kind == "revolute":
            zero[:3, :3] = rotation_of(axis * parsed.angle(model.qpos0[at], place))
        elif kind == "prismatic":
            zero[:3, 3] += axis * model.qpos0[at]
        else:
            keys = {
                key: passive.pop(key) for key in BALL_KEYS if key in passive and kind != "floating"
            }
            if lost := [key for key in passive if key != "rest"]:
                parsed.leave_out(place, f"{' and '.join(lost)}, which a {kind} joint cannot have,")
        if kind in ("revolute", "prismatic"):
            write = values.angle if kind == "revolute" else values.decimal
            keys = {"axis": values.direction(axis, place)} | passive
            if model.jnt_limited[number]:
                keys["limits"] = [write(limit) for limit in model.jnt_range[number]]
            keys |= {"home": write(self.home[at])} if self.home[at] else {}
        elif kind == "spherical" and self.home[at + 1 : at + 4].any():
            turn = vector_of(_pose(np.zeros(3), self.home[at : at + 4])[:3, :3])
            keys["home"] = [values.decimal(value, 1e-6) for value in turn]
        if kind == "spherical" and model.jnt_limited[number]:
            keys["angle_limit"] = values.angle(min(model.jnt_range[number].max(), np.pi))
        ends = [(inner[0], inner[1] + values.frame_of(anchor)), (outer, values.frame_of(zero))]
        name = parsed.join(name, place, kind, ends, **keys)
        if kind == "floating":
            parsed.free_poses[name] = _pose(self.home[at : at + 3], self.home[at + 3 : at + 7])
        if model.jnt_actfrclimited[number]:
            parsed.rate(name, mjcf_drives.magnitude(model.jnt_actfrcrange[number]), 0)
        return name

    def close_loop(self, number: int, name: str, place: Place) -> None:
        model, data = self.model, self.model.eq_data[number]
        objects = model.eq_obj1id[number], model.eq_obj2id[number]
        if model.eq_objtype[number] == self.compiled.mujoco.mjtObj.mjOBJ_SITE.value:
            (first, here), (second, there) = map(self._site, objects)
        elif model.eq_type[number] == CONNECT:
            (first, second), here, there = objects, *map(values.transform, (data[:3], data[3:6]))
        else:
            first, second = objects
            here, there = _pose(data[3:6], data[6:10]), values.transform(data[:3])
        rigid = model.eq_type[number] == WELD and data[10] != 0  # its torquescale

        def in_world(body: int, pose: np.ndarray) -> np.ndarray:
            return np.asarray(_pose(self.data.xpos[body], self.data.xquat[body]) @ pose)

        gap = (in_world(first, here) - in_world(second, there))[:, 0 if rigid else 3 :]
        if abs(gap).max() < 1e-12:  # what is closed as drawn stays so when angles are snapped
            there = inverse_pose(self.poses[second]) @ self.poses[first] @ here
        frames = [values.frame_of(p) if rigid else values.frame(p[:3, 3]) for p in (here, there)]
        ends = zip((self.bodies[first], self.bodies[second]), frames, strict=True)
        self.parsed.join(name, place, "fixed" if rigid else "spherical", ends)


def _pose(position: np.ndarray, wxyz: np.ndarray) -> np.ndarray:
    return values.transform(position, values.quaternion_rotation(np.roll(wxyz, -1), Place()))
