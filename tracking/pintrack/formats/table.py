"""The one reader of delimited text, as people, Windows and spreadsheets save it."""

import codecs
import csv
import io
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from pintrack.arrays import Bools, Floats, Ints
from pintrack.errors import PintrackError, PintrackWarning

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
DELIMITERS = ",;\t| "
HEADER_WITHIN = 50
"""How many lines of title may come above the header."""
ABSENT = ("", "nan", "na", "n/a", "#n/a", "null", "none")
FLAGS = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}
THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


@dataclass(frozen=True)
class Table:
    """Trimmed cells by column. Each conversion fails on the first bad cell, naming its line."""

    path: Path
    lines: list[int]
    columns: dict[str, list[str]]
    delimiter: str

    def __len__(self) -> int:
        return len(self.lines)

    def error(self, row: int, cause: str) -> PintrackError:
        return PintrackError(f"{self.path}, line {self.lines[row]}: {cause}")

    def texts(self, name: str) -> list[str]:
        cells = self.columns[name]
        if "" in cells:
            raise self.error(cells.index(""), f"{name} is blank")
        return cells

    def numbers(self, *names: str, needed: Bools | bool = False) -> Floats:
        """Return (rows, names). Blank cells and missing columns give NaN, except in the `needed` rows."""
        self._check_separators(names)
        values = np.column_stack([self._floats(name) for name in names])
        for row, column in np.argwhere(np.isinf(values) | (np.isnan(values) & np.reshape(needed, (-1, 1))))[
            :1
        ]:
            name, cell = names[column], self.columns[names[column]][row]
            raise self.error(row, f"{name} is {cell!r}, not a finite number" if cell else f"{name} is blank")
        return values

    def counts(self, name: str) -> Ints:
        """Return whole numbers from 0 up."""
        cells, values = self.texts(name), self._floats(name)
        for row in np.flatnonzero(~((values >= 0) & (values < 2**53) & (values == np.floor(values))))[:1]:
            raise self.error(row, f"{name} is {cells[row]!r}, not a whole number from 0 up")
        # 1.000 is plainly 1 only where every cell is written that way.
        padded = [row for row, cell in enumerate(cells) if not cell.isdigit() and THOUSANDS.fullmatch(cell)]
        if padded and any(cell.isdigit() for cell in cells):
            raise self._ambiguous(padded[0], name)
        return values.astype(np.int64)

    def flags(self, name: str, default: bool) -> Bools:
        cells = self.columns.get(name, [""] * len(self))
        meanings = {"": default}
        for cell in dict.fromkeys(filter(None, cells)):
            word = re.sub(r"[.,]0+$", "", cell.lower())
            if word not in FLAGS:
                raise self.error(cells.index(cell), f"{name} is {cell!r}, not 1 or 0")
            meanings[cell] = FLAGS[word]
        return np.array([meanings[cell] for cell in cells], bool)

    def _floats(self, name: str) -> Floats:
        if name not in self.columns:
            return np.full(len(self), np.nan)
        cells = self.columns[name]
        try:
            if "_" not in "".join(cells):  # Python reads 1_0 as 10
                return np.fromiter(map(float, cells), np.float64, len(cells))
        except ValueError:
            pass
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

    def _check_separators(self, names: Sequence[str]) -> None:
        """Refuse a separator that is unusual for the delimiter and may just as well mark thousands."""
        unusual, usual = (".", ",") if self.delimiter == ";" else (",", ".")
        columns = {name: self.columns[name] for name in names if name in self.columns}
        if not any(unusual in "".join(cells) for cells in columns.values()):
            return
        marked = [(r, n, c) for n, cells in columns.items() for r, c in enumerate(cells) if unusual in c]
        mixed = any(usual in "".join(cells) for cells in columns.values())
        doubtful = [
            (r, n) for r, n, cell in marked if THOUSANDS.fullmatch(cell) and (mixed or len(cell) == 5)
        ]
        if doubtful and (mixed or len(doubtful) == len(marked)):
            raise self._ambiguous(*min(doubtful))

    def _ambiguous(self, row: int, name: str) -> PintrackError:
        return self.error(
            row,
            f"{name} is {self.columns[name][row]!r}, which could be a decimal or thousands: "
            "save it with decimal points, commas between columns and no thousands separators",
        )


