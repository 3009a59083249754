"""DLTdv's sparse xypts.tsv: a title, the table's size, and then the row, column and value of each entry."""

import re
from pathlib import Path

import numpy as np

from pintrack.errors import PintrackError
from pintrack.formats.catalogue import ImportOptions
from pintrack.formats.common.rows import Rows, length_notes
from pintrack.formats.tables.sheet import (
    find_beginning,
    mostly_numbers,
    number_or_nan,
    read_sheet,
    split_line,
)
from pintrack.formats.tables.table import Table
from pintrack.formats.tables.text import read_opening
from pintrack.formats.tables.videos import choose_video
from pintrack.limits import MOST_TRACKS, check_most
from pintrack.project import FootageReference

COMPANION = re.compile(r"\b3D\b|offsets|confidence", re.IGNORECASE)
"""In the titles of the other files that are saved with it."""


def is_sparse(path: Path, text: str) -> bool:
    found = find_beginning(text, _is_size)
    return found is not None and ("sparse" in text[: found[0]].lower() or path.name.endswith("xypts.tsv"))


def _is_size(cells: list[str], line: int, delimiter: str) -> bool:
    return line <= 4 and mostly_numbers(cells) and not any(map(str.strip, cells[3:]))


def read_sparse(path: Path, footage: FootageReference, options: ImportOptions) -> Rows:
    """The positions are still DLTdv's."""
    if COMPANION.search(title := read_opening(path).partition("\n")[0].strip()):
        raise PintrackError(
            f"{path}: this is DLTdv's {title[:60]!r}: import the xypts file that is beside it"
        )
    sheet = read_sheet(path, _is_size)
    assert sheet is not None
    table = Table.of(sheet, {"row": 0, "column": 1, "value": 2}, 0)
    frames, columns = table.counts("row"), table.counts("column")
    values = table.numbers("value")[:, 0]
    height, width, count = int(frames[0]), int(columns[0]), values[0]
    if count != len(table) - 1:
        raise table.error(0, f"it announces {count:,.0f} entries, but has {len(table) - 1:,}")
    if width % 2:
        raise table.error(0, f"{width} columns are not a pair for each point")
    check_most(width // 2, MOST_TRACKS, "tracks", path)
    for row in np.flatnonzero((frames < 1) | (frames > height) | (columns < 1) | (columns > width))[:1]:
        raise table.error(row, f"row {frames[row]}, column {columns[row]} is not within {height} x {width}")
    entries = np.flatnonzero((values != 0) & ~np.isnan(values))
    entries = entries[entries > 0]
    pairs = (columns - 1) // 2
    entries = entries[np.lexsort((columns[entries], frames[entries], pairs[entries]))]
    xs, ys = entries[::2], np.append(entries[1::2], 0)[: (len(entries) + 1) // 2]
    for row in xs[
        (columns[xs] % 2 == 0) | (columns[ys] != columns[xs] + 1) | (frames[xs] != frames[ys]) | (ys == 0)
    ][:1]:
        raise table.error(
            row, f"row {frames[row]} has column {columns[row]} twice, or without its other axis"
        )
    known = _camera_count(path, width)
    cameras = known or 1
    camera = choose_video(path, [f"cam{n + 1}" for n in range(cameras)], options.video, footage.path)
    ours = pairs[xs] % cameras == camera.index
    xs, ys, lines = xs[ours], ys[ours], table.lines
    rows = Rows(
        path,
        lambda row: f"line {lines[xs[row]]}",
        [f"pt{number + 1}" for number in range(width // 2 // cameras)],
        pairs[xs] // cameras,
        frames[xs] - 1,
        np.column_stack([values[xs], values[ys]]),
        np.ones(len(xs), bool),
        np.broadcast_to("", len(xs)),
        notes=length_notes(height, footage),
        video=camera,
    )
    if not known:
        rows.assumed.append(
            "it does not say how many cameras there were, so each pair of columns is taken for a point of "
            "one: if there were more, put its offsets.tsv or xyzpts.tsv beside it"
        )
    if options.dltdv_version is None:
        rows.assumed.append("y is taken to run down, as in DLTdv8: if DLTdv7 made it, say so")
    return rows


def _camera_count(path: Path, width: int) -> int | None:
    """Only the widths of the files saved with it tell: a column a camera, or three or one a point."""
    if width == 2:
        return 1
    for name, columns_a_point in (("offsets", 0), ("xyzpts", 3), ("xyzres", 1)):
        other = path.with_name(name.join(path.name.rsplit("xypts", 1)))
        if other == path or not other.is_file():
            continue
        if found := find_beginning(text := read_opening(other), _is_size):
            cell = split_line(text[found[0] :].partition("\n")[0], found[2])[1]
            columns = int(np.clip(np.nan_to_num(number_or_nan(cell)), 0, 2**31))
            cameras = width * columns_a_point // (2 * columns or 1) if columns_a_point else columns
            if not cameras or width % (2 * cameras):
                raise PintrackError(
                    f"{path}: its {width} columns do not go with the {columns} of {other.name}"
                )
            return cameras
    return None
