"""What users wrote against the release. It runs unchanged on the release and on today's code.

As a script, it calls one of its functions in the current folder and keeps what that returns.
"""

import argparse
import dataclasses
import inspect
import io
import json
import os
import re
import subprocess
import sys
from collections.abc import Mapping
from contextlib import redirect_stdout, suppress
from pathlib import Path
from unittest import mock

import numpy as np

import symgen
from symgen import formulations
from symgen.cli.main import main  # the installed command's entry point

# A closed form with a spare reading, and a linkage that only Newton's method solves.
BUILDS = {
    "five_bar": ("symgen/bundled/five_bar.yaml", {"free": ["l2"], "sensors": ["left_elbow"]}),
    "stephenson": ("tests/mechanisms/awkward/stephenson.yaml", {}),
}
FACTS = (
    "name coordinates home actuators bodies joints sensors effort_limits velocity_limits "
    "parameter_names parameter_values"
)


def plain(value):
    """Any result as JSON's types."""
    if dataclasses.is_dataclass(value):
        value = {k: v for k, v in vars(value).items() if k[0] != "_" and k != "robot"}
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return value if isinstance(value, str | int | float | None) else str(value)


def command(*arguments):
    with redirect_stdout(io.StringIO()) as output:
        assert main([str(argument) for argument in arguments]) == 0, arguments
    return output.getvalue()


def signature(function):
    """Each parameter's name, kind and default."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
        if p.name != "self"
    ]


def members(kind, instance=None):
    """The signature of each public method, and None for each attribute."""
    names = {*dir(kind), *getattr(kind, "__annotations__", ()), *getattr(instance, "__dict__", ())}
    found = {name: getattr(kind, name, None) for name in sorted(names) if name[0] != "_"}
    return {name: signature(f) if inspect.isfunction(f) else None for name, f in found.items()}


def flags():
    """Each command's arguments, from the parser that the entry point uses."""
    parsers = []

    def stop(parser, *_, **__):
        parsers.append(parser)
        raise SystemExit

    with mock.patch.object(argparse.ArgumentParser, "parse_args", stop), suppress(SystemExit):
        main(["--help"])
    commands = next(a.choices for a in parsers[0]._actions if isinstance(a.choices, dict))
    return {
        name: {
            flag: {"nargs": a.nargs, "required": a.required, "choices": list(a.choices or ())}
            for k, a in enumerate(sorted(parser._actions, key=lambda a: bool(a.option_strings)))
            for flag in a.option_strings or [f"positional {k}"]
        }
        for name, parser in commands.items()
    }


def formulation(kind):
    """Its constructor, and the methods that the manual lists."""
    listed = {*dir(symgen.Robot), "system"}
    return {"__init__": signature(kind)} | {n: s for n, s in members(kind).items() if n in listed}


def surface():
    public = {name: getattr(symgen, name) for name in symgen.__all__}
    errors = {n: k for n, k in public.items() if inspect.isclass(k) and issubclass(k, Exception)}
    model = symgen.derive("five_bar")
    results = {
        "Model": model,
        "Formula": model.jacobian,
        "BaseParameter": model.base_parameters[0],
        "StandardParameter": model.standard_parameters[0],
    }
    mechanism = {"__init__": signature(symgen.Mechanism), "to_dict": []}
    return {
        "functions": {n: signature(f) for n, f in public.items() if inspect.isfunction(f)},
        "errors": {
            name: {base.__name__: True for base in kind.__mro__} for name, kind in errors.items()
        },
        "classes": {name: members(type(result), result) for name, result in results.items()}
        | {"Robot": members(symgen.Robot), "StateError": members(symgen.StateError)}
        | {"Mechanism": mechanism}
        | {name: formulation(getattr(formulations, name)) for name in formulations.__all__},
        "flags": flags(),
    }


def descriptions(name):
    """What the commands that compile nothing say of a mechanism."""
    return {
        verb: json.loads(command(verb, name, "--json")) for verb in ("check", "base-parameters")
    } | {"cost": json.loads(command("cost", name, "--json", "--kernels", "inverse_dynamics"))}


def states(robot):
    random, shape = np.random.default_rng(0), (11, len(robot.home))  # a batch, with a remainder
    x = robot.home + random.uniform(-0.03, 0.03, shape)
    return x, *random.normal(size=(2, *shape)), random.normal(size=(11, 6))


