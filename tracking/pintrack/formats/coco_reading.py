"""Reading COCO keypoints: a data set with its pictures and categories, or a model's bare list of results."""

import json
from array import array
from pathlib import Path
from typing import Any

import numpy as np

from pintrack.arrays import Floats
from pintrack.errors import PintrackError
from pintrack.formats.catalogue import ImportOptions
from pintrack.formats.common.graphs import of_coco, united
from pintrack.formats.common.pictures import LabelledPicture, Placed, place_pictures
from pintrack.formats.common.poses import UNLINKED, occurrences
from pintrack.formats.common.rows import Rows
from pintrack.formats.tables.names import numbered
from pintrack.formats.tables.text import read_text
from pintrack.model.skeleton import joined
from pintrack.project import FootageReference

UNLABELLED, HIDDEN, VISIBLE = 0, 1, 2
FREE_POINTS = "points"
"""The category in which Pintrack writes the points of no animal."""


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
            shown = json.dumps(value, default=list)[:40]
            raise self.error(f"{key} is missing" if value is None else f"{key} cannot be {shown}")
        return value

    def first(self, keys: tuple[str, ...], *kinds: type) -> Any:
        return next((self.get(key, *kinds) for key in keys if self.values.get(key) is not None), None)

    def entries(self, key: str) -> list["_Entry"]:
        return [_Entry(self.path, f"{key}[{i}]", each) for i, each in enumerate(self.get(key, list))]

    def by_id(self, key: str) -> dict[object, "_Entry"]:
        found: dict[object, _Entry] = {}
        for entry in self.entries(key):
            if (first := found.setdefault(entry.get("id", int, str), entry)) is not entry:
                raise entry.error(f"{first.place} has the same id")
        return found


def read(path: Path, footage: FootageReference, options: ImportOptions) -> Rows:
    content = _load(path)
    results = isinstance(content, list)
    top = _Entry(path, "top level", {"results": content} if results else content)
    listed = top.entries("results" if results else "annotations")
    annotations = [each for each in listed if any(each.get("keypoints", list, array, default=[]))]
    if results:
        images, categories = _implied(annotations, "image_id"), _implied(annotations, "category_id")
    else:
        images, categories = top.by_id("images"), top.by_id("categories")
    for each in annotations:
        for key, known in (("image_id", images), ("category_id", categories)):
            if each.get(key, int, str) not in known:
                raise each.error(f"{key} is {each.values[key]!r}, which the file does not list")
    placed = _placed(top, list(images.values()), footage, options.video)
    frames = {key: placed.frames[index] for index, key in enumerate(images) if index in placed.frames}
    ours = [each for each in annotations if each.values["image_id"] in frames]
    rows = placed.noted(_rows_of(path, ours, categories, frames, results))
    used = [categories[key].values for key in dict.fromkeys(each.values["category_id"] for each in ours)]
    rows.skeleton = united(of_coco(each) for each in used if each.get("supercategory") != FREE_POINTS)
    if len(annotations) < len(listed):
        rows.notes.append(f"annotations without keypoints, passed over: {len(listed) - len(annotations):,}")
    return rows


def _load(path: Path) -> object:
    try:
        return json.loads(read_text(path), object_hook=_compact)
    except json.JSONDecodeError as error:
        raise PintrackError(f"{path}, line {error.lineno}: not sound JSON: {error.msg}") from error
    except (RecursionError, ValueError) as error:
        raise PintrackError(f"{path}: not COCO: it is nested too deeply, or a number is too long") from error


def _compact(entry: dict[str, Any]) -> dict[str, Any]:
    """Drop or pack an annotation's numbers as it is read, since lists of them take five times the file."""
    if "image_id" in entry:
        for key in ("segmentation", "bbox"):
            entry.pop(key, None)
        if isinstance(values := entry.get("keypoints"), list) and _finite(values):
            entry["keypoints"] = array("d", values)
    return entry


def _finite(values: list[Any]) -> bool:
    return all(type(value) in (int, float) and abs(value) < 1e300 for value in values)


def _implied(results: list[_Entry], key: str) -> dict[object, _Entry]:
    """Make up the pictures or categories that results refer to. A picture's id may be its name."""
    found: dict[object, _Entry] = {}
    for each in results:
        each.values.setdefault("category_id", 1)
        if (value := each.get(key, int, str)) not in found:
            name = value if isinstance(value, str) else each.values.get("file_name")
            about = {"file_name": name, "video_id": each.values.get("video_id"), "name": f"category {value}"}
            found[value] = _Entry(each.path, each.place, {"id": value, **about})
    if key == "category_id" and len(found) == 1:
        next(iter(found.values())).values["name"] = "animal"
    return found


def _placed(top: _Entry, images: list[_Entry], footage: FootageReference, wanted: str | None) -> Placed:
    videos = top.by_id("videos") if top.values.get("videos") else {}
    pictures = []
    for image in images:
        video = image.first(("video_id", "vid_id"), int, str)
        title = videos[video].first(("file_name", "name"), str) if video in videos else None
        name, serial = image.get("file_name", str, default=""), image.get("id", int, str)
        # An id alone says less than a folder of the same video does.
        folder = name.replace("\\", "/").rpartition("/")[0]
        pictures.append(
            LabelledPicture(
                name,
                title or ("" if video is None else f"{folder}/{video}"),
                image.first(("frame_id", "frame_index", "frame_idx"), int) if _counts(image) else None,
                serial if isinstance(serial, int) else None,
                (image.values.get("width"), image.values.get("height")),
            )
        )
    return place_pictures(
        top.path, pictures, footage, wanted, lambda index, cause: images[index].error(cause)
    )