def read_table(path: Path, required: Sequence[str], optional: Sequence[str] = ()) -> Table:
    """Read the named columns, and pass over any others."""
    text = io.StringIO(_read_text(path), newline=None)
    header_line, delimiter, header = _find_header(path, text, required)
    places = {name: header.index(name) for name in (*required, *optional) if name in header}
    for name in places:
        if header.count(name) > 1:
            raise PintrackError(f"{path}, line {header_line}: there are two columns named {name}")

    reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True)
    columns: dict[str, list[str]] = {name: [] for name in places}
    targets = [(columns[name], place) for name, place in places.items()]
    lines, line, width = [], header_line + 1, len(header)
    try:
        for cells in reader:
            start, line = line, header_line + reader.line_num + 1
            if len(cells) != width:
                if len(cells) == 1 and cells[0].startswith("#"):
                    continue
                _check_width(f"{path}, line {start}", cells, width, line > start + 1)
                cells += [""] * (width - len(cells))
            if "".join(cells).strip():
                lines.append(start)
                for column, place in targets:
                    column.append(cells[place].strip())
    except csv.Error as error:
        raise PintrackError(f"{path}, line {line}: a quotation mark is not closed ({error})") from error
    if not lines:
        raise PintrackError(f"{path}: there are no rows below the header")
    return Table(path, lines, columns, delimiter)


def _check_width(where: str, cells: list[str], width: int, spans_lines: bool) -> None:
    if spans_lines:
        raise PintrackError(f"{where}: a quotation mark is not closed")
    if "".join(cells[width:]).strip():
        raise PintrackError(
            f"{where}: {len(cells)} cells under {width} headings: "
            "a decimal comma, or a name with a comma, needs quotation marks"
        )


def _find_header(path: Path, text: io.StringIO, required: Sequence[str]) -> tuple[int, str, list[str]]:
    """Read up to the first line that names every required column, and learn the delimiter from it."""
    nearest, missing = 0, list(required)
    for number, line in enumerate(islice(text, HEADER_WITHIN), 1):
        for delimiter in DELIMITERS:
            cells = next(
                csv.reader([line[:65536].lstrip("#")], delimiter=delimiter, skipinitialspace=True), []
            )
            header = [re.sub(r"[\s-]+", "_", cell.strip().lower()) for cell in cells]
            lacking = [name for name in required if name not in header]
            # Spaces are the delimiter only where they are not the spaces of a title.
            if not lacking and not (delimiter == " " and header[0] not in required):
                return number, delimiter, header
            if lacking and len(lacking) < len(missing) and delimiter != " ":
                nearest, missing = number, lacking
    wanted = ",".join(required)
    if nearest:
        raise PintrackError(
            f"{path}, line {nearest}: no column named {' or '.join(missing)}: it needs {wanted}"
        )
    raise PintrackError(f"{path}: there is no header line: it should begin with {wanted}")


def _read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(4096)
            encoding = _marked_encoding(path, data)  # before reading on, since it may be a huge video
            data += file.read()
    except OSError as error:
        cause = "it is a folder" if path.is_dir() else error.strerror
        raise PintrackError(f"{path}: cannot be read: {cause}") from error
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        salvaged = data.decode(encoding or "utf-8", errors="replace")
        # Text in a code page seldom holds more sound UTF-8 sequences than broken ones.
        if encoding or len(re.findall(r"[^\x00-\x7f\ufffd]", salvaged)) > salvaged.count("\ufffd"):
            line = salvaged.partition("\ufffd")[0].count("\n") + 1
            raise PintrackError(f"{path}, line {line}: the text is damaged, or mixes encodings") from error
        text = data.decode("cp1252", errors="replace")
        message = f"{path}: not UTF-8, so read as Windows-1252; if names look wrong, save it as UTF-8"
        warnings.warn(message, PintrackWarning, stacklevel=2)
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if not text.strip():
        raise PintrackError(f"{path}: the file is empty")
    return text


def _marked_encoding(path: Path, head: bytes) -> str | None:
    for mark, encoding in MARKS:
        if head.startswith(mark):
            return encoding
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise PintrackError(f"{path}: a workbook or an archive, not text: save it as CSV")
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) <= len(head) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    if b"\0" in head.rstrip(b"\0"):
        raise PintrackError(f"{path}: not a text file: a CSV table is needed here")
    return None