def numbers(robot):
    """The result of every call."""
    x, xd, xdd, wrench = states(robot)
    motion, joints = (x, xd, xdd), robot.joint_states(x, xd, xdd)
    q, jacobian = robot.inverse_kinematics(x), robot.jacobian(x)
    readings = np.column_stack([q, *(joints[name].position for name in robot.sensors)])
    qd, tau = np.einsum("kij,kj->ki", jacobian, xd), robot.inverse_dynamics(*motion)
    calls = {
        "inverse_dynamics": (*motion, wrench),
        "generalized_force": (*motion, wrench),
        "inverse_kinematics": (x,),
        "jacobian": (x,),
        "regressor": motion,
        "mass_matrix": (x,),
        "coriolis_matrix": (x, xd),
        "gravity": (x,),
        "forward_dynamics": (x, xd, tau, wrench),
        "forward_kinematics": (readings,),
        "actuator_inverse_dynamics": (readings, qd, qd),
        "kinetic_energy": (x, xd),
        "potential_energy": (x,),
        "body_poses": (x,),
        "joint_states": motion,
        "reactions": motion,
        "distribute": motion,
        "shares": (*motion, wrench),
        "singularities": (x,),
    } | ({"disagreement": (readings + 1e-3,)} if robot.sensors else {})
    found = {name: getattr(robot, name) for name in FACTS.split()}
    for name, given in calls.items():
        found[name] = getattr(robot, name)(*given)
        found[f"one {name}"] = getattr(robot, name)(*(array[0] for array in given))
    found["undetermined"] = found["reactions"].undetermined
    found["shares by body"] = robot.shares(*motion, by="body")
    others = {
        "values": robot.with_parameters(1.1 * robot.parameter_values),
        "names": robot.with_parameters({f"viscous_{robot.actuators[0]}": 0.02}),
        "payload": robot.with_payload(robot.bodies[-1], 0.3, [0.1, 0.02, 0], np.eye(3) / 100),
        "gravity": robot.with_gravity([1, -2, 0.5]),
    }
    if robot.name == "five_bar":
        others["dimension"] = robot.with_parameters({"l2": 0.31})
        far = [robot.home, [0, -0.9]]
        found["out of reach"] = robot.jacobian(far, errors="nan")
        try:
            robot.jacobian(far)
        except symgen.UnreachableError as error:
            found["row"] = error.row
    found["with"] = {name: other.inverse_dynamics(*motion) for name, other in others.items()}
    return plain(found | {"kernels": dict.fromkeys(robot.kernels, True)})


def built(name):
    """The release compiles several times faster for the baseline."""
    path, options = BUILDS[name]
    path = Path(symgen.__file__).parents[1] / path
    return numbers(symgen.build(path, "folder", cpu="baseline", **options))


def log(robot):
    """A five-bar with a payload and friction, along a seeded motion."""
    machine = robot.with_payload("left_forearm", 0.2, com=[0.25, 0, 0])
    machine = machine.with_parameters({"coulomb_left": 0.06, "viscous_right": 0.04})
    t, speeds = np.arange(0, 6, 0.004)[:, None], np.array([[2.0, 3.1], [7.3, 5.9]])
    x, xd, xdd = (
        sum(0.035 * w**order * np.sin(w * t + order * np.pi / 2) for w in speeds)
        for order in range(3)
    )
    q = machine.inverse_kinematics(robot.home + x)
    tau = machine.inverse_dynamics(robot.home + x, xd, xdd)
    tau += np.random.default_rng(0).normal(0, 0.01, tau.shape)
    names = ["t", "q_left", "q_right", "tau_left", "tau_right"]
    return dict(zip(names, np.hstack([t, q, tau]).T, strict=True))


def predictions(robot, folder):
    """The efforts with each of the results that `identified` left in a folder."""
    return {
        name: robot.with_parameters(Path(folder, name)).inverse_dynamics(*states(robot)).tolist()
        for name in ("result.json", "payload.json")
    }


