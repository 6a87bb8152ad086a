"""Fit the parameters to logs of the real machine.

symgen identify five_bar log.csv --validate other.csv -o result.json --plot fit.png
"""

from __future__ import annotations

import math
import os
import textwrap
from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError, Namespace
from typing import TYPE_CHECKING

import symgen
from symgen.cli.layout import columns, printable
from symgen.cli.options import add_force, add_mechanism, add_parameters, check_outputs, open_robot
from symgen.errors import InputError
from symgen.files import check_output

if TYPE_CHECKING:
    from symgen.identification.result import Comparison, Identification

PASSED_ON = (
    "validate", "hold_out", "payload", "physical", "drives", "robust", "step", "split_at_gaps",
    "cutoff", "min_speed",
)  # fmt: skip


def add_arguments(parser: ArgumentParser) -> None:
    add_mechanism(parser, or_folder=True)
    add = parser.add_argument
    add(
        "logs",
        metavar="LOG.csv",
        nargs="+",
        help="t, then q_<actuator> or the coordinates, and tau_<actuator>; "
        "A.csv+B.csv joins files that share a clock",
    )
    add("-o", "--output", metavar="RESULT", help="write the result here, as JSON")
    add("--plot", metavar="OUT.png", help="plot measured against predicted efforts here")
    add(
        "--write",
        metavar="OUT.yaml",
        help="with --physical, write a mechanism file with the result",
    )
    add_parameters(parser)
    add_force(parser)

    # An option that is not given keeps the default of `symgen.identify`.
    add = parser.add_argument_group("the fit", argument_default=SUPPRESS).add_argument
    add("--validate", metavar="LOG.csv", nargs="+", action="extend", help="logs to predict")
    add("--hold-out", metavar="SHARE", type=float, help="validate on this end of each log")
    add("--physical", action="store_true", help="keep the result physically possible")
    add(
        "--payload",
        metavar="BODY",
        nargs="?",
        const=True,
        help="find only a payload, on this body (default: the task's)",
    )
    add(
        "--no-drives",
        dest="drives",
        action="store_false",
        help="add no rotor inertia, friction or offset to the file's",
    )
    add("--no-robust", dest="robust", action="store_false", help="do not discount outliers")
    add("--cutoff", metavar="HZ", type=float, help="of the filter (default: from the motion)")
    add(
        "--min-speed",
        metavar="SHARE",
        type=float,
        help="leave out speeds below this share of the top one (default: 0.02)",
    )

    add = parser.add_argument_group(
        "reading a log",
        "A SIGNAL is t, q_<actuator>, tau_<actuator> or a coordinate; q and tau stand for all.",
        argument_default=SUPPRESS,
    ).add_argument
    for flag, form, meaning in (
        (
            "--column",
            "NAME",
            "its column, with {i} for an actuator's number; 2:NAME is in the second "
            "joined file; repeat it for logs that differ",
        ),
        ("--scale", "VALUE", "multiplies its column, as in q=deg or tau_left=-0.12"),
        ("--offset", "VALUE", "is added after that"),
    ):
        add(flag, metavar=f"SIGNAL={form}", type=_pair, action="append", default=[], help=meaning)
    add("--step", metavar="S", type=float, help="the time between rows, for a log without times")
    add("--split-at-gaps", action="store_true", help="fit the stretches between gaps in time")


def run(arguments: Namespace) -> None:

    check_outputs(arguments)
    if arguments.write:
        if "physical" not in arguments or "payload" in arguments:
            raise InputError(
                "--write needs --physical, and no --payload, to choose each body's own parameters"
            )
        if os.path.abspath(arguments.write) in (
            os.path.abspath(p or "") for p in (arguments.output, arguments.plot)
        ):
            raise InputError(f"--write and another output both name {arguments.write}")
        check_output(arguments.write, arguments.force)
    names: dict[str, list[str]] = {}
    for signal, name in arguments.column:
        names.setdefault(signal, []).append(name)
    result = symgen.identify(
        open_robot(arguments),
        arguments.logs,
        columns=names,
        scales=_once(arguments.scale, "--scale"),
        offsets=_once(arguments.offset, "--offset"),
        **{name: getattr(arguments, name) for name in PASSED_ON if name in arguments},
    )
    if arguments.output:
        result.save(arguments.output, arguments.force)
    if arguments.plot:
        result.plot(arguments.plot, arguments.force)
    if arguments.write:
        result.save_mechanism(arguments.write, arguments.force)
    print(_parameters(result))
    if result.standard:
        print(f"\n{_bodies(result.robot.bodies, list(result.standard.values()))}")
    for title, found in (("fit", result.fit), ("validation", result.validation)):
        if found:
            print(f"\n{title}: RMS of the efforts, filtered at {found.cutoff:.3g} Hz")
            print(_errors(found))


def _pair(text: str) -> tuple[str, str]:
    signal, _, value = (part.strip() for part in text.partition("="))
    if not signal or not value:
        raise ArgumentTypeError(f"expected a signal, '=' and a value, not '{text}'")
    return signal, value


def _once(pairs: list[tuple[str, str]], flag: str) -> dict[str, str]:
    values = dict(pairs)
    for signal, value in pairs:
        if value != values[signal]:
            raise InputError(f"{flag} gives '{signal}' twice: write one value, such as -2*deg")
    return values


def _parameters(result: Identification) -> str:
    title = "parameter" if result.payload is None else f"payload on {result.payload}"
    rows = [[title, "nominal", "identified", "deviation"]]
    for name, found in result.parameters.items():
        deviation = "not excited" if found.deviation is None else f"{found.deviation:.2g}"
        rows.append([name, f"{found.nominal:.5g}", f"{found.value:.5g}", deviation])
    text = columns(rows)
    if result.unexcited:
        names = printable(", ".join(result.unexcited))
        text += "\n\n" + textwrap.fill(f"Not excited, and so taken from the model: {names}", 100)
    if result.payload is not None:
        *moment, mass = (result.parameters[name] for name in ("MX", "MY", "MZ", "M"))
        if mass.deviation is not None and mass.value > 3 * mass.deviation:
            centre = ("?" if m.deviation is None else f"{m.value / mass.value:.4f}" for m in moment)
            text += f"\n\nThe payload is {mass.value:.4g} kg, at ({', '.join(centre)}) m."
    return text


def _bodies(names: list[str], standard: list[float]) -> str:
    from symgen.identification.writing import UNDETERMINED

    rows = [["possible body", "mass", "centre: x", "y", "z"]]
    for k, name in enumerate(names):
        *moment, mass = standard[10 * k + 6 : 10 * k + 10]
        rows.append([name, f"{mass:.4g}", *(f"{entry / mass:.4f}" for entry in moment)])
    return f"{columns(rows)}\n\n{textwrap.fill(UNDETERMINED, 100)}"


def _errors(found: Comparison) -> str:
    rows = [["", "measured", "error before", "", "error after", ""]]
    figures = zip(found.names, found.effort, found.error_before, found.error_after, strict=True)
    for name, effort, *errors in figures:
        row = [name, "at rest" if math.isnan(effort) else f"{effort:.4g}"]
        for error in errors:
            share = f"{error / effort:.1%}" if effort > 0 else "-"
            row += ["-" if math.isnan(error) else f"{error:.4g}", share]
        rows.append(row)
    return columns(rows)
