"""Reading region.csv: one region's upright box on each frame, in the program's coordinates."""

from pathlib import Path

import numpy as np

from pintrack.formats.catalogue import ImportOptions
from pintrack.formats.common.rows import Rows
from pintrack.formats.common.shapes import ellipses_in
from pintrack.formats.tables.sheet import heading
from pintrack.formats.tables.table import read_table
from pintrack.project import FootageReference

BOX = ("cx", "cy", "width", "height")


def begins(cells: list[str], line: int, delimiter: str) -> bool:
    """Loosely, so that the reader gets to say which column is missing."""
    return {"frame", "cx", "cy"} <= set(map(heading, cells))


def read(path: Path, footage: FootageReference, options: ImportOptions) -> Rows:
    table = read_table(path, ("frame", *BOX), ("visible",), BOX)
    frames, visible, lines = table.counts("frame"), table.flags("visible", True), table.lines
    positions, sizes = np.hsplit(table.numbers(*BOX, needed=visible), 2)
    tracked = "visible" in table.columns
    maker = "a tracker's, since it has the" if tracked else "a person's, since it has no"
    return Rows(
        path,
        lambda row: f"line {lines[row]}",
        ["region 1"],
        np.zeros(len(frames), np.int64),
        frames,
        positions,
        visible,
        np.broadcast_to("", len(frames)),
        shapes=ellipses_in(sizes),
        by_person=not tracked,
        notes=["each box becomes the upright ellipse in it"],
        assumed=[f"it is taken for {maker} column visible"],
    )
