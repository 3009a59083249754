"""A region's geometry as exports need it, and region.csv."""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pintrack.arrays import Floats
from pintrack.errors import PintrackError
from pintrack.formats.tables.text import write_lines
from pintrack.model.trajectory import Trajectory

TABLE_COLUMNS = ("width", "height", "ellipse_width", "ellipse_height", "ellipse_angle", "outline")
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


def cvat_geometry(track: Trajectory) -> list[str]:
    """Return each row's attributes of an <ellipse> or a <polygon>, in CVAT's coordinates."""
    if track.outlines is not None:
        corners = np.nan_to_num(track.outlines + 0.5).tolist()
        return ['points="' + ";".join(f"{x:.2f},{y:.2f}" for x, y in each) + '"' for each in corners]
    assert track.ellipses is not None
    rows = np.nan_to_num(np.hstack([track.positions + 0.5, track.ellipses * (0.5, 0.5, 1)]), nan=1.0)
    return [
        f'cx="{x:.3f}" cy="{y:.3f}" rx="{rx:.3f}" ry="{ry:.3f}" rotation="{round(angle, 2) % 360:.2f}"'
        for x, y, rx, ry, angle in rows.tolist()
    ]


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
