"""A table of measurements as CSV, as a workbook, or as text to paste into a spreadsheet.

A column of floats or integers holds numbers, with NaN for a blank. Any other holds text.
"""

import io
import math
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from pathlib import Path

import numpy as np

from pintrack.arrays import Array, Floats, Ints
from pintrack.compiled import lean
from pintrack.errors import PintrackError
from pintrack.files import replacing
from pintrack.formats.tables.names import as_cell, quoted

Columns = Sequence[Array]
MOST_ROWS = 2**20 - 1
"""Under the header, in a sheet of Excel."""
BLOCK = 8192
_CELL = 24
"""Bytes that a number and its comma may take."""
_POWERS = np.array([float(f"1e{power}") for power in range(-300, 301)])
_EPOCH = datetime(2000, 1, 1)
"""In place of the time of writing, so that the same table gives the same bytes."""


def write_table(path: Path, header: Sequence[str], columns: Columns, notes: Sequence[str] = ()) -> None:
    """Write a workbook if the name ends in .xlsx, or else CSV. Only a workbook holds the notes."""
    write_parts(path, header, [columns], notes)


def write_parts(
    path: Path, header: Sequence[str], parts: Iterable[Columns], notes: Sequence[str] = ()
) -> None:
    """Do the same for a table that comes some rows at a time. `notes` is read after the last."""
    with replacing(path) as draft, draft.open("wb") as file:
        if path.suffix.lower() == ".xlsx":
            file.write(_workbook(path, header, parts, notes))
            return
        file.write((",".join(map(as_cell, header)) + "\n").encode(errors="replace"))
        for columns in parts:
            file.writelines(_csv_blocks(header, columns))


def as_clipboard(header: Sequence[str], columns: Columns, decimal_mark: str = ".") -> str:
    """Return lines of cells with tabs between them."""

    def cells(name: str, column: Array) -> list[str]:
        if not _is_numeric(column):
            return [_pasted(str(text)) for text in column]
        pattern = f"%.{_digits(name, column)}g"
        numbers = (column + 0).tolist()
        return [
            (pattern % each).replace(".", decimal_mark) if math.isfinite(each) else "" for each in numbers
        ]

    rows = zip(*map(cells, header, map(np.asarray, columns)), strict=True)
    return "".join("\t".join(row) + "\n" for row in (map(_pasted, header), *rows))


def _pasted(text: str) -> str:
    """An apostrophe keeps as text what a spreadsheet would take for a formula, a number or a date."""
    months = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
    risky = re.match(rf"(?i)\s*([-=+@'$#(.,\d]|(true|false)\s*$|({months})[a-z]*[-/. ]*\d)", text)
    text = "'" * bool(risky) + text
    return quoted(text) if re.search('[\t\r\n"]', text) else text


def _is_numeric(column: Array) -> bool:
    return column.dtype.kind in "fiu"


def _digits(name: str, column: Array) -> int:
    return 15 if column.dtype.kind != "f" else 4 if name.startswith("sd_") else 9


def _csv_blocks(header: Sequence[str], columns: Columns) -> Iterator[bytes]:
    columns = [np.asarray(column) for column in columns]
    digits = np.array([_digits(*each) * _is_numeric(each[1]) for each in zip(header, columns, strict=True)])
    for start in range(0, len(columns[0]), BLOCK):
        cells = np.empty((len(columns), len(columns[0][start : start + BLOCK])))
        words: list[bytes] = []
        for index, column in enumerate(each[start : start + BLOCK] for each in columns):
            if digits[index]:
                cells[index] = column
                continue
            fresh = np.concatenate([[True], column[1:] != column[:-1]])
            cells[index] = len(words) + np.cumsum(fresh) - 1
            words += [as_cell(str(text)).encode(errors="replace") for text in column[fresh]]
        ends = np.cumsum([0, *map(len, words)])
        room = np.where(digits, _CELL, max(map(len, words), default=0) + 1).sum()
        text = np.empty(room * cells.shape[1], np.uint8)
        yield text[
            : _spell(cells, digits, np.frombuffer(b"".join(words), np.uint8), ends, _POWERS, text)
        ].tobytes()


@lean
def _spell(cells: Floats, digits: Ints, words: Array, ends: Ints, powers: Floats, text: Array) -> int:
    """Write rows as "%g" would, but faster, and count the bytes. With no digits, a cell is a word's."""
    at, ten = 0, np.uint64(10)
    for row in range(cells.shape[1]):
        for column in range(cells.shape[0]):
            value, count = cells[column, row], digits[column]
            if not count:
                for index in range(ends[int(value)], ends[int(value) + 1]):
                    text[at] = words[index]
                    at += 1
            elif abs(value) < 1e-99:
                text[at] = 48
                at += 1
            elif abs(value) < 1e99:
                text[at] = 45
                at += value < 0
                power = 0
                while abs(value) >= powers[301 + power]:
                    power += 1
                while abs(value) < powers[300 + power]:
                    power -= 1
                whole = np.uint64(abs(value) * powers[299 + count - power] + 0.5)
                if whole >= powers[300 + count]:
                    whole, power = whole // ten, power + 1
                plain = -5 < power < count
                decimals = count - 1 - (power if plain else 0)
                while decimals and not whole % ten:
                    whole, decimals = whole // ten, decimals - 1
                point = at + 1 + (power if plain and power > 0 else 0)
                end = point + decimals + (decimals > 0)
                for index in range(end - 1, at - 1, -1):
                    if index == point:
                        text[index] = 46
                    else:
                        text[index], whole = np.uint64(48) + whole % ten, whole // ten
                at = end
                if not plain:
                    text[at], text[at + 1] = 101, 45 if power < 0 else 43
                    text[at + 2], text[at + 3] = 48 + abs(power) // 10, 48 + abs(power) % 10
                    at += 4
            text[at] = 44
            at += 1
        text[at - 1] = 10
    return at


def _workbook(path: Path, header: Sequence[str], parts: Iterable[Columns], notes: Sequence[str]) -> bytes:
    import openpyxl  # slow to import
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell
    from openpyxl.writer.excel import ExcelWriter

    held, count = [], 0
    for columns in parts:
        held.append(columns)
        if (count := count + len(columns[0])) > MOST_ROWS:
            raise PintrackError(f"{path}: a workbook holds at most {MOST_ROWS:,} rows: save it as .csv")
    book = openpyxl.Workbook(write_only=True)
    book.properties.created = book.properties.modified = _EPOCH

    def cell(value: object) -> object:
        if isinstance(value, int | float):
            return value if math.isfinite(value) else None
        made = WriteOnlyCell(
            sheet, ILLEGAL_CHARACTERS_RE.sub(" ", str(value).encode(errors="replace").decode())
        )
        made.data_type, made.number_format = "s", "@"
        return made

    sheet = book.create_sheet("Measurements")
    sheet.freeze_panes = "A2"
    sheet.append(list(map(cell, header)))
    for columns in held:
        for row in zip(*(np.asarray(column).tolist() for column in columns), strict=True):
            sheet.append(list(map(cell, row)))
    if notes:
        sheet = book.create_sheet("Notes")
        for note in notes:
            sheet.append([cell(note)])
    dated, undated = io.BytesIO(), io.BytesIO()
    ExcelWriter(book, zipfile.ZipFile(dated, "w")).save()
    with zipfile.ZipFile(dated) as source, zipfile.ZipFile(undated, "w") as target:
        for name in source.namelist():
            target.writestr(zipfile.ZipInfo(name), source.read(name), zipfile.ZIP_DEFLATED)
    return undated.getvalue()
