"""TAP-Vid's generic CSV: a row a track, of the video's id and then x, y, occluded for every frame.

Coordinates run from 0 to 1 between the picture's outer corners.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pintrack.errors import PintrackError
from pintrack.formats.catalogue import ImportOptions
from pintrack.formats.common.gathering import Gathering, Tally
from pintrack.formats.common.rows import Rows
from pintrack.formats.common.selection import Export
from pintrack.formats.tables.names import as_file_cell, quoted
from pintrack.formats.tables.sheet import mostly_numbers, number_or_nan, read_sheet, trimmed
from pintrack.formats.tables.table import Table
from pintrack.formats.tables.videos import rows_of_video
from pintrack.project import FootageReference

KINETICS_WIDTH = 3 + 3 * 250


def lines(gathering: Gathering) -> Iterator[str]:
    for title, export in zip(gathering.titles, gathering, strict=True):
        yield from _lines_of(export, as_file_cell(title))


def _lines_of(export: Export, video: str) -> Iterator[str]:
    size = (export.footage.width, export.footage.height)
    for name in export.tracks:
        positions, visible = export.grid([name])
        # Its reader takes no blanks.
        cells = np.column_stack([np.nan_to_num((positions[0] + 0.5) / size), ~visible[0]])
        yield video + (",%.9f,%.9f,%d" * len(cells)) % tuple(cells.ravel().tolist()) + "\n"


def notes(export: Export) -> Iterator[str]:
    if lacking := len(export.tracks) * len(export.footage) - len(export):
        yield Tally("every track has every frame, so {} without a point are marked occluded", lacking)
    if as_file_cell(stem := export.footage.path.stem) != quoted(stem):
        yield f"a spreadsheet would run the id {stem}, so it gets an apostrophe, and so must the video's file"


def begins(cells: list[str], line: int, delimiter: str) -> bool:
    return delimiter != " " and mostly_numbers(cells[1:])


def resembles(cells: list[str], line: int, delimiter: str) -> bool:
    """Unlike other rows of numbers, it has shares of the picture, and a flag in every third cell."""
    if len(cells) < 7 or not begins(cells, line, delimiter):
        return False
    values = list(map(number_or_nan, cells[1:31]))
    triples = zip(values[::3], values[1::3], values[2::3], strict=False)
    # An occluded point may lie well outside.
    return all(
        np.isnan(flag) or (flag in (0, 1) and not max(x, y) > 1.5 + 2 * flag) for x, y, flag in triples
    )


def is_kinetics(cells: list[str], line: int, delimiter: str) -> bool:
    return len(cells) == KINETICS_WIDTH and begins(cells, line, delimiter)


def read(path: Path, footage: FootageReference, options: ImportOptions) -> Rows:
    sheet = read_sheet(path, begins, ragged=True)
    if sheet is None:
        raise PintrackError(f"{path}: no line has a video's id and then x, y, occluded for each frame")
    ours, choice = rows_of_video(path, trimmed(sheet.column(0)), options.video, footage.path)
    rows, count = np.flatnonzero(ours).tolist(), 0
    shares, visible = [], []
    for row in rows:
        values = sheet.row(row)[1:]
        while values and not values[-1]:
            values.pop()
        if len(values) + 1 == KINETICS_WIDTH:
            raise sheet.error(
                row, "this is the Kinetics form, whose frames are resampled: use the generic one"
            )
        if len(values) % 3 or not values:
            raise sheet.error(row, f"{len(values)} values follow the id, which is not three for each frame")
        if count and len(values) != 3 * count:
            raise sheet.error(
                row, f"this track has {len(values) // 3} frames, but the one before has {count}"
            )
        count = len(values) // 3
        axes = enumerate(("x", "y", "occluded"))
        columns = {name: sheet.cells[row, 1 + place : 1 + 3 * count : 3] for place, name in axes}
        table = Table(path, [sheet.lines[row]] * count, columns, sheet.delimiter)
        visible.append(table.numbers("occluded", needed=True)[:, 0] <= 0)
        shares.append(table.numbers("x", "y", needed=visible[-1]))
        shares[-1][~visible[-1] & (shares[-1] == 0).all(axis=1)] = np.nan
    lines = sheet.lines
    return Rows(
        path,
        lambda row: f"line {lines[rows[row // count]]}",
        [f"point {number + 1}" for number in range(len(rows))],
        np.repeat(np.arange(len(rows)), count),
        np.tile(np.arange(count), len(rows)),
        np.concatenate(shares) * (footage.width, footage.height) - 0.5,
        np.concatenate(visible),
        np.broadcast_to("", len(rows) * count),
        video=choice,
    )
