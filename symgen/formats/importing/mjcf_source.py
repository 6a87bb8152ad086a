"""The text that MuJoCo is given: the file and its includes, without what no dynamics depend on.

So a contact that names a body of another file, or a plugin that is not installed, stops nothing.
"""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from pathlib import Path, PureWindowsPath
from xml.sax.saxutils import quoteattr

from symgen.formats.importing.parsed_model import ParsedModel
from symgen.formats.importing.xml_tree import MAX_DEPTH, Element, read_xml
from symgen.formats.importing.xml_unread import KnownNames, report_unread
from symgen.mechanism.source import Place

LINE = re.compile(r",? ?\bline (\d+)")
MAX_FILES = 500
FRAME_MARK = (
    "<frame>"  # in the name of a site that stands for a <frame>, which MuJoCo compiles away
)
ACTUATORS = "general motor position velocity intvelocity damper cylinder muscle pid dcmotor"
ACTUATORS += " adhesion orientation"
HARMLESS = KnownNames({
    "*": "light camera skin contact @material @rgba @user @sol* @margin",
    "mujoco": "sensor visual statistic size custom keyframe",
    "asset default": "texture material hfield pair",
    "compiler": "lengthrange @texturedir @discardvisual @fusestatic @alignfree @usethread "
    "@save* @convexhull",
    "option": "@timestep @apirate @impratio @*tolerance @*iterations @o_* @*mix @integrator @cone "
    "@collision @jacobian @solver @magnetic @wind @sdf_*",
    "flag": "@limit @contact @clampctrl @warmstart @filterparent @refsafe @sensor* @midphase @*ccd "
    "@eulerdamp @autoreset @island @override @energy @fwdinv @invdiscrete @sleep",
    "body": "@sleep @simple @fuse",
    "geom": "@con* @priority @friction @gap @adhesion @surfacevel @castshadow @hfield @fluid*",
    "site": "@mesh @group",
    "joint freejoint fixed spatial tendon": "@group @align @width",
})  # fmt: skip
# What reaches us through MuJoCo's compiled model. An actuator's control law is not ours to model.
COMPILED = KnownNames({
    "*": "@name @class @childclass @pos @quat @axisangle @euler @xyaxes @zaxis",
    "mujoco": "@model compiler option default extension asset worldbody tendon equality actuator",
    "compiler": "@angle @eulerseq @autolimits @bound* @settotalmass @balanceinertia @coordinate "
    "@inertiafromgeom @inertiagrouprange @fitaabb @conflict",
    "option": "flag @gravity @density @viscosity @actuatorgroupdisable",
    "flag": "@constraint @equality @frictionloss @spring @damper @passive @gravity @actuation",
    "default": f"default mesh joint geom site equality tendon {ACTUATORS}",
    "asset": "mesh model",
    "mesh model extension plugin instance config attach replicate inertial": "@*",
    "mesh geom extension plugin instance": "plugin instance config",
    "worldbody body frame replicate composite": "body frame replicate composite attach inertial "
    "joint freejoint geom site",
    "composite": "@*",
    "body": "@mocap @gravcomp",
    "geom site": "@type @size @fromto @mass @density @shellinertia @mesh @fitscale @group",
    "joint": "@type @kind @axis @ref @springref @springdamper @joint @coef",
    "joint fixed spatial tendon": "@stiffness @damping @armature @frictionloss @limited @range "
    "@actuatorfrc* @springlength",
    "tendon": "fixed spatial",
    "fixed": "joint",
    "spatial": "site geom pulley",
    "site geom pulley": "@site @geom @sidesite @divisor",
    "equality": "connect weld joint tendon @active",
    "connect weld joint tendon": "@active @body? @site? @joint? @tendon? @anchor @relpose "
    "@torquescale @polycoef",
    "actuator": ACTUATORS,
    ACTUATORS: "@joint* @tendon @*site @body @gear @group @armature @damp* @ctrl* @force* @act* "
    "@gain* @bias* @dyn* @k? @*range @*max @lmin @scale @tausmooth @cranklength @timeconst @delay "
    "@interp @nsample @input @area @diameter @controller @inductance @motorconst @nominal "
    "@resistance @saturation @thermal",
})  # fmt: skip