def identified():
    robot = symgen.build("five_bar")
    symgen.build("five_bar", "folder", kernels=["inverse_dynamics"])
    result = symgen.identify(robot, log(robot), hold_out=0.3)
    result.save("result.json", force=True)
    symgen.identify(robot, log(robot), payload="left_forearm").save("payload.json", force=True)
    return {
        "predictions": predictions(robot, "."),
        "files": {n: json.loads(Path(n).read_text()) for n in ("result.json", "payload.json")},
        "classes": {
            "Identification": members(type(result), result),
            "Comparison": members(type(result.fit), result.fit),
            "Estimate": members(type(result.parameters["coulomb_left"])),
        },
    }


def declarations(header):
    """A header's macros, enumerators and prototypes, without comments or layout."""
    text = re.sub(r"/\*.*?\*/", "", header, flags=re.S)
    names = re.findall(r"\b(?:FIVE_BAR|five_bar)_\w+", text)
    functions = re.findall(r"^[\w *]+?\bfive_bar_\w+\([^)]*\);", text, flags=re.M)
    return dict.fromkeys([*names, *(" ".join(re.findall(r"\w+|\S", f)) for f in functions)], True)


def exported():
    command("export", "five_bar", "-o", "c")
    sources = [file for file in Path("c").glob("five_bar_*.c") if "selftest" not in file.name]
    flags = ["-std=c99", "-Wall", "-Werror", "-Ic", "-lm", "-o", "firmware"]
    subprocess.run(["cc", Path(__file__).with_name("firmware.c"), *sources, *flags], check=True)
    lines = subprocess.check_output(["./firmware"], text=True).splitlines()
    return {
        "declarations": declarations(Path("c/five_bar_dynamics.h").read_text()),
        "files": dict.fromkeys(os.listdir("c"), True),
        "calls": [
            [call, [*map(float, out.split())]] for call, out in (s.split(":") for s in lines)
        ],
    }


def mechanism_files(root):
    """The homes and forces of the release's own files, and of one as editors save it."""
    paths = [*Path(root).glob("symgen/bundled/*.yaml"), *Path(root).glob("tests/**/*.yaml")]
    text = "# Gr\xf6\xdfe, 90\xb0\n" + Path(root, BUILDS["five_bar"][0]).read_text()
    for encoding in ("utf-8-sig", "utf-16", "cp1252"):
        paths.append(Path(f"{encoding}.yaml"))
        paths[-1].write_text(text, encoding, newline="\r\n")
    found = {}
    for path in paths:
        method = formulations.OrthogonalComplement(path)
        rates = np.random.default_rng(0).normal(size=(2, len(method.home)))
        force = method.generalized_force(method.home, *rates)
        found[path.stem] = {"home": method.home, "force": force}
    return plain(found)


def stored_files():
    return mechanism_files(Path(symgen.__file__).parents[1])


def table(path):
    names = Path(path).read_text().partition("\n")[0].split(",")
    return dict(zip(names, np.loadtxt(path, delimiter=",", skiprows=1).T, strict=True))


def analyses(folder):
    """What else is done with a built five-bar, from Python and from the command line."""
    robot, motion = symgen.load(folder), "motion.csv"
    simulation = symgen.simulate(robot, 0.05, [0.5, -0.2], step=0.01)
    Path(motion).write_text(simulation.to_csv())
    command("run", folder, motion, "-o", "efforts.csv", "--force")
    command("singularities", folder, motion, "-o", "distances.csv", "--force")
    verification = symgen.verify(robot, states=16)
    excitation = symgen.excite(robot, region={"x": (-0.1, 0.1)}, period=2, harmonics=3, step=0.1)
    pose = robot.body_poses(robot.home)["left_forearm"]
    angle = np.arctan2(pose[1, 0], pose[0, 0])
    position, quaternion = [*robot.home, 0], [np.cos(angle / 2), 0, 0, np.sin(angle / 2)]
    results = simulation, verification, verification.checks[0], excitation
    return plain(
        {
            "verified": verification.to_dict(),
            "classes": {type(result).__name__: members(type(result), result) for result in results},
            "tables": {name: table(name) for name in (motion, "efforts.csv", "distances.csv")},
            "from_quaternion": robot.from_quaternion(position, quaternion),
            "from_axis_angle": robot.from_axis_angle(position, [0, 0, 1], angle),
        }
    )


def analysed():
    built("five_bar")
    return analyses("folder")


if __name__ == "__main__":
    assert Path(symgen.__file__).parents[1] == Path(os.environ["PYTHONPATH"]), "not the release"
    Path("record.partial").write_text(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
    os.replace("record.partial", "record.json")
