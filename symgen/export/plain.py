"""Turns the C that the back end writes for any number of lanes into plain C for one state.

The helpers of `templates/c/one_state.h.j2` are expanded in place, and faults become statuses.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence

from symgen.backends.c.syntax import Precision

WIDTH = 120
_PROSE = re.compile(r'/\*.*?\*/|"(?:[^"\\\n]|\\.)*"', re.DOTALL)  # comments and strings
_BODY = re.compile(r"^\{\n.*?^\}", re.DOTALL | re.MULTILINE)
_OPERAND = re.compile(r"[\w.]+(->\w+)?(\[[^\[\]]*\]|\([^()]*\))*")
_OPENINGS = ("(", ", ", " = ", "return ")  # after which an expression needs no brackets

Rewrites = Mapping[str, Callable[[re.Match[str]], str]]


class Plain:
    """`statuses[code - 1]` is the end of the enumerator that stands for a fault's code."""

    def __init__(self, prefix: str, precision: Precision, statuses: Sequence[str] = ()) -> None:
        upper, f = prefix.upper(), precision.suffix
        self._statuses = [f"{upper}_{name}" for name in ("OK", *statuses)]
        ok, lost = self._statuses[0], f"{upper}_UNREACHABLE"
        self._words = {
            "number": precision.type,
            "real": precision.type,
            "mask": "int",
            "verdict": f"{prefix}_status",
            "failed": "status",
            "EVERY": "1",
            "PASSED": ok,
            "magnitude": f"fabs{f}",
            "root": f"sqrt{f}",
            "with_sign": f"copysign{f}",
        }
        self._expressions: dict[str, Callable[..., str]] = {
            "splat": lambda a: precision.literal(int(a)) if re.fullmatch(r"-?\d+", a) else a,
            "SELDOM": str,
            "any": str,
            "passed": f"{{}} == {ok}".format,
            "only": f"{{}} ? {{}} : {ok}".format,
            "unless": f"{{}} ? {{}} : {lost}".format,
            "after": lambda _, call: call,
            "choose": lambda m, a, b: f"{f'({m})' if '?' in m else m} ? {a} : {b}",
            "EACH": "{}({})".format,
            "EACH_PAIR": "{}({}, {})".format,
        }
        self._statements: dict[str, Callable[..., str]] = {
            "REQUIRE": lambda condition, code: (
                f"if (!{_operand(condition)}) return {self._statuses[int(code)]}"
            ),
            "PASS_ON": lambda call: (
                call
                if call.startswith("cos_sin(")  # only lanes can fail there
                else f"if ((status = {call}) != {ok}) return status"
            ),
        }
        self._helper = re.compile(rf"\b({'|'.join([*self._expressions, *self._statements])})\(")

    def __call__(self, text: str, rewrites: Rewrites | None = None) -> str:
        """`rewrites` has further patterns to replace, outside comments and strings."""
        prose: list[str] = []

        def put_aside(found: re.Match[str]) -> str:
            prose.append(found[0])
            return f"@{len(prose) - 1}@"

        code = _without_lanes(_PROSE.sub(put_aside, text)).replace("LINKED ", "")
        known = "|".join([*self._words, *self._expressions, *self._statements])
        code = re.sub(rf"(?m)^(#define|typedef \w+|static inline \w+) ({known})\b.*\n", "", code)
        for pattern, replacement in (rewrites or {}).items():
            code = re.sub(pattern, replacement, code)
        code = self._expanded(code).replace(") & (", ") && (")
        code = re.sub(r"\bif \(([^()|?]*)\) if \((?=!|\(status = )", r"if (\1 && ", code)
        code = re.sub(
            r"(\bfault (?:==?|:) )(\d+)", lambda m: m[1] + self._statuses[int(m[2])], code
        )
        words = rf"(?<![\w.])({'|'.join(self._words)})\b"
        code = _BODY.sub(self._tidied, re.sub(words, lambda word: self._words[word[0]], code))
        code = "\n".join(map(_wrapped, re.sub(r"\n{3,}", "\n\n", code).split("\n")))
        return re.sub(r"@(\d+)@", lambda found: prose[int(found[1])], code)

    def _expanded(self, code: str) -> str:
        pieces, done = [], 0
        while call := self._helper.search(code, done):
            arguments, end = _arguments(code, call.end())
            expand = self._statements.get(call[1]) or self._expressions[call[1]]
            text = expand(*map(self._expanded, arguments))
            opens = not call.start() or code.endswith(_OPENINGS, 0, call.start())
            bare = call[1] in self._statements or (opens and code[end : end + 1] in ";,)")
            pieces += [code[done : call.start()], text if bare else _operand(text)]
            done = end
        return "".join(pieces) + code[done:]

    def _tidied(self, function: re.Match[str]) -> str:
        """Without a status that never changes, and without voiding the parameters that are used."""
        body = function[0]
        start = f"  {self._words['verdict']} status = {self._statuses[0]};\n"
        if start in body and "(status = " not in body:
            body = re.sub(r"\bstatus\b", self._statuses[0], body.replace(start, ""))
        if voided := re.search(r"^  \(void\)\w+(, \(void\)\w+)*;\n", body, re.MULTILINE):
            used = set(re.findall(r"\w+", body.replace(voided[0], "")))
            idle = [f"(void){n}" for n in re.findall(r"\)(\w+)", voided[0]) if n not in used]
            body = body.replace(voided[0], f"  {', '.join(idle)};\n" * bool(idle))
        return body


def _operand(text: str) -> str:
    return text if _OPERAND.fullmatch(text) else f"({text})"


def _arguments(code: str, start: int) -> tuple[list[str], int]:
    """Those of the call whose bracket opens just before `start`, and where that call ends."""
    arguments, depth = [], 0
    for mark in re.compile(r"[(){},]").finditer(code, start):
        if not depth and mark[0] in ",)":
            arguments.append(code[start : mark.start()].strip())
            start = mark.end()
        depth += (mark[0] in "({") - (mark[0] in ")}")
        if depth < 0:
            break
    return arguments, start


def _without_lanes(code: str) -> str:
    kept: list[str] = []
    holds: list[bool | None] = []  # for each open conditional; None if it is not about lanes
    for line in code.replace("!defined(LANES) && ", "").splitlines(keepends=True):
        if line.startswith("#if"):
            holds.append({"#ifdef LANES\n": False, "#ifndef LANES\n": True}.get(line))
        about_lanes = line.startswith(("#if", "#else", "#endif")) and holds[-1] is not None
        if not about_lanes and False not in holds:
            kept.append(line)
        if line.startswith("#endif"):
            holds.pop()
        elif about_lanes and line.startswith("#else"):
            holds[-1] = not holds[-1]
    return "".join(kept)


def _wrapped(line: str) -> str:
    """A long line is broken before a sum's next term or after a comma, outside most brackets."""
    if len(line) <= WIDTH or line.startswith("#"):
        return line
    indent = line[: len(line) - len(line.lstrip())] + "    "
    lines = []
    while len(line) > WIDTH:
        breaks = re.finditer(r" (?=[-+?:] |&& |\|\| )|(?<=,) ", line[:WIDTH])
        places = [found.start() for found in breaks if found.start() > WIDTH // 2]
        if not places:
            break
        place = min(places, key=lambda k: (line.count("(", 0, k) - line.count(")", 0, k), -k))
        lines.append(line[:place])
        line = indent + line[place + 1 :]
    return "\n".join([*lines, line])
