"""TAP-Vid's generic CSV: a row a track, of the video's id and then x, y, occluded for every frame.

Coordinates run from 0 to 1 between the picture's outer corners.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pintrack.errors import PintrackError
from pintrack.formats.catalogue import ImportOptions
from pintrack.formats.names import quoted, tidied
from pintrack.formats.rows import Rows, choose_video
from pintrack.formats.selection import Export
from pintrack.formats.sheet import mostly_numbers, read_sheet
from pintrack.formats.table import Table
from pintrack.project import FootageReference

KINETICS_WIDTH = 3 + 3 * 250


def lines(export: Export) -> Iterator[str]:
    size, video = (export.footage.width, export.footage.height), quoted(export.footage.path.stem)
    for name in export.tracks:
        positions, visible = export.grid([name])
        # Its reader takes no blanks.
        cells = np.column_stack([np.nan_to_num((positions[0] + 0.5) / size), ~visible[0]])
        yield video + (",%.9f,%.9f,%d" * len(cells)) % tuple(cells.ravel().tolist()) + "\n"


def notes(export: Export) -> Iterator[str]:
    if lacking := len(export.tracks) * len(export.footage) - len(export):
        yield f"every track has every frame, so {lacking:,} without a point are marked occluded"


def begins(cells: list[str], line: int, delimiter: str) -> bool:
    return delimiter != " " and mostly_numbers(cells[1:])


def read(path: Path, footage: FootageReference, options: ImportOptions) -> Rows:
    sheet = read_sheet(path, begins, ragged=True)
    if sheet is None:
        raise PintrackError(f"{path}: no line has a video's id and then x, y, occluded for each frame")
    videos = list(map(tidied, sheet.column(0)))
    chosen = choose_video(path, list(dict.fromkeys(videos)), options.video, footage)
    rows = [row for row, video in enumerate(videos) if video == chosen]
    cells: list[str] = []
    count = 0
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
        cells += values
    tracks = np.repeat(np.arange(len(rows)), count)
    columns = {name: cells[place::3] for place, name in enumerate(("x", "y", "occluded"))}
    table = Table(path, [sheet.lines[rows[track]] for track in tracks.tolist()], columns, sheet.delimiter)
    visible = table.numbers("occluded", needed=True)[:, 0] <= 0
    shares = table.numbers("x", "y", needed=visible)
    shares[~visible & (shares == 0).all(axis=1)] = np.nan
    found = Rows(
        path,
        lambda row: f"line {table.lines[row]}",
        [f"point {number + 1}" for number in range(len(rows))],
        tracks,
        np.tile(np.arange(count), len(rows)),
        shares * (footage.width, footage.height) - 0.5,
        visible,
        np.zeros(len(table), "U9"),
    )
    found.note_videos(videos, chosen)
    return found
