"""An MJCF file as MuJoCo itself compiles it, whether or not its meshes are there."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any
from xml.sax.saxutils import quoteattr

from symgen.errors import listing, require
from symgen.formats.importing.mjcf_source import LINE, Source
from symgen.formats.importing.parsed_model import ParsedModel
from symgen.formats.importing.xml_tree import Element
from symgen.mechanism.source import Place


class MujocoModel:
    """`model` is MuJoCo's. `meshless` has the meshes that each body's mass lacks, by its number."""

    def __init__(self, root: Element, parsed: ParsedModel) -> None:
        self.mujoco = require("mujoco", "mjcf")
        self.path, self.source = parsed.path, Source(root, parsed, self._has_plugin)
        earlier = self.mujoco.get_mju_user_warning()
        self.mujoco.set_mju_user_warning(lambda _: None)  # or it writes a log into the folder
        try:
            self.model = self._compile()
        except (ValueError, RuntimeError, self.mujoco.FatalError) as error:
            reason = re.sub(r"^(XML )?Error: ", "", " ".join(str(error).split()))
            Place(self.source.where(reason)).fail(f"MuJoCo says: {LINE.sub('', reason)}")
        finally:
            self.mujoco.set_mju_user_warning(earlier)

    def name(self, kind: str, number: int) -> str:
        return str(getattr(self.model, kind)(number).name)

    def place(self, kind: str, number: int, name: str) -> Place:
        """`kind` is MuJoCo's word for a body, joint, site, equality, tendon or actuator."""
        elements = getattr(self._spec, kind[:-1] + "ies" if kind[-1] == "y" else kind + "s")
        info = next((element.info for element in elements if element.id == number), "")
        return Place(self.source.where(info), f"{kind} '{name}'")

    def enabled(self, *flags: str) -> bool:
        bits = [getattr(self.mujoco.mjtDisableBit, f"mjDSBL_{flag}", None) for flag in flags]
        return not any(bit is not None and self.model.opt.disableflags & bit.value for bit in bits)

    def optional(self, field: str, index: int) -> Any:
        """A field that only later versions of MuJoCo have."""
        return getattr(self.model, field)[index] if hasattr(self.model, field) else 0.0

    def doubt_masses(self, bodies: Sequence[str], parsed: ParsedModel) -> None:
        for number, meshes in self.meshless.items():
            parsed.doubt(
                self.place("body", number, bodies[number]),
                f"the mass that comes from the missing mesh {listing(meshes)} is left out. "
                "Supply the mesh, or give the body's mass in a file that extends this one.",
                ("bodies", bodies[number]),
                fatal=bool(self.model.body_jntnum[number]),
            )

    def _has_plugin(self, name: str) -> bool:
        with suppress(ValueError):
            plugin = f"<extension><plugin plugin={quoteattr(name)}/></extension>"
            self.mujoco.MjSpec.from_string(f"<mujoco>{plugin}</mujoco>")
            return True
        return False

    def _compile(self) -> Any:
        main = str(self.path.with_name(self.source.main))
        self._spec = spec = self.mujoco.MjSpec.from_file(main, self.source.files)
        spec.compiler.fusestatic = spec.compiler.alignfree = False
        spec.compiler.LRopt.mode = self.mujoco.mjtLRMode.mjLRMODE_NONE  # a simulation of muscles
        meshes = {mesh.name or Path(mesh.file).stem: mesh for mesh in spec.meshes}
        needed, lacking = set(), []
        for geom in spec.geoms:
            mesh = meshes.get(geom.meshname)
            if mesh is not None and self._weighs(geom):
                if mesh.file not in self.source.missing:
                    needed.add(geom.meshname)
                    continue
                lacking.append((geom.parent, mesh.file))
                self._make_speck(geom, mass=1e-13 if geom.parent.joints else 0)
            elif mesh is not None or geom.type == self.mujoco.mjtGeom.mjGEOM_HFIELD:
                self._make_speck(geom, mass=0)
        for name in meshes.keys() - needed:
            spec.delete(meshes[name])
        model = spec.compile()
        self.meshless: dict[int, list[str]] = {}
        for body, file in lacking:
            self.meshless.setdefault(body.id, []).append(file)
        return model

    def _weighs(self, geom: Any) -> bool:
        """Whether the compiler counts this geom in its body's mass."""
        compiler = getattr(geom, "compiler", self._spec.compiler)
        modes = self.mujoco.mjtInertiaFromGeom
        counted = compiler.inertiafromgeom == modes.mjINERTIAFROMGEOM_TRUE or (
            compiler.inertiafromgeom == modes.mjINERTIAFROMGEOM_AUTO
            and not geom.parent.explicitinertial
        )
        low, high = compiler.inertiagrouprange
        heavy = geom.mass > 0 or (geom.mass != 0 and geom.density > 0)  # an unsaid mass is NaN
        return bool(counted and heavy and low <= geom.group <= high and geom.parent.name != "world")

    def _make_speck(self, geom: Any, mass: float) -> None:
        """A tendon may name the geom, so it stays. A moving body needs some mass."""
        geom.type, geom.size = self.mujoco.mjtGeom.mjGEOM_SPHERE, [1, 0, 0]
        geom.meshname, geom.mass = "", mass
