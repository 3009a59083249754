"""Telling a file's format from what is in it."""

import re
from pathlib import Path

from pintrack.errors import PintrackError
from pintrack.formats import dltdv, mot, region_csv, sleap_tables, tapvid
from pintrack.formats.catalogue import READABLE
from pintrack.formats.common.hdf5 import HDF5_MARK
from pintrack.formats.common.pandas_files import MARKS
from pintrack.formats.deeplabcut import parts as dlc
from pintrack.formats.deeplabcut.config import CONFIG, LABELS
from pintrack.formats.dltdv_sparse import is_sparse
from pintrack.formats.osp.tabs import is_archive
from pintrack.formats.tables.archives import ZIP_MARK
from pintrack.formats.tables.sheet import Beginning, find_beginning, heading, number_or_nan, split_line
from pintrack.formats.tables.text import read_opening, reading

MARKUP = {
    "tracker": r"""\s*(<[?!][^>]*>\s*)*<object\s[^>]*org\.opensourcephysics""",
    "cvat": r"\s*<([?!]|annotations)",
    "coco": r'[\s\[]*(\{\s*["}]|\]\s*\Z)',
}


def detect_format(path: Path) -> str:
    if path.is_dir():
        return "dlc-project" if (path / CONFIG).is_file() and (path / LABELS).is_dir() else "dlc-labels"
    with reading(path) as file:
        mark = file.read(4)
        head = file.read(2**20) if mark == HDF5_MARK else b""
    if mark == ZIP_MARK and path.suffix.lower() == ".npz":
        return "npz"
    if mark == ZIP_MARK and (path.suffix.lower() == ".trz" or is_archive(path)):
        return "tracker"
    if mark == HDF5_MARK:
        # By its bytes, since opening it needs a child process. The reader of dlc-h5 takes labels too.
        if not any(word in head for word in MARKS):
            return "sleap"
        return "dlc-labels" if re.search(rb"labeled-data[/\\]|axis1_nlevels", head) else "dlc-h5"
    text = read_opening(path)
    if not text.strip():
        raise PintrackError(f"{path}: the file is empty")
    for name, opening in MARKUP.items():
        if re.match(opening, text):
            return name
    if re.search(r"^(video_sets|bodyparts|multianimalbodyparts) *:(\s|\Z)", text, re.MULTILINE):
        return "dlc-project"
    if is_sparse(path, text):
        return "dltdv"
    # The first header wins, since a track further down may be named like another format's heading.
    headers = [(found, name) for name, begins in HEADERS.items() if (found := find_beginning(text, begins))]
    if headers:
        (offset, _, delimiter), name = min(headers, key=lambda header: header[0][1])
        return _dlc_kind(text[offset:], delimiter) if name == "dlc" else name
    if _is_mot(path, text):
        return "mot"
    if find_beginning(text, tapvid.resembles) or find_beginning(text, tapvid.is_kinetics):
        return "tapvid"
    raise PintrackError(
        f"{path}: its format cannot be told: give it the columns track, frame, x and y, "
        f"or name it as one of {', '.join(READABLE)}"
    )


def _heads_csv(cells: list[str], line: int, delimiter: str) -> bool:
    """Loosely, so that the reader gets to say which column is missing."""
    found = {"track", "frame", "x", "y"}.intersection(map(heading, cells))
    return len(found) == 4 or (
        len(found) == 3 and delimiter != " " and not mot.is_header(cells, line, delimiter)
    )


def _heads_mot(cells: list[str], line: int, delimiter: str) -> bool:
    """A bare x may as well be a box's centre, so it is taken for the left edge only when told."""
    return mot.is_header(cells, line, delimiter) and any("left" in cell.lower() for cell in cells)


HEADERS: dict[str, Beginning] = {
    "mot": _heads_mot,
    "dlc": dlc.begins,
    "sleap": sleap_tables.begins,
    "dltdv": dltdv.begins,
    "csv": _heads_csv,
    "region-csv": region_csv.begins,
    "napari": lambda cells, *_: "axis_0" in map(heading, cells),
}


def _dlc_kind(table: str, delimiter: str) -> str:
    """The rows of labels are pictures, and those of predictions frames."""
    for line in table.split("\n", 20)[:20]:
        cells = [cell.strip() for cell in split_line(line, delimiter)]
        if any(cells) and not dlc.begins(cells, 0, delimiter):
            return "dlc-labels" if any(map(dlc.names_picture, cells)) else "dlc"
    return "dlc"


def _is_mot(path: Path, text: str) -> bool:
    """Many tables begin with two whole numbers, so look for more than that."""
    if not (found := find_beginning(text, mot.begins)):
        return False
    offset, _, delimiter = found
    rows = [_numbers(line, delimiter) for line in text[offset:].split("\n", 50)[:50]]
    first = rows[0]
    if not (6 <= len(first) <= len(mot.COLUMNS) and first[0].is_integer() and first[1].is_integer()):
        return False
    if first[7:] == [-1] * 3:
        return True
    above = (split_line(line, delimiter) for line in text[:offset].splitlines())
    if any(sum(bool(cell.strip()) for cell in cells) >= len(first) for cells in above):
        return False  # a header, which names other columns
    whole = [row for row in rows if len(row) == len(first)]
    boxes = not any(min(row[4:6]) <= 0 for row in whole)
    scores = not any(abs(score) > 1 for row in whole for score in row[6:7]) or set(first[7:]) == {-1}
    return boxes and scores and (len(first) > 6 or path.suffix.lower() == ".txt")


def _numbers(line: str, delimiter: str) -> list[float]:
    return list(map(number_or_nan, split_line(line.rstrip(f"{delimiter} "), delimiter)))
