"""Runs benchmarks, and puts their tables into the manual: python benchmarks/record.py [PART...]

In the page, a comment such as `<!-- calls: calls.py -->` names a part and its command.
"""

from __future__ import annotations

import re
import subprocess
import sys
from pathlib import Path

FOLDER = Path(__file__).parent
PAGE = FOLDER.parent / "docs" / "performance.md"
TABLE = re.compile(r"(<!-- (\w+): (.+) -->\n\n)(?:\|.*\n)+")


def record(part: str, command: str) -> None:
    printed = subprocess.check_output([sys.executable, *command.split()], cwd=FOLDER, text=True)
    print(printed, flush=True)
    table = "".join(line for line in printed.splitlines(keepends=True) if line.startswith("|"))
    page = PAGE.read_text(encoding="utf-8")
    page = TABLE.sub(lambda old: old[1] + table if old[2] == part else old[0], page)
    PAGE.write_text(page, encoding="utf-8")


if __name__ == "__main__":
    commands = {found[2]: found[3] for found in TABLE.finditer(PAGE.read_text(encoding="utf-8"))}
    if not set(sys.argv[1:]) <= set(commands):
        raise SystemExit(f"the parts are {', '.join(commands)}")
    for name in sys.argv[1:] or commands:
        record(name, commands[name])
