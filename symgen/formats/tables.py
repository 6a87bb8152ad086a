"""Tables of numbers, read as people save them and written at full precision."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from symgen.errors import InputError, listing, warn
from symgen.files import PathLike
from symgen.formats.table_layout import COMMENT, NUMBER, Layout, find_layout, rows
from symgen.formats.text import read_text
from symgen.formats.units import split_unit, unit_size

MAX_BYTES = 2 << 30
MAX_COLUMNS = 2000
MAX_PREAMBLE = 500
BLOCK = 1024  # rows that are turned into numbers at once
_FORMULA = re.compile(r"'*[-=+@]")  # a spreadsheet would run it, unless it follows an apostrophe
_THOUSANDS = re.compile(r"\s*[-+]?([1-9]\d{0,2},\d{3}|\d*)\s*")


class Table:
    """Named columns. Only those that are asked for need to hold numbers.

    `names` are the headers without their units, and `lines` has the file's line for each row.
    """

    def __init__(self, path: Path, headers: list[str], cells: _Cells) -> None:
        self.path = path
        self._headers = [h[1:] if h[:1] == "'" and _FORMULA.match(h) else h for h in headers]
        self.names = [
            name if unit_size(unit) else header
            for header in self._headers
            for name, unit in [split_unit(header)]
        ]
        self.lines = np.concatenate(cells.lines)
        self._blocks, self._faults = cells.blocks, cells.faults

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, name: str) -> bool:
        return self.find(name) is not None

    def where(self, row: int) -> str:
        """The `file:line` of a row, for a message."""
        return f"{self.path}:{self.lines[row]}"

    def find(self, name: str) -> int | None:
        """The index of the column with this name: as typed or, failing that, in any case."""
        for fold in (str, str.casefold):
            found = [
                k
                for k, header in enumerate(self._headers)
                if fold(name) in (fold(header), fold(split_unit(header)[0]))
            ]
            if len(found) > 1:
                numbers = " and ".join(str(k + 1) for k in found)
                raise InputError(f"{self.path}: columns {numbers} could each be '{name}'")
            if found:
                return found[0]
        return None

    def unit(self, name: str) -> str:
        """The unit in the column's header, or nothing."""
        header = self._headers[self._index(name)]
        return "" if header.casefold() == name.casefold() else split_unit(header)[1]

    def column(self, name: str) -> np.ndarray:
        """The column's values in SI."""
        k, unit = self._index(name), self.unit(name)
        if (size := unit_size(unit)) is None:
            raise InputError(
                f"{self.path}: column '{self._headers[k]}': the unit '{unit}' is not known. "
                "Convert the column to SI, and remove the unit."
            )
        if k in self._faults:
            line, fault = self._faults[k]
            raise InputError(f"{self.path}:{line}: column {k + 1} ('{self._headers[k]}'): {fault}")
        return np.concatenate([block[:, k] for block in self._blocks]) * size

    def _index(self, name: str) -> int:
        if (k := self.find(name)) is None:
            known = listing(filter(None, self._headers), 30)
            raise InputError(f"{self.path}: there is no column '{name}'. The columns are {known}.")
        return k


def read_table(path: PathLike) -> Table:
    path = Path(path)
    lines = re.findall(r".*\n|.+", read_text(path, MAX_BYTES, InputError).rstrip("\n"))
    if any(max(map(line.count, ",;\t|")) >= MAX_COLUMNS for line in lines[:MAX_PREAMBLE]):
        raise InputError(f"{path}: a table may have at most {MAX_COLUMNS} columns")
    try:
        if not (layout := find_layout(lines[: MAX_PREAMBLE + 40])):
            raise InputError(
                f"{path}: expected a row of column names, and rows of numbers below it"
            )
        cells, data = _Cells(layout), _data_rows(path, lines, layout)
        if not cells.add_plain(lines[layout.start :]):
            while block := dict(itertools.islice(data, BLOCK)):
                cells.add(block)
    except csv.Error as error:
        raise InputError(f"{path}: not a table: {error}") from None
    if not cells.blocks:
        raise InputError(f"{path}:{layout.start}: there are no rows below the header")
    return Table(path, layout.headers, cells)


