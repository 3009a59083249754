"""A sheet's columns by name, as numbers, counts and flags."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

import numpy as np

from pintrack.arrays import Array, Bools, Floats, Ints
from pintrack.errors import PintrackError
from pintrack.formats.tables.sheet import Sheet, heading, read_sheet, trimmed

ABSENT = ("", "nan", "na", "n/a", "#n/a", "null", "none")
FLAGS = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}
THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


@dataclass(frozen=True)
class Table:
    """Cells by column. Each conversion fails on the first bad cell, naming its line."""

    path: Path
    lines: Sequence[int]
    columns: dict[str, Array]
    delimiter: str
    parsed: dict[str, Floats] = field(default_factory=dict)
    """The columns that the sheet has as numbers already. They are not in `columns`."""

    def __len__(self) -> int:
        return len(self.lines)

    @classmethod
    def of(cls, sheet: Sheet, places: Mapping[str, int], headers: int = 1) -> Self:
        """Take the columns at these places, from below the header rows."""
        if len(sheet) <= headers:
            raise PintrackError(f"{sheet.path}: there are no rows below the header")
        parsed = {
            name: values for name, place in places.items() if (values := sheet.parsed(place)) is not None
        }
        columns = {name: sheet.column(place, headers) for name, place in places.items() if name not in parsed}
        return cls(sheet.path, sheet.lines[headers:], columns, sheet.delimiter, parsed)

    def error(self, row: int, cause: str) -> PintrackError:
        return PintrackError(f"{self.path}, line {self.lines[row]}: {cause}")

    def first_of(self, names: Sequence[str]) -> str | None:
        return next((name for name in names if name in self.columns), None)

    def cells(self, name: str) -> list[str]:
        """Return a column trimmed, or blanks if there is none. It is far larger this way: do not keep it."""
        return trimmed(self.columns[name]) if name in self.columns else [""] * len(self)

    def texts(self, name: str) -> list[str]:
        cells = self.cells(name)
        if "" in cells:
            raise self.error(cells.index(""), f"{name} is blank")
        return cells

    def numbers(self, *names: str, needed: Bools | bool = False) -> Floats:
        """Return (rows, names). Blank cells and missing columns give NaN, except in the `needed` rows."""
        values, checked = np.full((len(self), len(names)), np.nan), False
        for column, name in enumerate(names):
            if name in self.parsed:
                values[:, column] = self.parsed[name]
            elif name in self.columns:
                cells = self.cells(name)
                if not checked and self._separators[0] in "".join(cells):
                    self._check_separators(names)
                    checked = True
                values[:, column] = self._floats(name, cells)
        for row, column in np.argwhere(np.isinf(values) | (np.isnan(values) & np.reshape(needed, (-1, 1))))[
            :1
        ]:
            name, cell = names[column], self.cells(names[column])[row]
            raise self.error(row, f"{name} is {cell!r}, not a finite number" if cell else f"{name} is blank")
        return values

    def positions(self, x: str, y: str) -> Floats:
        """Return (rows, 2), where a row has both numbers or neither."""
        values = self.numbers(x, y)
        for row in np.flatnonzero(np.isnan(values).sum(axis=1) == 1)[:1]:
            lacking, given = (x, y) if np.isnan(values[row, 0]) else (y, x)
            raise self.error(row, f"{given} has a value but {lacking} has none")
        return values

    def counts(self, name: str) -> Ints:
        """Return whole numbers from 0 up."""
        cells = self.texts(name)
        values = self._floats(name, cells)
        for row in np.flatnonzero(~((values >= 0) & (values < 2**53) & (values == np.floor(values))))[:1]:
            raise self.error(row, f"{name} is {cells[row]!r}, not a whole number from 0 up")
        # 1.000 is plainly 1 only where every cell is written that way.
        if not "".join(cells).isdigit() and any(map(str.isdigit, cells)):
            for row in (row for row, cell in enumerate(cells) if THOUSANDS.fullmatch(cell)):
                raise self._ambiguous(row, name)
        return values.astype(np.int64)

    def flags(self, name: str, default: bool) -> Bools:
        cells = self.cells(name)
        meanings = {"": default}
        for cell in dict.fromkeys(filter(None, cells)):
            word = re.sub(r"[.,]0+$", "", cell.lower())
            if word not in FLAGS:
                raise self.error(cells.index(cell), f"{name} is {cell!r}, not 1 or 0")
            meanings[cell] = FLAGS[word]
        return np.fromiter(map(meanings.__getitem__, cells), bool, len(cells))

    def _floats(self, name: str, cells: list[str]) -> Floats:
        whole = "".join(cells)
        if "_" not in whole:  # Python reads 1_0 as 10
            regular = "," not in whole and all(cells)
            plain = cells if regular else [cell.replace(",", ".") or "nan" for cell in cells]
            with suppress(ValueError):
                return np.fromiter(map(float, plain), np.float64, len(cells))
        return np.array([self._float(row, name, cell) for row, cell in enumerate(cells)])

    def _float(self, row: int, name: str, cell: str) -> float:
        try:
            return float(cell.replace(",", ".").replace("−", "-").replace("_", "?"))
        except ValueError:
            if cell.lower() in ABSENT:
                return np.nan
            grouped = re.fullmatch(r"-?\d{1,3}([.,'\u2019\s]\d{3})+([.,]\d+)?", cell)
            fix = ": save it without thousands separators" if grouped else ""
            raise self.error(row, f"{name} is {cell!r}, not a number{fix}") from None

    @property
    def _separators(self) -> str:
        """The decimal separator that is unusual for the delimiter, and the usual one."""
        return ".," if self.delimiter == ";" else ",."

    def _check_separators(self, names: Sequence[str]) -> None:
        """Refuse a separator that is unusual for the delimiter and may just as well mark thousands."""
        unusual, usual = self._separators[0], self._separators[1]
        mixed = any(usual in "".join(self.cells(name)) for name in names)
        marked = ((r, n, c) for n in names for r, c in enumerate(self.cells(n)) if unusual in c)
        doubtful = []
        for row, name, cell in marked:
            if THOUSANDS.fullmatch(cell) and (mixed or len(cell) == 5):
                doubtful.append((row, name))
            elif not mixed:
                return  # this one can only be a decimal, so they all are
        if doubtful:
            raise self._ambiguous(*min(doubtful))

    def _ambiguous(self, row: int, name: str) -> PintrackError:
        return self.error(
            row,
            f"{name} is {self.cells(name)[row]!r}, which could be a decimal or thousands: "
            "save it with decimal points, commas between columns and no thousands separators",
        )


def read_table(
    path: Path, required: Sequence[str], optional: Sequence[str] = (), numeric: Sequence[str] = ()
) -> Table:
    """Read the named columns, and pass over any others. The `numeric` ones are only for `numbers`."""
    nearest, missing = 0, list(required)

    def begins(cells: list[str], line: int, delimiter: str) -> bool:
        nonlocal nearest, missing
        header = list(map(heading, cells))
        lacking = [name for name in required if name not in header]
        if lacking and len(lacking) < len(missing) and delimiter != " ":
            nearest, missing = line, lacking
        # Spaces are the delimiter only where they are not the spaces of a title.
        return not lacking and not (delimiter == " " and header[0] not in required)

    sheet, wanted = read_sheet(path, begins, numeric=numeric), ",".join(required)
    if sheet is None and nearest:
        raise PintrackError(
            f"{path}, line {nearest}: no column named {' or '.join(missing)}: it needs {wanted}"
        )
    if sheet is None:
        raise PintrackError(f"{path}: there is no header line: it should begin with {wanted}")
    header = list(map(heading, sheet.row(0)))
    places = {name: header.index(name) for name in (*required, *optional) if name in header}
    for name in places:
        if header.count(name) > 1:
            raise sheet.error(0, f"there are two columns named {name}")
    return Table.of(sheet, places)
