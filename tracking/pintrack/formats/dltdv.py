"""DLTdv's xypts table: a row a frame, and two columns for each point in each camera, flat or sparse.

The first pixel's centre is (1, 1). Version 8 counts down from the top, and earlier ones up from the bottom.
"""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pintrack.arrays import Ints
from pintrack.errors import PintrackError
from pintrack.formats.catalogue import ImportOptions, Undecided
from pintrack.formats.common.rows import Rows, column_notes, length_notes
from pintrack.formats.common.selection import Export, numbers
from pintrack.formats.dltdv_sparse import is_sparse, read_sparse
from pintrack.formats.tables.names import as_cell, from_cell
from pintrack.formats.tables.sheet import Sheet, read_sheet, trimmed
from pintrack.formats.tables.table import Table
from pintrack.formats.tables.text import read_opening
from pintrack.formats.tables.videos import choose_video
from pintrack.limits import MOST_TRACKS, check_most
from pintrack.project import FootageReference

COLUMN = re.compile(r"(.+)_cam_?(\d+)_([uvxy])", re.IGNORECASE | re.DOTALL)


def lines(export: Export) -> Iterator[str]:
    yield ",".join(as_cell(f"{name}_cam1_{axis}") for name in export.tracks for axis in "UV") + "\n"
    positions, visible = export.grid()
    positions[~visible] = np.nan
    # DLTdv8 refuses a table that has not a row for every frame.
    for frame in range(len(export.footage)):
        yield numbers(positions[:, frame] + 1, 6, "NaN") + "\n"


def begins(cells: list[str], line: int, delimiter: str) -> bool:
    found = [COLUMN.fullmatch(cell.strip().rstrip("'")[-200:]) for cell in cells[:8]]
    # A # that begins no other cell comments the header out.
    commented = cells[0].startswith("#") and not any(cell.strip().startswith("#") for cell in cells[1:])
    return sum(map(bool, found)) >= 2 and not commented


def read(path: Path, footage: FootageReference, options: ImportOptions) -> Rows:
    sparse = path.is_file() and is_sparse(path, read_opening(path))
    rows = read_sparse(path, footage, options) if sparse else _read_flat(path, footage, options)
    if options.dltdv_version == 7:
        rows.positions[:, 1] = footage.height + 1 - rows.positions[:, 1]
    rows.positions -= 1
    return rows


def _read_flat(path: Path, footage: FootageReference, options: ImportOptions) -> Rows:
    sheet = read_sheet(path, begins)
    if sheet is None:
        raise PintrackError(f"{path}: there is no header line with columns such as pt1_cam1_U and pt1_cam1_V")
    cameras: dict[str, dict[tuple[str, str], int]] = {}
    others = []
    for place, cell in enumerate(sheet.row(0)):
        if found := COLUMN.fullmatch(from_cell(cell)):
            if (
                cameras.setdefault(f"cam{found[2]}", {}).setdefault((found[1], found[3].upper()), place)
                != place
            ):
                raise sheet.error(0, f"there are two columns named {cell!r}")
        elif any(trimmed(sheet.column(place))):
            others.append(place)
    if not cameras:
        raise sheet.error(0, "no column has a name such as pt1_cam1_U")
    camera = choose_video(path, list(cameras), options.video, footage.path)
    columns = list(cameras.values())[camera.index]
    axes = "UV" if any(axis in "UV" for _, axis in columns) else "XY"
    if axes == "XY" and options.dltdv_version is None:
        raise Undecided(
            f"{path}, line {sheet.lines[0]}: with X and Y columns, y may run up as in DLTdv7 or down as in "
            "DLTdv8: say which version made it",
            "dltdv_version",
        )
    names = list(dict.fromkeys(name for name, _ in columns))
    check_most(len(names), MOST_TRACKS, "tracks", path)
    for name in names:
        if any((name, axis) not in columns for axis in axes):
            raise sheet.error(0, f"{name!r} needs a column of {axes[0]} and one of {axes[1]}")
    table = Table.of(sheet, {f"{name} {axis}": place for (name, axis), place in columns.items()})
    positions = np.array([table.positions(*(f"{name} {axis}" for axis in axes)) for name in names])
    positions[(positions == 0).all(axis=2)] = np.nan  # its sparse arrays give 0 for what is missing
    frames = _frames(sheet, len(footage))
    lines = table.lines
    rows = Rows.wide(table.path, lambda row: f"line {lines[row]}", names, frames, positions)
    rows.video = camera
    rows.notes += column_notes(others)
    if len(footage) != len(frames) + len(sheet.empty_lines):
        rows.notes += length_notes(len(frames), footage)
    return rows


def _frames(sheet: Sheet, frame_count: int) -> Ints:
    """Only its place gives a row its frame, so a row of empty cells counts if that makes the total right."""
    rows = np.arange(len(sheet) - 1)
    if len(rows) == frame_count or not sheet.empty_lines or sheet.empty_lines[0] > sheet.lines[-1]:
        return rows
    if len(rows) + len(sheet.empty_lines) == frame_count:
        return rows + np.searchsorted(sheet.empty_lines, sheet.lines[1:])
    raise PintrackError(
        f"{sheet.path}, line {sheet.empty_lines[0]}: this empty row may or may not be a frame: "
        "fill it with NaN or delete it"
    )
