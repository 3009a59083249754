"""MOTChallenge text: frame, id, left, top, width, height, and so on. Frames, ids and pixels count from 1.

A point is the centre of a box, whose corner motmetrics and the like take as (left - 1, top - 1).
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pintrack.arrays import Floats, Ints
from pintrack.errors import PintrackError
from pintrack.formats.catalogue import ImportOptions
from pintrack.formats.common.rows import Rows
from pintrack.formats.common.selection import Export, located
from pintrack.formats.common.shapes import ellipses_in
from pintrack.formats.tables.sheet import heading, mostly_numbers, read_sheet
from pintrack.formats.tables.table import Table
from pintrack.formats.tables.videos import VIDEO_COLUMNS, rows_of_video
from pintrack.project import FootageReference

BOX = ("left", "top", "width", "height")
COLUMNS = ("frame", "id", *BOX, "confidence", "class", "visibility", "z")
# The format has no header, but people add one. Each column's names, the surest first.
HEADINGS = {
    "frame": ("frame", "frame_id", "frameid"),
    "id": ("id", "track_id", "object_id"),
    "left": ("left", "bb_left", "x"),
    "top": ("top", "bb_top", "y"),
    "width": ("width", "bb_width", "w"),
    "height": ("height", "bb_height", "h"),
    "confidence": ("confidence", "conf", "score"),
    "visibility": ("visibility",),
    "video": VIDEO_COLUMNS,
}
_AS_POINT = "the point at its centre: the format mot-regions keeps its size"
_AS_REGION = "the upright ellipse in it"


def lines(export: Export) -> Iterator[str]:
    """Write the nine fields of a truth file, which alone can say that a point is hidden."""
    tracks, side = list(map(located, export.tracks.values())), export.options.box
    ids = np.repeat(np.arange(len(tracks)) + 1, list(map(len, tracks)))
    frames = np.concatenate([track.frames for track in tracks]) + 1
    boxes = (np.full((len(track), 2), side) if track.sizes is None else track.sizes for track in tracks)
    sizes = np.concatenate(list(boxes))
    corners = np.concatenate([track.positions for track in tracks]) + 1 - sizes / 2
    visible = np.concatenate([track.visible for track in tracks])
    order = np.argsort(frames, kind="stable")
    columns = (column[order].tolist() for column in (frames, ids, *corners.T, *sizes.T, visible))
    for frame, number, left, top, width, height, seen in zip(*columns, strict=True):
        yield f"{frame},{number},{left:.3f},{top:.3f},{width:g},{height:g},1,1,{seen:d}\n"


def notes(export: Export) -> Iterator[str]:
    if any(track.sizes is None for track in export.tracks.values()):
        yield f"it holds boxes, so each point is the centre of one that is {export.options.box:g} pixels wide"


@dataclass(frozen=True)
class Boxes:
    table: Table
    frames: Ints
    """From 0."""
    ids: Floats
    """-1 for a detection."""
    centres: Floats
    sizes: Floats
    confidences: Floats
    visibilities: Floats | None
    """Only a truth file of nine fields has them."""


def begins(cells: list[str], line: int, delimiter: str) -> bool:
    return len(cells) >= 6 and mostly_numbers(cells)


def is_header(cells: list[str], line: int, delimiter: str) -> bool:
    return {"frame", "id", *BOX} <= _named_places(cells).keys()


def _named_places(cells: list[str]) -> dict[str, int]:
    header = [heading(cell.strip(" <>")) for cell in cells]
    found = {column: [name for name in names if name in header] for column, names in HEADINGS.items()}
    return {column: header.index(names[0]) for column, names in found.items() if names}


def _table(path: Path) -> Table:
    sheet = read_sheet(path, lambda *row: begins(*row) or is_header(*row))
    if sheet is None:
        raise PintrackError(f"{path}: no line has the numbers frame, id, left, top, width, height")
    if is_header(sheet.row(0), sheet.lines[0], sheet.delimiter):
        return Table.of(sheet, _named_places(sheet.row(0)))
    if any(sheet.row(0)[len(COLUMNS) :]):
        raise sheet.error(0, f"{sheet.width} cells, where MOTChallenge has at most {len(COLUMNS)}")
    return Table.of(sheet, dict(zip(COLUMNS, range(sheet.width), strict=False)), 0)


def read_boxes(path: Path) -> Boxes:
    """Read detections, results or truth."""
    table = _table(path)
    frames, ids = table.counts("frame"), table.numbers("id", needed=True)[:, 0]
    corners, sizes = np.hsplit(table.numbers(*BOX, needed=True), 2)
    for bad, cause in (
        (frames < 1, "frame is 0, but MOTChallenge counts from 1"),
        ((ids != np.floor(ids)) | (ids < -1), "id is not a whole number from -1 up"),
        ((sizes < 0).any(axis=1), "the box has a negative size"),
    ):
        for row in np.flatnonzero(bad)[:1]:
            raise table.error(row, cause)
    confidences, classes, visibilities, z = table.numbers(*COLUMNS[6:]).T
    # Trackers write nine fields too, with a score, a class from 0 and the number of the detection.
    results = _are_scores(confidences) or (classes == 0).any() or (visibilities > 1).any()
    truth = bool(np.isnan(z).all() and (visibilities >= 0).any() and not results)
    return Boxes(
        table, frames - 1, ids, corners - 1 + sizes / 2, sizes, confidences, visibilities if truth else None
    )


def _are_scores(confidences: Floats) -> bool:
    """Truth has a flag there, and -1 is a field that is not given."""
    return not (np.isin(confidences, (-1, 0, 1)) | np.isnan(confidences)).all()


def read(path: Path, footage: FootageReference, options: ImportOptions, *, as_regions: bool = False) -> Rows:
    boxes = read_boxes(path)
    for row in np.flatnonzero(boxes.ids == -1)[:1]:
        raise boxes.table.error(row, "id is -1: these are detections, which have not been linked into tracks")
    # In ten fields, truth and results differ in nothing but the file's name.
    named = re.search(r"(?<![a-z])gt(?![a-z])|truth", path.stem.lower())
    truth = boxes.visibilities is not None or bool(named and not _are_scores(boxes.confidences))
    ours, choice = rows_of_video(path, boxes.table.cells("video"), options.video, footage.path)
    ignored, lines = ours & truth & (boxes.confidences == 0), boxes.table.lines
    kept, scores = (
        np.flatnonzero(ours & ~ignored),
        np.where(boxes.confidences == -1, np.nan, boxes.confidences),
    )
    ids, tracks = np.unique(boxes.ids[kept], return_inverse=True)
    visible = footage.holds(boxes.centres)
    if boxes.visibilities is not None:
        visible &= boxes.visibilities != 0
    rows = Rows(
        path,
        lambda row: f"line {lines[kept[row]]}",
        [f"{number:.0f}" for number in ids],
        tracks,
        boxes.frames[kept],
        boxes.centres[kept],
        visible[kept],
        np.broadcast_to("", len(kept)),
        # A tracker with no scores may write 0 throughout.
        scores=None if truth or not np.nan_to_num(scores).any() else scores[kept],
        video=choice,
        by_person=truth,
        shapes=ellipses_in(boxes.sizes[kept]) if as_regions else None,
        notes=[f"each box becomes {_AS_REGION if as_regions else _AS_POINT}"],
    )
    if outside := int((~footage.holds(rows.positions)).sum()):
        rows.notes.append(f"centres outside the picture, taken as hidden: {outside:,}")
    if truth:
        sign = "its name" if boxes.visibilities is None else "its nine fields"
        rows.assumed.append(f"it is taken for truth that a person made, by {sign}")
    if ignored.any():
        rows.notes.append(f"boxes that are marked to be ignored, passed over: {ignored.sum():,}")
    return rows