def _data_rows(path: Path, lines: list[str], layout: Layout) -> Iterator[tuple[int, list[str]]]:
    """Each row of data, after the number of its line."""
    separator, headers, _, numeric = layout
    count, blank = len(headers), f' \t\n"\u00a0{separator}'
    for first, stop, cells in rows(lines, separator, layout.start):
        if COMMENT.match(lines[first]) or not (
            lines[first].strip(blank) or "".join(cells).strip(blank)
        ):
            continue
        if (
            stop > first + 1
            and sum(_looks_like_row(line, layout) for line in lines[first:stop]) > 1
        ):
            warn(f"{path}:{first + 1}: a quote joins what look like rows, up to line {stop}")
        if len(cells) < min(numeric[-1] + 1, count):
            hint = f"column {len(cells) + 1} ('{headers[len(cells)]}') has none"
        elif len(cells) > count and "".join(cells[count:]).strip():
            hint = "is a name missing, or does the separator also stand inside a cell?"
        else:
            yield first + 1, cells
            continue
        raise InputError(f"{path}:{first + 1}: the row has {len(cells)} cells, not {count}: {hint}")


def _looks_like_row(line: str, layout: Layout) -> bool:
    _, _, cells = next(rows([line], layout.separator))
    return sum(bool(NUMBER.fullmatch(cell.strip())) for cell in cells) >= len(layout.numeric)


class _Cells:
    """Gathers blocks of rows as numbers, and each column's first fault."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.blocks: list[np.ndarray] = []
        self.lines: list[np.ndarray] = []
        self.faults: dict[int, tuple[int, str]] = {}
        self.decimal_mark = ""

    def add_plain(self, lines: list[str]) -> bool:
        """The fast way, for a table with nothing but finite numbers."""
        separator, headers, start, _ = self.layout
        if lines and lines[0].strip():
            with suppress(ValueError):
                block = np.loadtxt(
                    lines, delimiter=separator.strip(" ") or None, comments=None, ndmin=2
                )
                if block.shape == (len(lines), len(headers)) and np.isfinite(block).all():
                    self.blocks, self.lines = [block], [start + 1 + np.arange(len(lines))]
        return bool(self.blocks)

    def add(self, by_line: dict[int, list[str]]) -> None:
        self.lines.append(numbers := np.array(list(by_line)))
        self.blocks.append(block := np.full((len(numbers), len(self.layout.headers)), np.nan))
        columns = itertools.zip_longest(*by_line.values(), fillvalue="")
        for k in range(block.shape[1]):
            cells = next(columns, ("",))
            if k not in self.faults:
                block[:, k] = self._column(k, cells, numbers)

    def _column(self, k: int, cells: tuple[str, ...], lines: np.ndarray) -> np.ndarray | float:
        text = "\0".join(cells).replace("\u2212", "-")
        plain = text.replace(",", ".").split("\0")
        try:
            values = np.array(plain, dtype=float)
        except ValueError:
            values = np.array([_number(cell) for cell in plain])
        if not (finite := np.isfinite(values)).all():
            cell = cells[row := int(finite.argmin())].strip()
            fault = f"'{cell[:40]}' is not a finite number" if cell else "the cell is empty"
            self.faults[k] = lines[row], fault
            return np.nan
        for mark in (mark for mark in ".," if mark in text):
            # Semicolons are what spreadsheets write where the comma is the decimal mark.
            sure = self.decimal_mark or mark == "." or self.layout.separator == ";"
            if sure or not all(map(_THOUSANDS.fullmatch, cells)):
                self.decimal_mark = self.decimal_mark or mark
            if mark != self.decimal_mark:
                row = next(row for row, cell in enumerate(cells) if mark in cell)
                fault = f"the '{mark}' in '{cells[row].strip()}' may mark decimals or thousands"
                self.faults[k] = lines[row], f"{fault}. Use one decimal mark, and no grouping."
        return values


def _number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return np.nan


def format_table(columns: Mapping[str, ArrayLike]) -> str:
    """CSV that gives the same names and the same numbers back."""
    text = io.StringIO()
    names = [f"'{name}" if _FORMULA.match(name) else name for name in columns]
    plain = all(re.fullmatch(r"\w+", name) for name in names)
    writer = csv.writer(
        text, lineterminator="\n", quoting=csv.QUOTE_NONE if plain else csv.QUOTE_ALL
    )
    writer.writerow(names)
    rows = np.column_stack([np.asarray(column, dtype=float) for column in columns.values()]) + 0.0
    for start in range(0, len(rows), 4096):
        text.writelines(
            ",".join(map(repr, row)) + "\n" for row in rows[start : start + 4096].tolist()
        )
    return text.getvalue()
