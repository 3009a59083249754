"""Detections from MOTChallenge text or a CSV table, masks from pictures, and linked boxes as MOTChallenge."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from pintrack.arrays import Bools, Floats, Ints
from pintrack.errors import PintrackError
from pintrack.footage import Footage
from pintrack.formats.tables.names import listing
from pintrack.formats.tables.sheet import heading, mostly_numbers, read_sheet
from pintrack.formats.tables.table import Table
from pintrack.formats.tables.text import reading
from pintrack.formats.tables.videos import VIDEO_COLUMNS
from pintrack.limits import MOST_FRAMES
from pintrack.model.detections import FARTHEST, Detections
from pintrack.model.trajectory import Trajectory

MOT = ("frame", "id", "left", "top", "width", "height", "score")
MOST_MOT_CELLS = 10
HEADINGS = {
    "frame": ("frame", "frame_id", "frameid"),
    "x": ("x", "cx"),
    "y": ("y", "cy"),
    "left": ("left", "bb_left"),
    "top": ("top", "bb_top"),
    "width": ("width", "bb_width", "w"),
    "height": ("height", "bb_height", "h"),
    "score": ("score", "confidence", "conf"),
    "video": VIDEO_COLUMNS,
}
NEEDED = "MOTChallenge rows (frame,id,left,top,width,height,score), or a header with frame,x,y"


def read_detections(path: str | os.PathLike[str]) -> Detections:
    """Read MOTChallenge text, or a table of frame, x, y and optionally width, height and score.

    x and y are the centre, in Pintrack's frames and coordinates. A blank file has no detections.
    """
    path = Path(path)
    if path.is_file() and path.stat().st_size < 1024:
        with reading(path) as file:
            if not file.read().strip(b" \t\r\n\0\xef\xbb\xbf\xfe\xff"):
                return Detections.of([], [])
    sheet = read_sheet(
        path, lambda cells, *_: bool(_places(cells)) or (len(cells) >= 4 and mostly_numbers(cells))
    )
    if sheet is None:
        raise PintrackError(f"{path}: no detections here: it needs {NEEDED}")
    if places := _places(sheet.row(0)):
        if len(sheet) == 1:
            return Detections.of([], [])
        table = Table.of(sheet, places)
        if len(videos := dict.fromkeys(table.cells("video"))) > 1:
            raise PintrackError(f"{path}: it has several videos, {listing(map(repr, videos))}: keep one")
    elif sheet.width < 6 or any(sheet.row(0)[MOST_MOT_CELLS:]):
        raise sheet.error(0, f"{sheet.width} cells and no header: it needs {NEEDED}")
    elif sheet.lines[0] > 1 and "-1" not in sheet.row(0)[1] and _has_foreign_header(path):
        raise PintrackError(f"{path}: its header does not say which column is which: it needs {NEEDED}")
    else:
        table = Table.of(sheet, dict(zip(MOT, range(sheet.width), strict=False)), 0)
    return _detections(table)


def _places(cells: list[str]) -> dict[str, int]:
    """Return the place of each column, or nothing if this is no header."""
    header = list(map(heading, cells))
    places = {
        key: header.index(name) for key, names in HEADINGS.items() for name in names[::-1] if name in header
    }
    return places if {"frame", "x", "y"} <= places.keys() or {"frame", "left", "top"} <= places.keys() else {}


def _has_foreign_header(path: Path) -> bool:
    sheet = read_sheet(path, lambda cells, line, delimiter: len(cells) >= 6 and delimiter != " ")
    return sheet is not None and not mostly_numbers(sheet.row(0))


def _detections(table: Table) -> Detections:
    centred = not {"left", "top"} <= table.columns.keys()  # beside those, x and y are in the world
    frames, sizes = table.counts("frame"), np.nan_to_num(table.numbers("width", "height"))
    places = table.numbers(*(("x", "y") if centred else ("left", "top")), needed=True)
    sizes[sizes == -1] = 0  # MOTChallenge's word for "not given"
    for bad, cause in (
        ((frames < 1) & (not centred), "frame is 0, but MOTChallenge counts from 1"),
        (frames >= MOST_FRAMES, f"the frame is past the limit of {MOST_FRAMES:,}"),
        ((sizes < 0).any(axis=1), "the box has a negative size"),
        (
            (np.abs(places) + sizes >= FARTHEST - 1).any(axis=1),
            "the box is absurdly large, or far from any picture",
        ),
    ):
        for row in np.flatnonzero(bad)[:1]:
            raise table.error(row, cause)
    if not centred:
        frames, places = frames - 1, places - 1 + sizes / 2
    return Detections.of(frames, places, sizes, table.numbers("score")[:, 0])


def read_mask(path: str | os.PathLike[str], footage: Footage) -> Bools:
    """Read a picture that is black, or transparent, where no target is to be found."""
    from PIL import Image

    with reading(Path(path)) as file:
        try:
            with Image.open(file) as picture:
                if picture.size != (footage.width, footage.height):
                    raise PintrackError(
                        f"{path}: the mask is {picture.width} x {picture.height}, "
                        f"but {footage.path.name} is {footage.width} x {footage.height}"
                    )
                if picture.mode in ("I", "I;16", "I;16B", "F"):
                    levels = np.asarray(picture, np.float32)
                else:
                    levels = np.asarray(picture.convert("RGBA").convert("LA"), np.float32).prod(axis=2)
        except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
            raise PintrackError(f"{path}: not a picture that can be read as a mask") from error
    if not levels.max() > 0:
        raise PintrackError(f"{path}: the mask is black all over, which leaves nowhere to look")
    return np.asarray(levels > levels.max() / 2)


def result_lines(tracks: Mapping[str, Trajectory], box: float = 0.0) -> Iterator[str]:
    """Write the ten fields of a MOTChallenge result. `box` is a side to give every box."""
    tables: list[Floats] = [np.empty((0, 6))]
    for number, track in zip(_numbers(list(tracks)), tracks.values(), strict=True):
        sizes = np.full((len(track), 2), box) if box or track.sizes is None else np.nan_to_num(track.sizes)
        tables.append(
            np.column_stack(
                [track.frames + 1, np.full(len(track), number), track.positions + 1 - sizes / 2, sizes]
            )
        )
    table = np.vstack(tables)
    table = table[~np.isnan(table[:, 2])]
    for frame, number, left, top, width, height in table[np.lexsort((table[:, 1], table[:, 0]))].tolist():
        yield f"{frame:.0f},{number:.0f},{left:.2f},{top:.2f},{width:.2f},{height:.2f},1,-1,-1,-1\n"


def _numbers(names: list[str]) -> Ints:
    """Target 7 has the id 7, as in the window. Other names get the numbers that follow."""
    tails = [name.removeprefix("target ") for name in names]
    numbers = np.array(
        [int(t) if t != n and t.isdecimal() and len(t) < 9 else 0 for t, n in zip(tails, names, strict=True)],
        np.int64,
    )
    unnumbered = np.ones(len(names), bool)
    unnumbered[np.unique(numbers, return_index=True)[1]] = False
    unnumbered |= numbers == 0
    numbers[unnumbered] = numbers.max(initial=0) + 1 + np.arange(unnumbered.sum())
    return numbers
