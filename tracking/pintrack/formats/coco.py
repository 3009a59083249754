"""COCO keypoints: an annotation for each animal on each picture. Its coordinates are taken to be ours."""

import json
from collections.abc import Iterable, Iterator

import numpy as np

from pintrack.formats.coco_reading import read
from pintrack.formats.common.pictures import numbered_stem, own_names
from pintrack.formats.common.selection import Export
from pintrack.formats.tables.names import by_animal
from pintrack.model.skeleton import joined

__all__ = ["lines", "notes", "read"]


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
