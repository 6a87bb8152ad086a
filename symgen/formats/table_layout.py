"""A table's rows, and the separator and header that its first lines show."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import zip_longest
from typing import NamedTuple

from symgen.formats.units import split_unit, unit_size

SPACES = " "
SEPARATORS = ("\t", ";", ",", "|", SPACES)
COMMENT = re.compile(r"\s*(#(?![A-Z/0]+[!?]|N/A)|%|//)+")  # but not a spreadsheet's #DIV/0!
NUMBER = re.compile(r"[-+\u2212]?(\d+([.,]\d+|\.)?|[.,]\d+)([eE][-+\u2212]?\d+)?")
_WITH_UNIT = re.compile(r'("[^"]*")|(?<!\S)([^\s"[(]+ ?(?:\[[^][]*\]|\([^()]*\)))(?!\S)')


class Layout(NamedTuple):
    """`start` counts the lines before the data, and `numeric` lists the columns of numbers."""

    separator: str
    headers: list[str]
    start: int
    numeric: list[int]


def rows(
    lines: Sequence[str], separator: str, start: int = 0
) -> Iterator[tuple[int, int, list[str]]]:
    """Each row's slice of the lines, and its cells. A quoted cell may span lines."""
    while (first := start) < len(lines):
        rest = (
            _spaced(lines[k]) if separator == SPACES else lines[k] for k in range(first, len(lines))
        )
        reader = csv.reader(rest, delimiter=separator, skipinitialspace=True, strict=True)
        with suppress(csv.Error):
            for cells in reader:
                if (stop := first + reader.line_num) > start + 1 and COMMENT.match(lines[start]):
                    break
                yield start, stop, cells
                start = stop
        if start < len(lines):  # a stray quote, which holds only to the end of its line
            yield start, start + 1, _cells(lines[start], separator)
            start += 1


def _spaced(line: str) -> str:
    """Any white space parts cells, but not that between a name and its unit."""
    line = re.sub(r"[^\S ]", " ", line.strip()) + "\n"
    return (
        _WITH_UNIT.sub(lambda m: m[1] or f'"{m[2]}"', line) if "[" in line or "(" in line else line
    )


def _cells(line: str, separator: str) -> list[str]:
    line = (_spaced(line) if separator == SPACES else line).rstrip("\n")
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])


def find_layout(lines: list[str]) -> Layout | None:
    """The last of these lines show what data look like; the header is the best row above them."""
    body = [k for k, line in enumerate(lines) if re.search(r"\d", line) and not COMMENT.match(line)]
    sampled = set(body[len(body) // 2 :][-20:])
    samples = {
        mark: [cells for a, b, cells in rows(lines, mark) if not sampled.isdisjoint(range(a, b))]
        for mark in SEPARATORS
    }
    separator = max(SEPARATORS, key=lambda mark: sum(_digits(row, mark) for row in samples[mark]))
    sample = [_trimmed(row) for row in samples[separator]]
    counts = [
        sum(map(bool, map(NUMBER.fullmatch, cells))) for cells in zip_longest(*sample, fillvalue="")
    ]
    numeric = [k for k, count in enumerate(counts) if 2 * count >= max(*counts, 1)]

    headers: list[str] = []
    best, start = (0, False, False), 0
    for first, stop, row in rows(lines, separator):
        comment = COMMENT.match(lines[first])
        cells = _trimmed(_cells(lines[first][comment.end() :], separator) if comment else row)
        over_numbers = [cells[k] for k in numeric if k < len(cells) and cells[k]]
        names = {cell for cell in over_numbers if not NUMBER.fullmatch(cell)}
        full = len(over_numbers) == len(numeric)
        if headers and full and not names and not comment:
            break
        if names and headers and first == start and _are_units(cells, len(headers)):
            headers = [
                f"{header} [{unit}]" if (unit := cell.strip("[]()")) else header
                for header, cell in zip_longest(headers, cells, fillvalue="")
            ]
            start = stop
        elif names and (score := (len(names), len(cells) <= len(counts), not comment)) >= best:
            best, headers, start = score, cells, stop
    return Layout(separator, headers, start, numeric) if headers else None


def _trimmed(row: list[str]) -> list[str]:
    cells = [cell.strip() for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _digits(cells: list[str], separator: str) -> float:
    """How much of the row this separator explains as numbers."""
    explained = sum(len(cell.strip()) for cell in cells if NUMBER.fullmatch(cell.strip()))
    return explained if len(cells) > 1 else 0.5 * (separator == ";")


def _are_units(cells: list[str], width: int) -> bool:
    bracketed = all(split_unit(cell)[0] == "" for cell in cells)
    known = all(unit_size(cell) is not None for cell in cells)
    return len(cells) <= width and (bracketed or known)