class Source:
    """`files` holds the texts by name, and `home` is the keyframe of that name, or a stand-in."""

    def __init__(
        self, root: Element, parsed: ParsedModel, has_plugin: Callable[[str], bool]
    ) -> None:
        self.parsed, self.has_plugin = parsed, has_plugin
        self.files: dict[str, bytes] = {}
        self.missing: set[str] = set()  # the files of meshes that cannot be had
        self.home = Element("key", {}, root.place, present=False)
        self._lines = [str(parsed.path)]  # an element on each, numbered on through all the texts
        self._folders: dict[Element, Path] = {}
        self.main = self._model(root, parsed.path)

    def where(self, message: str) -> str:
        """The user's `file:line` for the line in one of MuJoCo's messages."""
        line = int(match[1]) if (match := LINE.search(message)) else 0
        return self._lines[line if line < len(self._lines) else 0]

    def _model(self, root: Element, path: Path) -> str:
        self._include(root, path.parent, path.parent, 0)
        assets = [asset for block in root.all("asset") for asset in block.children]
        for model in (asset for asset in assets if asset.tag == "model"):
            file = self._find(model, path.parent)
            own = file.suffix == ".xml"  # MuJoCo also attaches files of other formats
            name = self._model(self._open(file, model.place), file) if own else file.absolute()
            model.attributes["file"] = str(name)
        self._find_meshes(root, path.parent)
        self._settle_plugins(root)
        keys = [key for block in root.all("keyframe") for key in block.all("key")]
        if path == self.parsed.path:
            self.home = next((key for key in keys if key.get("name") == "home"), self.home)
        _prune(root)
        report_unread(root, HARMLESS, self.parsed)
        for frame in [e for e in root.walk() if e.tag == "frame" and e.get("name")]:
            site = {"name": FRAME_MARK + frame.name, "pos": "0 0 0", "euler": "0 0 0"}
            frame.children.append(Element("site", site, frame.place))
        name = f"symgen{len(self.files)}.xml"
        self.files[name] = ("\n" * (len(self._lines) - 1) + self._write(root)).encode()
        return name

    def _include(self, owner: Element, top: Path, folder: Path, depth: int) -> None:
        if depth > MAX_DEPTH:
            owner.place.fail(f"nested more than {MAX_DEPTH} deep, or a file includes itself")
        children = []
        for child in owner.children:
            self._folders[child] = folder
            if child.tag == "include":
                file = self._find(child, top)
                part = self._open(file, child.place)
                self._include(part, top, file.parent, depth + 1)
                children += part.children
            else:
                self._include(child, top, folder, depth + 1)
                children.append(child)
        owner.children = children

    def _open(self, file: Path, place: Place) -> Element:
        if not os.path.isfile(file):
            place.fail(f"there is no file '{file}'")
        if len(self.parsed.inputs) > MAX_FILES:
            place.fail(f"more than {MAX_FILES} files, or one that includes itself")
        self.parsed.inputs.append(file)
        return read_xml(file)

    def _find(self, element: Element, folder: Path) -> Path:
        """As MuJoCo looks: from the model's folder, and then from that of the including file."""
        name = element.need("file").replace("\\", "/")
        places = [folder / name, self._folders[element] / name]
        return next(filter(os.path.isfile, places), places[0])

    def _find_meshes(self, root: Element, folder: Path) -> None:
        """Those that are there get their whole path. The others keep their name, for messages."""
        meshdir, strip = "", False
        for compiler in root.all("compiler"):
            meshdir = compiler.get("meshdir") or compiler.get("assetdir") or meshdir
            strip = compiler.flag("strippath", strip)
            for key in ("meshdir", "assetdir", "strippath"):
                compiler.attributes.pop(key, None)
        for mesh in (e for e in root.walk() if e.tag in ("mesh", "flexcomp") and e.get("file")):
            if strip:
                mesh.attributes["file"] = PureWindowsPath(mesh.get("file")).name
            file = self._find(mesh, folder / meshdir.replace("\\", "/"))
            found = os.path.isfile(file)
            mesh.attributes["file"] = str(file.absolute()) if found else mesh.get("file")
            self.missing |= set() if found else {mesh.get("file")}

    def _settle_plugins(self, root: Element) -> None:
        """Only one that makes a mesh is kept, where it is installed: a mass may come from it."""
        declared = [plugin for block in root.all("extension") for plugin in block.all("plugin")]
        kinds = {i.get("name"): p.get("plugin") for p in declared for i in p.all("instance")}
        for owner in list(root.walk()):
            for plugin in owner.all("plugin"):
                kind = plugin.get("plugin") or kinds.get(plugin.get("instance"), "")
                if owner.tag == "actuator":  # which is a control law
                    plugin.tag, plugin.children = "general", []
                    for key in ("plugin", "instance", "actdim", "dyntype", "actearly"):
                        plugin.attributes.pop(key, None)
                    continue
                shapes = owner.tag in ("extension", "mesh", "geom")
                if shapes and ".sdf." in kind and self.has_plugin(kind):
                    continue
                owner.children.remove(plugin)
                if owner.tag == "mesh" and not owner.get("file"):
                    owner.attributes["file"] = kind
                    self.missing.add(kind)
                elif owner.tag == "geom":
                    owner.attributes["type"] = "mesh"
                elif not shapes and owner.tag != "sensor":
                    self.parsed.leave_out(plugin.place, f"the force of the plugin '{kind}'")

    def _write(self, element: Element) -> str:
        self._lines.append(element.place.where)
        pairs = "".join(f" {key}={quoteattr(text)}" for key, text in element.attributes.items())
        inside = "".join(map(self._write, element.children))
        return f"<{element.tag}{pairs}>\n{inside}</{element.tag}>"


def _prune(element: Element) -> None:
    """Drop what is harmless, and count as read what MuJoCo compiles for us."""
    given = element.attributes.items()
    element.attributes = {key: text for key, text in given if not HARMLESS.has(element, f"@{key}")}
    if element.tag == "site" and element.get("type") == "mesh":
        del element.attributes["type"]
    element.read = {None, *(key for key in element.attributes if COMPILED.has(element, f"@{key}"))}
    element.children = [child for child in element.children if not HARMLESS.has(element, child.tag)]
    for child in element.children:
        child.found = COMPILED.has(element, child.tag)
        _prune(child)
