"""SLEAP's .slp, through h5py, and the way to its other files. Its coordinates are ours."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pintrack.arrays import Array, Bools, Progress
from pintrack.errors import PintrackError
from pintrack.formats.catalogue import ImportOptions
from pintrack.formats.common.cast import Cast
from pintrack.formats.common.gathering import Gathering, Tally
from pintrack.formats.common.graphs import BODY_EDGE
from pintrack.formats.common.hdf5 import is_hdf5, opened
from pintrack.formats.common.pictures import own_names
from pintrack.formats.common.rows import Rows
from pintrack.formats.common.selection import CHECKED, Export, likelihoods
from pintrack.formats.sleap_arrays import read_arrays
from pintrack.formats.sleap_labels import SKELETON, read_labels
from pintrack.formats.sleap_tables import read_table
from pintrack.model.skeleton import joined
from pintrack.project import FootageReference

VERSION = 1.2
"""Of the layout: the oldest that has all that is written."""
_POINT = [("x", "<f8"), ("y", "<f8"), ("visible", "?"), ("complete", "?")]
_FRAME = {"frame_id": "<u8", "video": "<u4", "frame_idx": "<u8"}
_INSTANCE = {
    "instance_id": "<i8",
    "instance_type": "u1",
    "frame_id": "<u8",
    "skeleton": "<u4",
    "track": "<i4",
}
_INSTANCE |= {"from_predicted": "<i8", "score": "<f4", "point_id_start": "<u8", "point_id_end": "<u8"}
TABLES = {
    "frames": np.dtype([*_FRAME.items(), ("instance_id_start", "<u8"), ("instance_id_end", "<u8")]),
    "instances": np.dtype([*_INSTANCE.items(), ("tracking_score", "<f4")]),
    "points": np.dtype(_POINT),
    "pred_points": np.dtype([*_POINT, ("score", "<f8")]),
}


def write(gathering: Gathering, path: Path, progress: Progress) -> None:
    import h5py

    cast = gathering.cast
    tracks = {animal: index for index, animal in enumerate(filter(None, cast.animals))}
    texts: dict[str, list[object]] = {
        "videos_json": [_video(member.footage) for member in gathering.members],
        "tracks_json": [[0, animal] for animal in tracks],
        "suggestions_json": [],
    }
    with h5py.File(path, "w") as file:
        about = json.dumps(_metadata(cast))
        # Text of a fixed length is what SLEAP writes, but an attribute has room for only 64 KiB of it.
        text = np.bytes_(about) if len(about) < 60_000 else about
        file.create_group("metadata").attrs.update({"format_id": VERSION, "json": text})
        for key, entries in texts.items():
            file.create_dataset(key, data=np.array(list(map(json.dumps, entries)), h5py.string_dtype()))
        for key, kind in TABLES.items():
            file.create_dataset(key, (0,), kind, maxshape=(None,), chunks=(256,))
        for video, export in enumerate(gathering):
            progress(video / len(gathering.members))
            if instances := list(_instances(export, cast.nodes, tracks)):
                _add_video(file, video, *map(np.concatenate, zip(*instances, strict=True)))


def _metadata(cast: Cast) -> dict[str, object]:
    places = {node: index for index, node in enumerate(cast.nodes)}
    first_type = {"py/reduce": [{"py/type": "sleap.skeleton.EdgeType"}, {"py/tuple": [BODY_EDGE]}]}
    links = [
        {"edge_insert_idx": index, "key": 0, "source": places[one], "target": places[other]}
        | {"type": {"py/id": 1} if index else first_type}
        for index, (one, other) in enumerate(cast.skeleton.edges)
    ]
    graph = {"directed": True, "graph": {"name": SKELETON, "num_edges_inserted": len(links)}, "links": links}
    return {
        "version": "2.0.0",
        "skeletons": [graph | {"multigraph": True, "nodes": [{"id": index} for index in places.values()]}],
        "nodes": [{"name": node, "weight": 1.0} for node in places],
        **{key: [] for key in ("videos", "tracks", "suggestions")},
        **{key: {} for key in ("negative_anchors", "provenance")},
    }


def _instances(
    export: Export, nodes: tuple[str, ...], tracks: Mapping[str, int]
) -> Iterator[tuple[Array, Array, Bools, Array]]:
    """Give each animal's frames, track, whether it is predicted, and (frames, nodes) points.

    SLEAP trains on a frame's labelled instances alone, so a frame with any estimate is all predicted.
    """
    estimated = _frames_with(export, checked=False)
    for animal in dict.fromkeys(animal for animal, _ in export.cast.columns()):
        names = [joined(animal, node) for node in nodes]
        positions, visible = export.grid(names)
        points = np.zeros(visible.shape, TABLES["pred_points"])
        points["x"], points["y"], points["visible"] = positions[..., 0], positions[..., 1], visible
        for own, track in zip(points, map(export.tracks.get, names), strict=True):
            if track is not None:
                own["complete"][track.frames] = np.isin(track.sources, CHECKED)
                own["score"][track.frames] = likelihoods(track)
        points["complete"] &= (known := ~np.isnan(points["x"]))
        if len(frames := np.flatnonzero(known.any(axis=0))):
            yield frames, np.full(len(frames), tracks.get(animal, -1)), estimated[frames], points.T[frames]


def _add_video(file: Any, video: int, frames: Array, tracks: Array, predicted: Bools, points: Array) -> None:
    order = np.argsort(frames, kind="stable")
    predicted, points = predicted[order], points[order]
    distinct, starts, owners = np.unique(frames[order], return_index=True, return_inverse=True)
    first_frame, first_instance, width = len(file["frames"]), len(file["instances"]), points.shape[1]
    instances = np.zeros(len(order), TABLES["instances"])
    instances["instance_id"] = first_instance + np.arange(len(order))
    instances["instance_type"], instances["frame_id"] = predicted, first_frame + owners
    instances["track"], instances["from_predicted"] = tracks[order], -1
    means = points["score"].sum(axis=1) / (~np.isnan(points["x"])).sum(axis=1)
    instances["score"] = np.where(predicted, means, np.nan)
    for key, chosen in (("points", ~predicted), ("pred_points", predicted)):
        instances["point_id_start"][chosen] = len(file[key]) + width * np.arange(chosen.sum())
        _append(file[key], points[chosen].ravel()[list(TABLES[key].names or ())].astype(TABLES[key]))
    instances["point_id_end"] = instances["point_id_start"] + width
    rows = np.zeros(len(distinct), TABLES["frames"])
    rows["frame_id"], rows["video"], rows["frame_idx"] = first_frame + np.arange(len(rows)), video, distinct
    rows["instance_id_start"] = first_instance + starts
    rows["instance_id_end"] = first_instance + np.append(starts[1:], len(order))
    _append(file["instances"], instances)
    _append(file["frames"], rows)


def _append(table: Any, rows: Array) -> None:
    if len(rows):
        table.resize((len(table) + len(rows),))
        table[-len(rows) :] = rows


def _frames_with(export: Export, *, checked: bool) -> Bools:
    found = np.zeros(len(export.footage), bool)
    for track in export.tracks.values():
        found[track.frames[np.isin(track.sources, CHECKED) == checked]] = True
    return found


def _video(footage: FootageReference) -> dict[str, object]:
    """Describe the footage without opening it, since it need not be there."""
    about: dict[str, object] = {"shape": [len(footage), footage.height, footage.width, 3], "grayscale": False}
    if pictures := [(footage.path / name).as_posix() for name in own_names(footage)]:
        about |= {"filename": pictures[0], "filenames": pictures}
    else:
        about |= {"filename": footage.path.as_posix(), "bgr": True, "dataset": "", "input_format": ""}
    return {"filename": pictures or footage.path.as_posix(), "backend": about}


def outline(gathering: Gathering) -> Iterator[str]:
    cast = gathering.cast
    yield f"nodes   {', '.join(cast.nodes)}\n"
    yield f"edges   {', '.join(map(' - '.join, cast.skeleton.edges)) or 'none'}\n"
    yield f"tracks  {', '.join(filter(None, cast.animals)) or 'none'}\n"
    yield from (f"video   {path}\n" for path in gathering.paths)


def notes(export: Export) -> Iterator[str]:
    yield (
        "frames that a person checked whole are labelled; "
        "the rest are predicted, with an imported score or else 1 or 0"
    )
    if partly := int((_frames_with(export, checked=True) & _frames_with(export, checked=False)).sum()):
        yield Tally(
            "partly checked frames, written as predicted so that SLEAP does not train on them: {}", partly
        )


def read(path: Path, footage: FootageReference, options: ImportOptions) -> Rows:
    if not is_hdf5(path):
        return read_table(path, footage, options)
    with opened(path, "SLEAP's") as file:
        if "tracks" in file and "node_names" in file:
            return read_arrays(path, file, footage, options)
        if "instances" not in file:
            raise PintrackError(f"{path}: it holds neither SLEAP's points nor a table of DeepLabCut's")
        return read_labels(path, file, footage, options)
