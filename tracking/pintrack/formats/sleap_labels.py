"""Reading the tables of SLEAP's .slp."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pintrack.arrays import Array, Ints
from pintrack.errors import PintrackError
from pintrack.formats.catalogue import ImportOptions
from pintrack.formats.common.graphs import of_sleap, united
from pintrack.formats.common.hdf5 import array_in, node_in, texts_in
from pintrack.formats.common.pictures import LabelledPicture, Placed, own_names, place_pictures, stem_of
from pintrack.formats.common.poses import Poses
from pintrack.formats.common.rows import Rows, size_notes
from pintrack.formats.tables.names import numbered
from pintrack.formats.tables.videos import choose_video
from pintrack.model.skeleton import Skeleton
from pintrack.project import FootageReference

SKELETON = "pintrack"
"""In a file with this skeleton, a predicted point that is `complete` is a person's."""
Columns = dict[str, Array]


@dataclass(frozen=True)
class _SleapVideo:
    title: str
    pictures: list[str] | None
    size: tuple[object, object] | None
    dataset: str
    """Where a package has its frames."""


def skeletons_of(file: Any) -> list[tuple[Skeleton, bool]]:
    """Return each skeleton, and whether Pintrack wrote it."""
    stored = file["metadata"].attrs["json"]
    about = json.loads(stored.tobytes() if isinstance(stored, np.ndarray) else stored)
    names = [node["name"] for node in about["nodes"]]
    graphs = [graph.get("nx_graph", graph) for graph in about["skeletons"]]
    return [(of_sleap(graph, names), graph["graph"].get("name") == SKELETON) for graph in graphs]


def read_labels(path: Path, file: Any, footage: FootageReference, options: ImportOptions) -> Rows:
    """`file` is open in h5py."""
    videos = [_video(path, file, json.loads(text)) for text in texts_in(path, file, "videos_json")]
    if not videos:
        raise PintrackError(f"{path}: it holds no points")
    choice = choose_video(path, [video.title for video in videos], options.video, footage.path)
    video, table = videos[choice.index], _columns(path, file, "frames")
    ours = table["video"] == _video_id(videos, choice.index, table["video"])
    frames, starts, stops = (
        table[key][ours].astype(np.int64) for key in ("frame_idx", "instance_id_start", "instance_id_end")
    )
    frames, instances = frames.repeat(stops - starts), _ranges(starts, stops, len(file["instances"]))
    placed = Placed({}, choice, size_notes([video.size] if video.size else [], footage))
    if video.pictures and _are_some(video.pictures, footage):
        pictures = [LabelledPicture(name, "0", size=video.size) for name in video.pictures]
        placed = place_pictures(
            path, pictures, footage, None, lambda _, cause: PintrackError(f"{path}: {cause}")
        )
        frames = np.array([placed.frames.get(index, -1) for index in frames.tolist()], np.int64)
        frames, instances = frames[frames >= 0], instances[frames >= 0]
    rows = _rows(path, file, frames, instances)
    if file["metadata"].attrs.get("format_id", 1.0) < 1.1:  # it counted from the pixel's corner
        rows.positions -= 0.5
    if (crops := array_in(path, file, "video_crops")) is not None:
        for x, y, *_ in (each["crop"] for each in json.loads(crops.item()) if each["video"] == choice.index):
            rows.positions += (x, y)
            rows.notes.append(f"the video was cropped, so points are moved by ({x}, {y})")
    rows.video = choice
    return placed.noted(rows)


def _columns(path: Path, file: Any, key: str) -> Columns:
    """sleap-io.js writes a table as a matrix, and names its columns beside it."""
    if (values := array_in(path, file, key)) is None:
        raise KeyError(key)
    if values.dtype.names:
        return {name: values[name] for name in values.dtype.names}
    names = json.loads(file[key].attrs["field_names"])
    return dict(zip(names, values.reshape(-1, len(names)).T, strict=True))


def _ranges(starts: Ints, stops: Ints, length: int) -> Ints:
    counts = stops - starts
    if (starts < 0).any() or (counts < 0).any() or (stops > length).any() or counts.sum() > length:
        raise ValueError("a table refers to rows that are not there")
    return np.asarray(np.arange(counts.sum()) + (starts - counts.cumsum() + counts).repeat(counts))


