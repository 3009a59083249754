"""The one reader of delimited text: it finds where the table begins and splits it into cells."""

import csv
import io
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pintrack.arrays import Array, Floats
from pintrack.errors import PintrackError
from pintrack.formats.text import read_text
from pintrack.limits import MOST_BYTES, check_most

DELIMITERS = ",;\t| "
HEADER_WITHIN = 50
"""How many lines of title may come above the table."""
MOST_CELLS = MOST_BYTES // 4
NUMBER = re.compile(r"[-+−]?(\d+([.,]\d*)?|[.,]\d+)(e[-+]?\d+)?|nan", re.IGNORECASE)

Beginning = Callable[[list[str], int, str], bool]
"""Given a line's cells, its number and the delimiter tried: is this the table's first row?"""


@dataclass(frozen=True)
class Sheet:
    """Rows of equal width, from the header on, without the empty ones."""

    path: Path
    delimiter: str
    width: int
    cells: list[str]
    lines: Sequence[int]
    """The line of the file on which each row starts."""
    empty_lines: list[int]
    """The lines that have delimiters and nothing else."""

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, index: int) -> list[str]:
        return list(map(str.strip, self.cells[index * self.width : (index + 1) * self.width]))

    def column(self, place: int, first_row: int = 0) -> list[str]:
        return list(map(str.strip, self.cells[first_row * self.width + place :: self.width]))

    def parsed(self, place: int) -> Floats | None:
        """Return the finite numbers below the header, if the column was read as such."""
        return None

    def error(self, row: int, cause: str) -> PintrackError:
        return PintrackError(f"{self.path}, line {self.lines[row]}: {cause}")


@dataclass(frozen=True)
class _RegularSheet(Sheet):
    """Its `cells` are only the header's."""

    records: Array

    def column(self, place: int, first_row: int = 0) -> list[str]:
        return list(map(str.strip, [self.cells[place], *self.records[str(place)]][first_row:]))

    def parsed(self, place: int) -> Floats | None:
        values = self.records[str(place)]
        return None if values.dtype.hasobject else values


def heading(cell: str) -> str:
    return re.sub(r"[\s-]+", "_", cell.strip().lower())


def mostly_numbers(cells: list[str]) -> bool:
    """Tell a row of data from a title, even if a cell of it is damaged."""
    filled = [cell.strip() for cell in cells[:30] if cell.strip()]
    return len(filled) > 2 and 3 * sum(bool(NUMBER.fullmatch(cell)) for cell in filled) >= 2 * len(filled)


def find_beginning(text: str, begins: Beginning) -> tuple[int, int, str] | None:
    """Return the offset and the line at which the table begins, and its delimiter."""
    offset = 0
    for number in range(1, HEADER_WITHIN + 1):
        line = text[offset : offset + 65536].partition("\n")[0]
        bare = line.lstrip("#")
        for delimiter in DELIMITERS:
            cells = next(csv.reader([bare], delimiter=delimiter, skipinitialspace=True), [])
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
    text = text[offset:]
    if numeric and delimiter == "," and (regular := _regular_sheet(path, text, first_line, numeric)):
        return regular
    widths = (len(row) for _, _, row in _rows(path, text, first_line, delimiter))
    width = max(widths) if ragged else next(widths)
    check_most(width * text.count("\n"), MOST_CELLS, "cells", path)
    cells: list[str] = []
    lines, empty_lines = [], []
    for line, last_line, row in _rows(path, text, first_line, delimiter):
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
        cells += row
    return Sheet(path, delimiter, width, cells, lines, empty_lines) if lines else None


def _regular_sheet(path: Path, text: str, first_line: int, numeric: Collection[str]) -> Sheet | None:
    """Let NumPy read a table as programs write it, three times as fast. None if anything in it needs care."""
    if '"' in text:
        return None
    header, *rows = text.rstrip("\n").split("\n")
    cells = header.split(",")
    check_most(len(cells) * len(rows), MOST_CELLS, "cells", path)
    kinds = [(str(place), float if heading(cell) in numeric else object) for place, cell in enumerate(cells)]
    if not rows or not all(rows):
        return None
    try:
        records = np.loadtxt(rows, kinds, comments=None, delimiter=",", ndmin=1)
    except ValueError:
        return None
    if not all(np.isfinite(records[name]).all() for name, kind in kinds if kind is float):
        return None
    return _RegularSheet(
        path, ",", len(cells), cells, range(first_line, first_line + len(rows) + 1), [], records
    )


def _rows(path: Path, text: str, first_line: int, delimiter: str) -> Iterator[tuple[int, int, list[str]]]:
    """Yield the first line, the last line and the cells of each row."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = first_line
    try:
        for row in reader:
            following = first_line + reader.line_num
            yield line, following - 1, row
            line = following
    except csv.Error as error:
        raise PintrackError(f"{path}, line {line}: a quotation mark is not closed ({error})") from error
