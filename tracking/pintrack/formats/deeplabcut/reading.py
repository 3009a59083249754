"""A DeepLabCut table's points on the footage, with the edges and crops of the project that it lies in."""

from dataclasses import replace

import numpy as np

from pintrack.formats.common.cast import without_free_points
from pintrack.formats.common.graphs import skeleton_from
from pintrack.formats.common.pictures import LabelledPicture, Placed, place_pictures
from pintrack.formats.common.rows import Rows
from pintrack.formats.deeplabcut.config import DlcConfig
from pintrack.formats.deeplabcut.crops import analysis_offset, crops_of, label_offsets
from pintrack.formats.deeplabcut.parts import Parts
from pintrack.model.skeleton import Skeleton, split
from pintrack.project import FootageReference


def skeleton_of_parts(parts: Parts, config: DlcConfig | None) -> Skeleton:
    """A configuration that has none of the table's parts is another project's."""
    own = without_free_points(skeleton_from(split(name)[1] for name in parts.names), parts.names)
    related = config and not set(own.parts).isdisjoint(config.skeleton.parts)
    return config.skeleton.merged(own) if config and related else own


def rows_of(parts: Parts, footage: FootageReference, video: str | None, *, labels: bool = False) -> Rows:
    """With `labels`, rows that have a bare number are pictures too."""
    config = DlcConfig.near(parts.path)
    if isinstance(parts.keys, np.ndarray) and not labels:
        offset, source = analysis_offset(parts.path, config if parts.by_network else None)
        for row in np.flatnonzero(parts.keys < 0)[:1]:
            raise parts.error(row, f"{parts.keys[row]} is not a frame's number")
        frames, placed = parts.keys, Placed({}, None)
        if any(offset):
            parts.positions[:] += offset
            placed.notes.append(f"the video was cropped, so points are moved by {offset}, as {source} says")
    else:
        placed = _placed(parts, config, footage, video)
        frames = np.array([placed.frames.get(row, -1) for row in range(len(parts.keys))], np.int64)
    rows = Rows.wide(parts.path, parts.place, parts.names, frames, parts.positions, parts.likelihoods)
    by_model = (
        parts.likelihoods is not None or parts.by_network or parts.path.name.startswith("machinelabels")
    )
    rows.by_person = not by_model and (labels or isinstance(parts.keys, list))
    rows.notes += parts.notes
    rows.skeleton = skeleton_of_parts(parts, config)
    return placed.noted(rows)


def _placed(parts: Parts, config: DlcConfig | None, footage: FootageReference, video: str | None) -> Placed:
    """Find each picture's frame, and move the positions of those that were cropped."""
    names, folder = list(map(str, parts.keys)), parts.path.absolute().parent
    crops = crops_of(config, folder.name, footage)
    offsets, notes = label_offsets(folder, names, parts.positions, crops)
    parts.positions[:] += offsets
    pictures = list(map(LabelledPicture, names))
    if crops and notes:  # so that the size of a crop is not reported as a wrong one
        pictures = [replace(each, size=(footage.width, footage.height)) for each in pictures]
    placed = place_pictures(parts.path, pictures, footage, video, parts.error)
    placed.notes += notes
    return placed