def _video(path: Path, file: Any, entry: dict[str, Any]) -> _SleapVideo:
    """A package holds some frames of a video, and remembers which video that was."""
    backend, source = entry["backend"], entry
    dataset, shape = backend.get("dataset") or "", backend.get("shape")
    group = node_in(path, file, dataset.partition("/")[0]) if backend.get("filename") == "." else None
    if group is not None and (stored := node_in(path, group, "source_video")) is not None:
        source = json.loads(texts_in(path, stored, "json")[0] if "json" in stored else stored.attrs["json"])
    while source.get("source_video"):
        source = source["source_video"]
    name = _files(source)
    title = name if isinstance(name, str) else name[0].replace("\\", "/").rpartition("/")[0]
    pictures = own if isinstance(own := _files(entry), list) else None
    size = (shape[2], shape[1]) if shape else None
    return _SleapVideo("" if title.endswith(".slp") else title, pictures, size, dataset)


def _files(entry: dict[str, Any]) -> str | list[str]:
    backend = entry.get("backend") or {}
    return backend.get("filenames") or backend.get("filename") or entry.get("filename") or ""


def _video_id(videos: list[_SleapVideo], index: int, ids: Array) -> int:
    """A package from which videos were removed may keep their old numbers."""
    number = videos[index].dataset.partition("/")[0].removeprefix("video")
    return int(number) if number.isdigit() and ids.max(initial=0) >= len(videos) else index


def _are_some(pictures: list[str], footage: FootageReference) -> bool:
    """A video may be a list of some pictures, in which case SLEAP's frames count only those."""
    related = not set(map(stem_of, pictures)).isdisjoint(map(stem_of, own_names(footage)))
    return related or len(pictures) != len(footage)


def _rows(path: Path, file: Any, frames: Ints, chosen: Ints) -> Rows:
    table = {
        key: values[chosen].astype(np.int64)
        for key, values in _columns(path, file, "instances").items()
        if not key.endswith("score")
    }
    # A prediction that a person has corrected is the same animal, and has no identity to say so.
    kept = ~np.isin(table["instance_id"], table["from_predicted"][table["track"] < 0])
    table, frames = {key: values[kept] for key, values in table.items()}, frames[kept]
    skeletons, starts, stops = skeletons_of(file), table["point_id_start"], table["point_id_end"]
    sizes = np.array([len(skeleton.parts) for skeleton, _ in skeletons], np.int64)
    if ((counts := sizes[table["skeleton"]]) != stops - starts).any():
        raise ValueError("an instance has not a point for each node")
    part_names, nodes = numbered([part for skeleton, _ in skeletons for part in skeleton.parts])
    firsts = (sizes.cumsum() - sizes)[table["skeleton"]]
    parts = nodes[_ranges(firsts, firsts + counts, max(int(counts.sum()), len(nodes)))]
    ours = np.array([ours for _, ours in skeletons], bool)[table["skeleton"]].repeat(counts)
    positions, scores = np.empty((len(parts), 2)), np.full(len(parts), np.nan)
    visible, by_model = np.empty(len(parts), bool), np.zeros(len(parts), bool)
    for key, predicted in (("points", False), ("pred_points", True)):
        if (own := (table["instance_type"] != 0) == predicted).any():
            points, places = _columns(path, file, key), own.repeat(counts)
            rows = _ranges(starts[own], stops[own], len(points["x"]))
            positions[places] = np.column_stack([points["x"][rows], points["y"][rows]])
            visible[places] = points["visible"][rows]
            if predicted:
                by_model[places] = ~(points["complete"][rows].astype(bool) & ours[places])
                scores[places] = points["score"][rows]
    tracks = [*(str(json.loads(text)[1]) for text in texts_in(path, file, "tracks_json")), ""]
    animal_names, animals = numbered([tracks[max(track, -1)] for track in table["track"].tolist()])
    frames, animals = frames.repeat(counts), animals.repeat(counts)
    poses = Poses(
        animal_names, part_names, animals, parts, frames, positions, visible, by_model, scores, frames
    )
    found = poses.rows(path, "frame {}".format)
    found.skeleton = united(skeletons[index][0] for index in np.unique(table["skeleton"]).tolist())
    return found
