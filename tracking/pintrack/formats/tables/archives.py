"""The text inside a zip archive: a workbook's sheet as CSV, or the file of annotations that a tool packed."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from contextvars import ContextVar
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import Any

from pintrack.errors import PintrackError
from pintrack.formats.tables.names import listing
from pintrack.formats.tables.videos import Choice, choose_video
from pintrack.limits import MOST_BYTES, check_most

ZIP_MARK = b"PK\x03\x04"
TEXT_SUFFIXES = (".xml", ".json", ".csv", ".tsv", ".txt")
BYSTANDERS = re.compile(r"\..*|readme.*|licen[cs]e.*|labels\.txt", re.IGNORECASE)
MOST_ROWS = 2**20
"""Excel's own limit."""
OPENING_ROWS = 60
_sheet: ContextVar[str | None] = ContextVar("sheet", default=None)


def unpacked(path: Path, opening: int | None = None) -> bytes:
    """Return all of the text, or about so many bytes of its opening."""
    with opened_archive(path) as archive:
        if not _is_workbook(archive):
            member = _annotations_in(path, archive)
            check_most(member.file_size, MOST_BYTES, "bytes when unpacked", path)
            with archive.open(member) as file:
                return file.read(min(opening or MOST_BYTES, member.file_size + 1))
        with _workbook(path, archive) as book:
            title = _sheet.get() or _chosen_sheet(path, book, None, None)[0]
            return _as_csv(path, book[title], OPENING_ROWS if opening else MOST_ROWS)


@contextmanager
def choosing_sheet(path: Path, wanted: str | None, footage: Path | None) -> Iterator[Choice | None]:
    """Have a workbook's sheet read that is asked for or named like the footage. None if there is but one."""
    title, choice = None, None
    if path.is_file() and zipfile.is_zipfile(path):
        with opened_archive(path) as archive:
            if _is_workbook(archive):
                with _workbook(path, archive) as book:
                    title, choice = _chosen_sheet(path, book, wanted, footage)
    token = _sheet.set(title)
    try:
        yield choice
    finally:
        _sheet.reset(token)


@contextmanager
def opened_archive(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            yield archive
    except (PintrackError, MemoryError):
        raise
    except Exception as error:  # on damage, zipfile and openpyxl raise errors of many types
        advice = "export it again" + ("" if path.suffix.lower() == ".trz" else ", or save it as CSV")
        raise PintrackError(
            f"{path}: a damaged or locked workbook or archive ({str(error)[:100]}): {advice}"
        ) from error


def _is_workbook(archive: zipfile.ZipFile) -> bool:
    return "xl/workbook.xml" in archive.namelist()


def _annotations_in(path: Path, archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    if {"mimetype", "[Content_Types].xml"} & set(archive.namelist()):
        raise PintrackError(f"{path}: a document of a kind that is not read: save it as CSV or .xlsx")
    names = {member: PurePosixPath(member.filename) for member in archive.infolist()}
    texts = [
        member
        for member, name in names.items()
        if name.suffix.lower() in TEXT_SUFFIXES and not BYSTANDERS.fullmatch(name.name)
    ]
    found = [member for member in texts if names[member].name == "annotations.xml"] or texts
    if len(found) != 1:
        held = f"several files of text, {listing(each.filename for each in found)}" if found else "no text"
        raise PintrackError(f"{path}: the archive holds {held}: unpack it, and name the file to read")
    check_packing(path, found)
    return found[0]


def check_packing(path: Path, members: list[zipfile.ZipInfo]) -> None:
    # zipfile stops at the declared size only with these two.
    if any(each.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for each in members):
        raise PintrackError(f"{path}: it is compressed in an unusual way: unpack it first")


@contextmanager
def _workbook(path: Path, archive: zipfile.ZipFile) -> Iterator[Any]:
    import openpyxl

    check_packing(path, archive.infolist())
    check_most(sum(each.file_size for each in archive.infolist()), MOST_BYTES, "bytes when unpacked", path)
    for member in archive.infolist():
        with archive.open(member) as file:
            if b"<!DOCTYPE" in file.read(2**16).replace(b"\0", b"") and member.filename.endswith(".xml"):
                raise PintrackError(f"{path}: it has a DOCTYPE, whose entities Pintrack never expands")
    # It warns of styles and extensions, which are not read.
    warnings.filterwarnings("ignore", module=r"openpyxl\.")
    # Given a file, it does not mind the name's ending.
    with (
        path.open("rb") as file,
        closing(openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)) as book,
    ):
        yield book


def _chosen_sheet(
    path: Path, book: Any, wanted: str | None, footage: Path | None
) -> tuple[str, Choice | None]:
    """Sheets of remarks do not count, but each sheet of numbers may be another video's."""
    shown = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"] or book.worksheets
    titles = [
        sheet.title for sheet in shown if len(shown) > 1 and any(map(_is_data, _rows(sheet, OPENING_ROWS)))
    ]
    if len(titles) < 2:
        return [*titles, shown[0].title][0], None
    choice = choose_video(path, titles, wanted, footage, "sheet")
    return titles[choice.index], choice


def _is_data(row: tuple[object, ...]) -> bool:
    return sum(bool(re.fullmatch(r"[-+]?[\d.,]+", str(cell).strip())) for cell in row) >= 2


def _rows(sheet: Any, most: int) -> Iterator[tuple[object, ...]]:
    sheet.reset_dimensions()  # which some programs state wrongly
    return islice(sheet.iter_rows(values_only=True), most)


def _as_csv(path: Path, sheet: Any, most: int) -> bytes:
    """A line for each row, so that an error's line is the row's number, from the first column in use."""
    rows: list[tuple[int, bytes, int]] = []
    buffer, size = io.StringIO(), 0
    writer = csv.writer(buffer, lineterminator="\n")
    for row in _rows(sheet, most):
        filled = [place for place, cell in enumerate(row) if cell not in (None, "")]
        if filled:
            writer.writerow(row[filled[0] : filled[-1] + 1])
        rows.append((filled[0], buffer.getvalue()[:-1].encode(), filled[-1]) if filled else (0, b"", 0))
        buffer.truncate(buffer.seek(0))
        check_most(size := size + len(rows[-1][1]), MOST_BYTES, "bytes when unpacked", path)
    left = min((first for first, text, _ in rows if text), default=0)
    right = max((last for _, _, last in rows), default=0)
    check_most(size + len(rows) * (right - left), MOST_BYTES, "bytes when unpacked", path)
    return b"".join(
        b"," * (first - left) + text + b"," * (right - last) + b"\n"
        if text
        else b"," * (right - left) + b"\n"
        for first, text, last in rows
    )
