"""A video's folder of labelled pictures, and adding to it without losing what it holds."""

import json
import math
import re
import shutil
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path

import numpy as np
from PIL import Image

from pintrack.arrays import Array, Progress
from pintrack.errors import PintrackError
from pintrack.footage import Footage
from pintrack.formats.common.cast import Column
from pintrack.formats.common.gathering import Tally
from pintrack.formats.common.pandas_files import DataTable, write_data_table
from pintrack.formats.common.picture_files import UNREADABLE, grey
from pintrack.formats.common.pictures import numbered_stem, own_names, stem_of
from pintrack.formats.common.selection import CHECKED, Export
from pintrack.formats.common.training import frames_of
from pintrack.formats.deeplabcut.config import LABELS, Crop
from pintrack.formats.deeplabcut.crops import crop_of_picture, size_of
from pintrack.formats.deeplabcut.parts import header, heads_of, read_parts
from pintrack.formats.tables.names import as_file_cell
from pintrack.project import FootageReference

RECORD = ".pintrack-{}.json"
"""What was last exported for a scorer. It tells our own labels from those made or moved in DeepLabCut."""
ORDER = (".png", ".bak", ".h5", ".csv", ".json", ".yaml")
"""In which files are put in place, so that none names what is not yet there."""
SAME_PLACE = 0.01
"""Pixels."""
UNLIKE = 24.0
"""Grey levels, in the mean of 8 x 8 pixels. Decoders differ by a few, and an animal by far more."""
Point = tuple[float, float]
Labels = dict[str, dict[Column, Point]]
"""By the picture's name."""
_KEPT = "labels that were already there and differ, kept as they are: {}"
_REPLACED = (
    "labels that were already there, moved to where they are checked here: {}; a .bak file has the old"
)


def tables_in(folder: Path) -> list[Path]:
    return sorted(file for file in folder.glob("CollectedData_*") if file.suffix.lower() in (".csv", ".h5"))


def pictures_in(folder: Path, footage: FootageReference) -> dict[int, str]:
    """Find the frames that a folder has. DeepLabCut pads their numbers to another width than we do."""
    own = {stem_of(name): frame for frame, name in enumerate(own_names(footage))}
    found = {}
    for file in sorted(folder.glob("*")):
        if file.suffix.lower() in (".png", ".jpg", ".jpeg"):
            if file.stem in own:
                found[own[file.stem]] = file.name
            elif number := re.fullmatch(r"img([0-9]+)", file.stem):
                found[int(number[1])] = file.name
    return found