def _counts(image: _Entry) -> bool:
    """PoseTrack's frame_id is an id of eleven digits."""
    return "vid_id" not in image.values


def _animals(annotations: list[_Entry], categories: dict[object, _Entry]) -> tuple[list[str], bool]:
    """Name each annotation's animal, and say whether any had to be numbered."""
    kinds = [
        categories[each.values["category_id"]].get("name", str, default="object") for each in annotations
    ]
    animals, nameless = [], []
    for index, (each, kind) in enumerate(zip(annotations, kinds, strict=True)):
        # CVAT, datumaro and sleap-io keep the track among the attributes.
        attributes = _Entry(each.path, each.place, each.get("attributes", dict, default={}))
        track = each.get("track_id", int, str, default=attributes.first(("track_id", "object_id"), int, str))
        name = each.get("track_name", str, default=None if track is None else f"{kind} {track}")
        animals.append(name)
        if name is None:
            nameless.append(index)
    pictures = numbered([str(annotations[i].values["image_id"]) for i in nameless])[1]
    numbers = occurrences(pictures, numbered([kinds[i] for i in nameless])[1]).tolist()
    several = max(numbers, default=1) > 1
    for number, i in zip(numbers, nameless, strict=True):
        animals[i] = f"{kinds[i]} {number}" if several else kinds[i] if len(categories) > 1 else ""
    return animals, several


def _rows_of(
    path: Path,
    annotations: list[_Entry],
    categories: dict[object, _Entry],
    frames: dict[object, int],
    results: bool,
) -> Rows:
    animals, unlinked = _animals(annotations, categories)
    counts = [len(each.values["keypoints"]) // 3 for each in annotations]
    owners = np.repeat(np.arange(len(annotations)), counts)
    points, tracks = np.empty((len(owners), 4)), np.empty(len(owners), np.int64)
    names: dict[str, int] = {}
    by_model, start = np.zeros(len(owners), bool), 0
    for each, animal, count in zip(annotations, animals, counts, strict=True):
        parts, span = (
            _parts(each, categories[each.values["category_id"]]),
            slice(start, start := start + count),
        )
        tracks[span] = [names.setdefault(joined(animal, part), len(names)) for part in parts]
        points[span, :3] = np.frombuffer(each.values["keypoints"]).reshape(-1, 3)
        scores = _scores(each, parts, results)
        by_model[span], points[span, 3] = scores is not None, np.nan if scores is None else scores
    places = [each.place for each in annotations]
    rows = Rows(
        path,
        lambda row: places[owners[row]],
        list(names),
        tracks,
        np.repeat(np.array([frames[each.values["image_id"]] for each in annotations], np.int64), counts),
        points[:, :2],
        by_model | (points[:, 2] == VISIBLE),
        np.where(by_model, "tracked", "pin"),
        scores=points[:, 3],
        notes=[UNLINKED] * unlinked,
    )
    return rows.only((points[:, 2] != UNLABELLED) | (by_model & points[:, :2].any(axis=1)))


def _parts(each: _Entry, category: _Entry) -> list[str]:
    values = each.values["keypoints"]
    if len(values) % 3 or not isinstance(values, array):
        raise each.error("keypoints is not a list of finite x, y and v")
    parts = category.get("keypoints", list, default=[]) or range(1, len(values) // 3 + 1)
    if 3 * len(parts) != len(values):
        raise each.error(f"it has {len(values) // 3} keypoints, but {category.place} names {len(parts)}")
    return list(map(str, parts))


def _scores(each: _Entry, parts: list[str], results: bool) -> Floats | None:
    """Return a model's score for each point; None if a person made them."""
    flags = each.values["keypoints"][2::3]
    own = each.get("keypoint_scores", list, default=None)
    if own is not None:
        if len(own) != len(parts) or not _finite(own):
            raise each.error("keypoint_scores is not a number for each keypoint")
        return np.array(own, np.float64)
    attributes = _Entry(each.path, each.place, each.get("attributes", dict, default={}))
    score = each.get("score", int, float, default=attributes.get("score", int, float, default=None))
    if not _finite([score or 0]):
        raise each.error("score is not a finite number")
    by_model = results or score is not None or any(0 < flag < 1 for flag in flags)
    odd = [
        (part, flag)
        for part, flag in zip(parts, flags, strict=True)
        if flag not in (UNLABELLED, HIDDEN, VISIBLE)
    ]
    if odd and not by_model:
        raise each.error(f"v is {odd[0][1]:g} for {odd[0][0]!r}, not 0, 1 or 2")
    if not by_model:
        return None
    # Where the flag would be, a model puts the point's score, or else a constant that leaves the animal's.
    scores = np.array(flags)
    return (
        scores
        if odd
        else np.where(scores.any() & (scores == 0), 0, np.nan if score is None else float(score))
    )
