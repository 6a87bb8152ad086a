"""Finds the commands, runs one, and turns our errors into messages."""

from __future__ import annotations

import argparse
import importlib
import os
import sys
import warnings
from collections.abc import Sequence

from symgen import __version__
from symgen.errors import SymgenError
from symgen.progress import say

COMMANDS = (
    "new", "import", "check", "show", "build", "run", "verify", "base-parameters", "equations",
    "cost", "simulate", "singularities", "retime", "calibrate", "excite", "identify", "report",
    "export",
)  # fmt: skip


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="symgen",
        description="Fast compiled dynamics for any mechanism, closed loops included.",
        epilog="example: symgen run mepam",
    )
    parser.add_argument("--version", action="version", version=f"symgen {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND")
    for name in COMMANDS:
        stem = "import_" if name == "import" else name.replace("-", "_")
        module = importlib.import_module(f"symgen.cli.{stem}")
        summary, _, example = (module.__doc__ or "").partition("\n\n")
        command = commands.add_parser(
            name,
            help=summary,
            description=summary,
            epilog=f"example:\n{example}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    parser = make_parser()
    if "run" not in (arguments := parser.parse_args(argv)):
        parser.exit(2, parser.format_help())
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda text, *_, **__: say(f"warning: {text}")
            status = arguments.run(arguments) or 0
        sys.stdout.flush()
        return status
    except SymgenError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except BrokenPipeError:  # as after `| head`; Python would report it again at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        return 130