def shows(folder: Path, footage: FootageReference, crops: Sequence[Crop]) -> bool | None:
    """Tell whether a folder's pictures are this footage's. None if it has none to tell by."""
    pictures = list(pictures_in(folder, footage).items())
    if not pictures:
        return None
    with footage.open() as video:
        footage.check_footage(video)
        sample = pictures[:: len(pictures) // 3 + 1]
        return all(_is_frame(folder / name, video, frame, crops) for frame, name in sample)


def _is_frame(file: Path, video: Footage, frame: int, crops: Sequence[Crop]) -> bool:
    import cv2

    try:
        with Image.open(file) as opened:
            picture = grey(np.asarray(opened.convert("RGB")), 255)
    except UNREADABLE:
        return False
    if frame >= len(video):
        return False
    x1, x2, y1, y2 = crop_of_picture(file, crops) or (0, video.width, 0, video.height)
    ours = grey(video.read(frame), video.white)[y1:y2, x1:x2]
    return ours.shape == picture.shape and bool(np.abs(cv2.blur(ours - picture, (8, 8))).max() < UNLIKE)


def picture_names(export: Export, present: Mapping[int, str]) -> dict[int, str]:
    footage, own = export.footage, list(map(stem_of, own_names(export.footage)))
    # If the footage has pictures of such names, one name must not come to mean two frames.
    clash = any(re.fullmatch(r"img[0-9]+", stem) for stem in own)
    return {
        frame: present.get(frame) or f"{own[frame] if clash else numbered_stem(frame, footage)}.png"
        for frame in frames_of(export, visible=True).tolist()
    }


def labels_of(
    export: Export, names: Mapping[Column, str], pictures: Mapping[int, str]
) -> tuple[Labels, set[tuple[str, Column]]]:
    """Return the labels, NaN where a point is hidden, and which of them a person checked."""
    labels: Labels = {picture: {} for picture in pictures.values()}
    checked = set()
    for column, name in names.items():
        if (track := export.tracks.get(name)) is not None:
            positions = np.where(track.visible[:, None], track.positions.round(4) + 0.0, np.nan)
            for row in np.flatnonzero(np.isin(track.frames, list(pictures))).tolist():
                picture = pictures[int(track.frames[row])]
                labels[picture][column] = tuple(positions[row].tolist())
                if track.sources[row] in CHECKED:
                    checked.add((picture, column))
    return labels, checked


def table_of(labels: Labels, columns: Sequence[Column], scorer: str, folder: str) -> DataTable:
    pictures, blank = sorted(labels), (math.nan, math.nan)
    values = np.array([[labels[each].get(column, blank) for column in columns] for each in pictures], float)
    rows = [(LABELS, folder, picture) for picture in pictures]
    return DataTable(
        *heads_of(scorer, columns, ("x", "y")), rows, values.reshape(len(rows), 2 * len(columns))
    )


def lines_of(table: DataTable) -> Iterator[str]:
    yield from header(table.levels, table.columns, 3)
    for key, values in zip(table.rows, table.values.tolist(), strict=True):
        yield (
            ",".join([*map(as_file_cell, key), *(repr(value).replace("nan", "") for value in values)]) + "\n"
        )


def add_labels(
    export: Export,
    names: Mapping[Column, str],
    scorer: str,
    crops: Sequence[Crop],
    folder: Path,
    draft: Path,
    progress: Progress,
) -> list[str]:
    """Write into `draft` the files that `folder` is to gain. `names` has the track of each column."""
    present = pictures_in(folder, export.footage)
    pictures = picture_names(export, present)
    with export.footage.open() as video:
        export.footage.check_footage(video)
        for done, (frame, name) in enumerate(pictures.items()):
            progress(done / len(pictures))
            if frame not in present:
                (draft / name).write_bytes(png(video.read(frame), video.white))
    # A frame on which all is now hidden gets no picture, but may have labels of ours to take back.
    known = {frame: present[frame] for frame in frames_of(export).tolist() if frame in present}
    ours, checked = labels_of(export, names, known | pictures)
    for name in known.values():
        if crop := crop_of_picture(folder / name, crops):
            ours[name] = {column: _within(point, crop) for column, point in ours[name].items()}
    stem, record = f"CollectedData_{scorer}", RECORD.format(scorer)
    tables = [file for file in (folder / f"{stem}.csv", folder / f"{stem}.h5") if file.exists()]
    labels, columns, twins_differ = _read_labels(tables)
    earlier = _read_record(folder / record)
    outcomes = _merge(labels, ours, earlier, checked)
    if outcomes[_REPLACED] or twins_differ:
        for file in tables:
            copy = next(name for n in count(1) if not (folder / (name := f"{file.name}.{n}.bak")).exists())
            shutil.copyfile(file, draft / copy)
    if not labels:
        return [Tally("videos with no visible point on these frames, which get no table: {}", 1)]
    table = table_of(labels, list(dict.fromkeys([*names, *columns])), scorer, folder.name)
    write_data_table(table, draft / f"{stem}.h5")
    (draft / f"{stem}.csv").write_bytes("".join(lines_of(table)).encode(errors="replace"))
    for picture, points in ours.items():
        earlier.setdefault(picture, {}).update(points)
    entries = [[name, *column, *point] for name in sorted(earlier) for column, point in earlier[name].items()]
    (draft / record).write_bytes(json.dumps(entries).encode())
    notes: list[str] = [Tally(words, number) for words, number in outcomes.items() if number]
    twins = f"the CSV and the .h5 of {folder.name} differed: the .h5 is believed, and .bak files have both"
    return notes + [twins] * twins_differ


def _within(point: Point, crop: Crop) -> Point:
    x, y, (width, height) = round(point[0] - crop[0], 4), round(point[1] - crop[2], 4), size_of(crop)
    return (x, y) if -0.5 <= x <= width - 0.5 and -0.5 <= y <= height - 0.5 else (math.nan, math.nan)


def _same(one: Point, other: Point | None) -> bool:
    if other is None:
        return False
    return math.dist(one, other) < SAME_PLACE or (math.isnan(one[0]) and math.isnan(other[0]))


def _merge(labels: Labels, ours: Labels, earlier: Labels, checked: set[tuple[str, Column]]) -> Counter[str]:
    """Another's label gives way only to a point that a person has checked here since the last export."""
    outcomes: Counter[str] = Counter()
    for picture, points in ours.items():
        for column, point in points.items():
            there, last = labels.get(picture, {}).get(column), earlier.get(picture, {}).get(column)
            hidden = math.isnan(point[0])
            if _same(point, there) or (hidden and there is None):
                continue
            if there is not None and not _same(there, last):
                kept = hidden or _same(point, last) or (picture, column) not in checked
                outcomes[_KEPT if kept else _REPLACED] += 1
                if kept:
                    continue
            labels.setdefault(picture, {})[column] = point
    return outcomes


def _read_labels(tables: list[Path]) -> tuple[Labels, list[Column], bool]:
    """Unite the twins, and tell whether they disagree. The later one wins."""
    labels: Labels = {}
    columns, differ = [], False
    for parts in map(read_parts, tables):
        if not isinstance(parts.keys, list):
            raise PintrackError(f"{parts.path}: its rows are not pictures, so labels cannot be added to it")
        columns += parts.columns
        for key, points in zip(parts.keys, parts.positions.swapaxes(0, 1).tolist(), strict=True):
            row = labels.setdefault(re.split(r"[/\\]", key)[-1], {})
            for column, (x, y) in zip(parts.columns, points, strict=True):
                if not math.isnan(x + y):
                    differ |= not _same((x, y), row.get(column, (x, y)))
                    row[column] = (x, y)
    return labels, columns, differ


def _read_record(path: Path) -> Labels:
    """Without it, every label that is there counts as another's."""
    labels: Labels = {}
    with suppress(OSError, ValueError, TypeError):
        for picture, animal, part, x, y in json.loads(path.read_bytes()):
            labels.setdefault(str(picture), {})[str(animal), str(part)] = (float(x), float(y))
    return labels


def png(picture: Array, white: float) -> bytes:
    import cv2

    if picture.dtype != np.uint8:
        picture = np.clip(picture * (255 / white) + 0.5, 0, 255).astype(np.uint8)
    order = cv2.COLOR_RGB2BGR if picture.ndim == 3 else cv2.COLOR_GRAY2BGR
    return cv2.imencode(".png", cv2.cvtColor(picture, order))[1].tobytes()
