"""The one reader of delimited text: it finds where the table begins and splits it into cells."""

import csv
import io
import re
from array import array
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from pintrack.arrays import Array, Floats
from pintrack.errors import PintrackError
from pintrack.formats.tables.text import read_text
from pintrack.limits import MOST_BYTES, check_most

DELIMITERS = ",;\t| "
HEADER_WITHIN = 50
"""How many lines of title may come above the table."""
MOST_CELLS = MOST_BYTES // 4
BLOCK = 2**16
TEXT = np.dtypes.StringDType()
"""A short cell takes 16 bytes of this, and four times as much as a Python string."""
NUMBER = re.compile(r"[-+−]?(\d+([.,]\d*)?|[.,]\d+)(e[-+]?\d+)?|nan", re.IGNORECASE)

Beginning = Callable[[list[str], int, str], bool]
"""Given a line's cells, its number and the delimiter tried: is this the table's first row?"""


@dataclass(frozen=True)
class Sheet:
    """Rows of equal width, from the header on, without the empty ones."""

    path: Path
    delimiter: str
    width: int
    cells: Array
    """(rows, width) of TEXT."""
    lines: Sequence[int]
    """The line of the file on which each row starts."""
    empty_lines: list[int]
    """The lines that have delimiters and nothing else."""

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, index: int) -> list[str]:
        return trimmed(self.cells[index])

    def column(self, place: int, first_row: int = 0) -> Array:
        return self.cells[first_row:, place]

    def parsed(self, place: int) -> Floats | None:
        """Return the finite numbers below the header, if the column was read as such."""
        return None

    def error(self, row: int, cause: str) -> PintrackError:
        return PintrackError(f"{self.path}, line {self.lines[row]}: {cause}")


@dataclass(frozen=True)
class _RegularSheet(Sheet):
    """Its `cells` are only the header's, and its columns begin below that."""

    records: Array

    def column(self, place: int, first_row: int = 0) -> Array:
        return self.records[str(place)][first_row - 1 :]

    def parsed(self, place: int) -> Floats | None:
        values = self.records[str(place)]
        return None if values.dtype.hasobject else values


def trimmed(cells: Array) -> list[str]:
    return list(map(str.strip, cells.tolist()))


def heading(cell: str) -> str:
    return re.sub(r"[\s-]+", "_", cell.strip().lower())


def number_or_nan(cell: str) -> float:
    return float(cell.replace(",", ".").replace("−", "-")) if NUMBER.fullmatch(cell.strip()) else np.nan


def mostly_numbers(cells: list[str]) -> bool:
    """Tell a row of data from a title, even if a cell of it is damaged."""
    filled = [cell.strip() for cell in cells[:30] if cell.strip()]
    return len(filled) > 2 and 3 * sum(bool(NUMBER.fullmatch(cell)) for cell in filled) >= 2 * len(filled)


def split_line(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line[:65536]], delimiter=delimiter, skipinitialspace=True), [])


def find_beginning(text: str, begins: Beginning) -> tuple[int, int, str] | None:
    """Return the offset and the line at which the table begins, and its delimiter."""
    offset = 0
    for number in range(1, HEADER_WITHIN + 1):
        line = text[offset : offset + 65536].partition("\n")[0]
        # A header may be commented out, but # may also begin its first name.
        for bare in dict.fromkeys((line, line.lstrip("#"))):
            for delimiter in DELIMITERS:
                cells = split_line(bare, delimiter)
                if cells and begins(cells, number, delimiter):
                    return offset + len(line) - len(bare), number, delimiter
        if not (offset := text.find("\n", offset) + 1):
            break
    return None


def read_sheet(
    path: Path, begins: Beginning, *, ragged: bool = False, numeric: Collection[str] = ()
) -> Sheet | None:
    """Read from the first row that `begins` accepts; None if there is none.

    A row may be shorter than the first, and if the sheet is `ragged` also longer. `numeric` are the
    headings of columns that are wanted only as numbers.
    """
    text = read_text(path)
    if (beginning := find_beginning(text, begins)) is None:
        return None
    offset, first_line, delimiter = beginning
    if numeric and delimiter == "," and (regular := _regular_sheet(path, text, offset, first_line, numeric)):
        return regular
    widths = (len(row) for _, _, row in _rows(path, text, offset, first_line, delimiter))
    width = max(widths) if ragged else next(widths)
    most = width * (text.count("\n") - text.count("\n\n") + 1)
    check_most(most, MOST_CELLS, "cells", path)
    cells, filled = np.empty(most, TEXT), 0
    block: list[str] = []
    lines, empty_lines = array("i"), []
    for line, last_line, row in _rows(path, text, offset, first_line, delimiter):
        if not (row and row[0].strip()) and not "".join(row).strip():
            if len(row) > 1:
                empty_lines.append(line)
            continue
        if len(row) != width:
            if len(row) == 1 and row[0].startswith(("#", "```")):
                continue
            if last_line > line:
                raise PintrackError(f"{path}, line {line}: a quotation mark is not closed")
            if "".join(row[width:]).strip():
                raise PintrackError(
                    f"{path}, line {line}: {len(row)} cells under {width} headings: "
                    "a decimal comma, or a name with a comma, needs quotation marks"
                )
            row = row[:width] + [""] * (width - len(row))
        lines.append(line)
        block += row
        if len(block) >= BLOCK:
            cells[filled : filled + len(block)] = block
            filled, block = filled + len(block), []
    cells[filled : filled + len(block)] = block
    table = cells[: filled + len(block)].reshape(-1, width)
    return Sheet(path, delimiter, width, table, lines, empty_lines) if lines else None


def _regular_sheet(
    path: Path, text: str, offset: int, first_line: int, numeric: Collection[str]
) -> Sheet | None:
    """Let NumPy read a table as programs write it, three times as fast. None if anything in it needs care."""
    rows = _lines(text, offset)
    header = next(rows)
    if '"' in text or text.find("\n\n", offset) >= 0 or offset + len(header) == len(text):
        return None
    cells = header.split(",")
    check_most(len(cells) * text.count("\n"), MOST_CELLS, "cells", path)
    kinds = [(str(place), float if heading(cell) in numeric else object) for place, cell in enumerate(cells)]
    # Names, frames and words come again and again, and one string serves for all.
    sharing: Any = {place: cache(str) for place, (_, kind) in enumerate(kinds) if kind is object}
    try:
        records = np.loadtxt(rows, kinds, comments=None, delimiter=",", converters=sharing, ndmin=1)
    except ValueError:
        return None
    if not all(np.isfinite(records[name]).all() for name, kind in kinds if kind is float):
        return None
    lines = range(first_line, first_line + len(records) + 1)
    return _RegularSheet(path, ",", len(cells), np.array([cells], TEXT), lines, [], records)


def _lines(text: str, offset: int) -> Iterator[str]:
    """A piece at a time, since StringIO takes four bytes for each character."""
    while offset < len(text):
        stop = text.find("\n", offset + BLOCK) + 1 or len(text)
        yield from io.StringIO(text[offset:stop])
        offset = stop


def _rows(
    path: Path, text: str, offset: int, first_line: int, delimiter: str
) -> Iterator[tuple[int, int, list[str]]]:
    """Yield the first line, the last line and the cells of each row."""
    reader = csv.reader(_lines(text, offset), delimiter=delimiter, skipinitialspace=True)
    line = first_line
    try:
        for row in reader:
            following = first_line + reader.line_num
            yield line, following - 1, row
            line = following
    except csv.Error as error:
        raise PintrackError(f"{path}, line {line}: a quotation mark is not closed ({error})") from error
