"""SLEAP's analysis .h5: plain arrays over tracks, parts and frames."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from pintrack.arrays import Floats
from pintrack.errors import PintrackError
from pintrack.formats.catalogue import ImportOptions
from pintrack.formats.common.graphs import skeleton_from
from pintrack.formats.common.hdf5 import array_in, texts_in
from pintrack.formats.common.poses import Poses
from pintrack.formats.common.rows import Rows, length_notes, size_notes
from pintrack.formats.tables.videos import choose_video
from pintrack.limits import MOST_TRACKS, check_most
from pintrack.model.skeleton import Skeleton
from pintrack.project import FootageReference

OURS = ("track", "frame", "node", "xy")
USUAL = ("track", "xy", "node", "frame")
UNTRANSPOSED = ("frame", "node", "xy", "track")


def read_arrays(path: Path, file: Any, footage: FootageReference, options: ImportOptions) -> Rows:
    """`file` is open in h5py."""
    order = USUAL if file.attrs.get("transpose", True) else UNTRANSPOSED
    positions = _numbers(path, file, "tracks", order, OURS)
    if positions is None or positions.shape[3] != 2:
        raise PintrackError(f"{path}: its array tracks does not hold pairs of x and y")
    count, length, part_count, _ = positions.shape
    check_most(count * part_count, MOST_TRACKS, "tracks", path)
    animals, parts = texts_in(path, file, "track_names") or [""] * count, texts_in(path, file, "node_names")
    if (len(animals), len(parts)) != (count, part_count):
        raise PintrackError(
            f"{path}: it names {len(animals)} tracks of {len(parts)} nodes, but has {count} of {part_count}"
        )
    tracks, frames = there = np.nonzero(~np.isnan(positions).all(axis=(2, 3)))
    scores, overall = (
        np.full((len(frames), *positions.shape[2:rank]), np.nan)
        if (values := _numbers(path, file, key, order, OURS[:rank])) is None
        else values[there]
        for key, rank in (("point_scores", 3), ("instance_scores", 2))
    )
    positions = positions[there]
    poses = Poses.of_instances(animals, parts, tracks, frames, positions, scores, overall, frames)
    # Without any scores, nothing says that a person made a point.
    poses.by_model |= "point_scores" not in file and "instance_scores" not in file
    rows = poses.rows(path, "frame {}".format)
    rows.skeleton = skeleton_of_arrays(path, file)
    videos = texts_in(path, file, "video_path")
    if len(videos) == 1 and videos[0].strip("."):
        rows.video = choose_video(path, videos, options.video, footage.path)
    shape = json.loads(file.attrs.get("video_backend_metadata", "{}")).get("shape")
    rows.notes += size_notes([(shape[2], shape[1])] if shape else [], footage) + length_notes(length, footage)
    if length < len(footage) and not frames.all():
        rows.notes.append(
            "if it was saved from its first labelled frame on, import the .slp or the analysis CSV"
        )
    return rows


def _numbers(path: Path, file: Any, key: str, order: tuple[str, ...], axes: tuple[str, ...]) -> Floats | None:
    """Return an array with its axes in this order. Newer files say which order they have."""
    if (values := array_in(path, file, key)) is None:
        return None
    stated = file[key].attrs.get("dims")
    stored = json.loads(stated) if stated else [axis for axis in order if axis in axes]
    return values.astype(np.float64, copy=False).transpose([stored.index(axis) for axis in axes])


def skeleton_of_arrays(path: Path, file: Any) -> Skeleton:
    ends = texts_in(path, file, "edge_names")
    return skeleton_from(texts_in(path, file, "node_names"), zip(ends[::2], ends[1::2], strict=False))
