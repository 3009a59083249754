"""A region's geometry in tables and in CVAT, and writing region.csv."""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pintrack.arrays import Array, Floats
from pintrack.errors import PintrackError
from pintrack.formats.common.shapes import column_of
from pintrack.formats.tables.sheet import mostly_numbers, number_or_nan
from pintrack.formats.tables.table import ABSENT, Table
from pintrack.formats.tables.text import write_lines
from pintrack.model.trajectory import Trajectory

_ELLIPSE_COLUMNS = ("ellipse_width", "ellipse_height", "ellipse_angle")
SHAPE_COLUMNS = (*_ELLIPSE_COLUMNS, "outline")
TABLE_COLUMNS = ("width", "height", *SHAPE_COLUMNS)
"""What tracks.csv gains when it holds a region."""


def has_shapes(track: Trajectory) -> bool:
    return track.ellipses is not None or track.outlines is not None


def table_cells(track: Trajectory) -> list[str]:
    """Return each row's TABLE_COLUMNS, each after a comma."""
    blank = np.full((len(track), 3), np.nan)
    numbers = np.hstack(
        [
            blank[:, :2] if track.sizes is None else track.sizes,
            blank if track.ellipses is None else track.ellipses,
        ]
    )
    outlines = (
        [""] * len(track) if track.outlines is None else [_joined(each, " ") for each in track.outlines]
    )
    return [f",{_joined(row, ',')},{outline.strip()}" for row, outline in zip(numbers, outlines, strict=True)]


def table_shapes(table: Table) -> Array | None:
    """Read SHAPE_COLUMNS. The box follows from them, and a box alone is a target's."""
    if not table.first_of(SHAPE_COLUMNS):
        return None
    ellipses = table.numbers(*_ELLIPSE_COLUMNS)
    given = ~(np.isnan(ellipses[:, 0]) & np.isnan(ellipses[:, 1]))
    table.numbers(*_ELLIPSE_COLUMNS[:2], needed=given)
    shapes = [each if known else None for each, known in zip(np.nan_to_num(ellipses), given, strict=True)]
    cells = table.cells("outline")
    # A column of words is a person's remarks.
    for row, cell in enumerate(cells if any(mostly_numbers(cell.split()) for cell in cells) else ()):
        if cell.lower() not in ABSENT:
            numbers = np.array(list(map(number_or_nan, cell.split())))
            if len(numbers) % 2 or np.isnan(numbers).any():
                raise table.error(row, f"outline is {cell[:40]!r}, not x and y pairs separated by spaces")
            if given[row]:
                raise table.error(row, "it has both an ellipse and an outline")
            shapes[row] = numbers.reshape(-1, 2)
    return column_of(shapes)


def cvat_geometry(track: Trajectory) -> list[tuple[str, str]]:
    """Return each row's attributes of an <ellipse> or a <polygon> in CVAT's coordinates, and their digest."""
    if track.outlines is not None:
        corners = np.nan_to_num(track.outlines + 0.5).round(2)
        texts = [
            'points="' + ";".join(f"{x:.2f},{y:.2f}" for x, y in each) + '"' for each in corners.tolist()
        ]
        digests = corners.sum(axis=1)
    else:
        assert track.ellipses is not None
        digests = np.nan_to_num(np.hstack([track.positions + 0.5, track.ellipses * (0.5, 0.5, 1)]), nan=1.0)
        digests[:, 4] = digests[:, 4].round(2) % 360
        texts = [
            f'cx="{x:.3f}" cy="{y:.3f}" rx="{rx:.3f}" ry="{ry:.3f}" rotation="{angle:.2f}"'
            for x, y, rx, ry, angle in digests.tolist()
        ]
    return [(text, _joined(digest, " ")) for text, digest in zip(texts, digests, strict=True)]


def write_region(region: Trajectory, path: str | os.PathLike[str]) -> None:
    """Write region.csv: the bounding box on each frame. If that fails, a file at `path` stays as it was."""
    if region.sizes is None:
        raise PintrackError(f"{path}: this track is a point, and has no width or height to write")
    write_lines(_region_lines(region, region.sizes), Path(path))


def _region_lines(region: Trajectory, sizes: Floats) -> Iterator[str]:
    yield "frame,cx,cy,width,height,visible\n"
    boxes = np.hstack([region.positions, sizes])
    for frame, box, visible in zip(region.frames.tolist(), boxes, region.visible.tolist(), strict=True):
        yield f"{frame},{_joined(box, ',')},{visible:d}\n"


def _joined(values: Floats, separator: str) -> str:
    return separator.join(f"{value:.3f}" for value in (values.round(3) + 0.0).ravel().tolist()).replace(
        "nan", ""
    )
