"""COCO keypoints: an annotation for each animal on each picture. Its coordinates are taken to be ours."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from pintrack.errors import PintrackError
from pintrack.formats.catalogue import ImportOptions
from pintrack.formats.names import by_animal, joined
from pintrack.formats.pictures import frames_by_name, number_in, numbered_stem, own_names
from pintrack.formats.poses import UNLINKED, number_instances
from pintrack.formats.rows import Row, Rows, size_notes
from pintrack.formats.selection import Export
from pintrack.formats.text import read_text
from pintrack.project import FootageReference

UNLABELLED, HIDDEN, VISIBLE = 0, 1, 2


def lines(export: Export) -> Iterator[str]:
    footage, animals, own = export.footage, by_animal(export.tracks), own_names(export.footage)
    kinds = {"animal" if animal else "points": parts for animal, parts in animals.items()}
    yield '{"info": ' + json.dumps({"description": footage.path.name}) + ', "licenses": [],\n'
    yield from _array(
        "categories",
        (
            {"id": number, "name": kind, "supercategory": kind, "keypoints": parts, "skeleton": []}
            for number, (kind, parts) in enumerate(kinds.items(), 1)
        ),
    )
    yield ",\n"
    yield from _array("annotations", _annotations(export, animals, list(kinds)))
    yield ",\n"
    frames = np.unique(np.concatenate([track.frames for track in export.tracks.values()])).tolist()
    size = {"width": footage.width, "height": footage.height}
    names = (own[frame] if own else f"{numbered_stem(frame, footage)}.png" for frame in frames)
    yield from _array(
        "images",
        (
            {"id": frame, "frame_id": frame, "file_name": name, **size}
            for frame, name in zip(frames, names, strict=True)
        ),
    )
    yield "}\n"


def notes(export: Export) -> Iterator[str]:
    yield "it names the pictures but does not hold them; frame_id, track_id and track_name are extensions"


def _array(key: str, entries: Iterable[object]) -> Iterator[str]:
    yield f'"{key}": ['
    for index, entry in enumerate(entries):
        yield ("," if index else "") + "\n" + json.dumps(entry)
    yield "\n]"


def _annotations(export: Export, animals: dict[str, list[str]], kinds: list[str]) -> Iterator[object]:
    serial = 0
    for number, (animal, parts) in enumerate(animals.items(), 1):
        positions, visible = export.grid([joined(animal, part) for part in parts])
        known = ~np.isnan(positions[..., 0])
        for frame in np.flatnonzero(known.any(axis=0)).tolist():
            points = np.round(positions[:, frame], 4)
            low, size = np.nanmin(points, axis=0), np.nanmax(points, axis=0) - np.nanmin(points, axis=0)
            size = np.round(np.maximum(size, 1), 4)  # keypoint similarity divides by the area
            flags = (known[:, frame].astype(int) + visible[:, frame]).tolist()
            serial += 1
            yield {
                "id": serial,
                "image_id": frame,
                "category_id": kinds.index("animal" if animal else "points") + 1,
                "track_id": number,
                "track_name": animal,
                "iscrowd": 0,
                "bbox": [*low.tolist(), *size.tolist()],
                "area": round(float(size.prod()), 4),
                "num_keypoints": int(known[:, frame].sum()),
                "keypoints": [
                    value
                    for xy, flag in zip(np.nan_to_num(points).tolist(), flags, strict=True)
                    for value in (*xy, flag)
                ],
            }


class _Entry:
    """A JSON object that knows its place in the file, and the type that each of its values should have."""

    def __init__(self, path: Path, place: str, value: object) -> None:
        self.path, self.place = path, place
        if not isinstance(value, dict):
            raise self.error("not a JSON object, as COCO has here")
        self.values: dict[str, Any] = value

    def error(self, cause: str) -> PintrackError:
        return PintrackError(f"{self.path}, {self.place}: {cause}")

    def get(self, key: str, *kinds: type, default: object = ...) -> Any:
        value = self.values.get(key)
        if value is None and default is not ...:
            return default
        if isinstance(value, float) and value.is_integer():
            value = int(value)
        if type(value) not in kinds:
            raise self.error(
                f"{key} is missing" if value is None else f"{key} cannot be {json.dumps(value)[:40]}"
            )
        return value

    def entries(self, key: str) -> list["_Entry"]:
        return [_Entry(self.path, f"{key}[{i}]", each) for i, each in enumerate(self.get(key, list))]

    def by_id(self, key: str) -> dict[object, "_Entry"]:
        found: dict[object, _Entry] = {}
        for entry in self.entries(key):
            if (first := found.setdefault(entry.get("id", int, str), entry)) is not entry:
                raise entry.error(f"{first.place} has the same id")
        return found


def read(path: Path, footage: FootageReference, options: ImportOptions) -> Rows:
    try:
        top = _Entry(path, "top level", json.loads(read_text(path)))
    except json.JSONDecodeError as error:
        raise PintrackError(f"{path}, line {error.lineno}: not sound JSON: {error.msg}") from error
    except (RecursionError, ValueError) as error:
        raise PintrackError(f"{path}: not COCO: it is nested too deeply, or a number is too long") from error
    images, categories = top.by_id("images"), top.by_id("categories")
    frames = dict(zip(images, _frames(list(images.values()), footage), strict=True))
    annotations = [
        each for each in top.entries("annotations") if any(each.get("keypoints", list, default=[]))
    ]
    for each in annotations:
        for key, known in (("image_id", images), ("category_id", categories)):
            if each.get(key, int, str) not in known:
                raise each.error(f"{key} is {each.values[key]!r}, which the file does not list")
    animals, unlinked = _animals(annotations, categories)
    rows: list[Row] = []
    for each, animal in zip(annotations, animals, strict=True):
        rows += _points(each, animal, categories[each.values["category_id"]], frames, options)
    found = Rows.listed(path, rows)
    sizes = ((image.values.get("width"), image.values.get("height")) for image in images.values())
    found.notes += size_notes(sizes, footage) + [UNLINKED] * unlinked
    return found


def _frames(images: list[_Entry], footage: FootageReference) -> list[int]:
    names = [image.get("file_name", str, default="") for image in images]
    if by_name := frames_by_name(names, footage):
        return by_name
    frames = []
    for image, name in zip(images, names, strict=True):
        frame = image.get("frame_id", int, default=number_in(name))
        frames.append(image.get("id", int) if frame is None else frame)
    return frames


def _animals(annotations: list[_Entry], categories: dict[object, _Entry]) -> tuple[list[str], bool]:
    """Name each annotation's animal, and say whether any had to be numbered."""
    kinds = [
        categories[each.values["category_id"]].get("name", str, default="object") for each in annotations
    ]
    animals, nameless = [], []
    for index, (each, kind) in enumerate(zip(annotations, kinds, strict=True)):
        # CVAT and datumaro keep the track among the attributes.
        attributes = _Entry(each.path, each.place, each.get("attributes", dict, default={}))
        track = each.get("track_id", int, str, default=attributes.get("track_id", int, str, default=None))
        name = each.get("track_name", str, default=None if track is None else f"{kind} {track}")
        animals.append(name)
        if name is None:
            nameless.append(index)
    numbers = number_instances([(annotations[i].values["image_id"], kinds[i]) for i in nameless])
    for order, i in enumerate(nameless):
        animals[i] = f"{kinds[i]} {numbers[order]}" if numbers else kinds[i] if len(categories) > 1 else ""
    return animals, numbers is not None


def _points(
    each: _Entry, animal: str, category: _Entry, frames: dict[object, int], options: ImportOptions
) -> Iterator[Row]:
    values = each.values["keypoints"]
    if len(values) % 3 or not all(type(value) in (int, float) and abs(value) < 1e300 for value in values):
        raise each.error("keypoints is not a list of finite x, y and v")
    parts = category.get("keypoints", list, default=[]) or range(1, len(values) // 3 + 1)
    if 3 * len(parts) != len(values):
        raise each.error(f"it has {len(values) // 3} keypoints, but {category.place} names {len(parts)}")
    by_model = "score" in each.values
    for part, x, y, flag in zip(parts, values[::3], values[1::3], values[2::3], strict=True):
        if not by_model and flag not in (UNLABELLED, HIDDEN, VISIBLE):
            raise each.error(f"v is {flag} for {part!r}, not 0, 1 or 2")
        if flag != UNLABELLED:
            # A model's results put a score, or just 1, where the flag would be.
            visible = flag >= options.min_likelihood if by_model else flag == VISIBLE
            source = "tracked" if by_model else "pin"
            yield Row(
                each.place, joined(animal, str(part)), frames[each.values["image_id"]], x, y, visible, source
            )
