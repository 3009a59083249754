"""Telling a file's format from what is in it."""

from pathlib import Path

from pintrack.errors import PintrackError
from pintrack.formats import dlc, dltdv, mot, sleap, tapvid
from pintrack.formats.catalogue import READABLE
from pintrack.formats.sheet import NUMBER, find_beginning, heading
from pintrack.formats.text import read_opening, reading


def detect_format(path: Path) -> str:
    if path.is_dir():
        return "dlc-labels"
    with reading(path) as file:
        mark = file.read(4)
    if mark == b"PK\x03\x04" and path.suffix.lower() == ".npz":
        return "npz"
    if mark == sleap.HDF5_MARK:
        if path.suffix.lower() in (".h5", ".hdf5"):
            raise PintrackError(
                f"{path}: .h5 tables are not read, as they may hold pickles: import the CSV twin"
            )
        return "sleap"
    text = read_opening(path)
    if not text.strip():
        raise PintrackError(f"{path}: the file is empty")
    if find_beginning(text, _heads_mot):  # first, since it may begin with <frame> or have x and y
        return "mot"
    if name := {"<": "cvat", "{": "coco"}.get(text.lstrip()[0]):
        return name
    if find_beginning(text, dlc.begins):
        return "dlc" if "likelihood" in text.lower() and "labeled-data" not in text else "dlc-labels"
    for name, begins in (("sleap", sleap.begins), ("dltdv", dltdv.begins), ("csv", _begins_csv)):
        if find_beginning(text, begins):
            return name
    if find_beginning(text, lambda cells, *_: "axis_0" in map(heading, cells)):
        return "napari"
    if find_beginning(text, _begins_mot):
        return "mot"
    if find_beginning(text, _begins_tapvid):
        return "tapvid"
    raise PintrackError(f"{path}: its format cannot be told: name it as one of {', '.join(READABLE)}")


def _begins_csv(cells: list[str], line: int, delimiter: str) -> bool:
    """Loosely, so that the reader gets to say which column is missing."""
    return len({"track", "frame", "x", "y"}.intersection(map(heading, cells))) >= (
        4 if delimiter == " " else 3
    )


def _heads_mot(cells: list[str], line: int, delimiter: str) -> bool:
    """A bare x may as well be a box's centre, so it is taken for the left edge only when told."""
    return mot.is_header(cells, line, delimiter) and any("left" in cell.lower() for cell in cells)


def _begins_mot(cells: list[str], line: int, delimiter: str) -> bool:
    """A TAP-Vid row may have a number for its id, but no whole number after that."""
    counted = [cell.strip().replace(",", ".") for cell in cells[:2] if NUMBER.fullmatch(cell.strip())]
    whole = len(counted) == 2 and all(float(cell.replace("−", "-")).is_integer() for cell in counted)
    return whole and mot.begins(cells, line, delimiter) and not any(map(str.strip, cells[len(mot.COLUMNS) :]))


def _begins_tapvid(cells: list[str], line: int, delimiter: str) -> bool:
    return len(cells) >= 7 and tapvid.begins(cells, line, delimiter)
