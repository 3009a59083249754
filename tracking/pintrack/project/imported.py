"""Adding tracks that come from a file. Their estimates cannot be computed again, so they are protected."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from pintrack.arrays import Array, Bools, Floats, Ints
from pintrack.model.pin import Pin
from pintrack.model.skeleton import Skeleton, joined, split
from pintrack.model.step import Maker, Verdict
from pintrack.model.track import COLOURS, Track, ordered, runs_of
from pintrack.project.animals import SKELETON, skeleton_of
from pintrack.project.estimates import CHUNK, Cutting, blank_rows
from pintrack.project.history import Edit
from pintrack.project.project import Project


@dataclass(frozen=True, eq=False)
class Incoming:
    """A track's pins, and arrays with a row for each of its estimates, in order of frame."""

    name: str
    pins: Sequence[Pin]
    frames: Ints
    positions: Floats
    covariances: Floats
    """(rows, 3), NaN where the file has none."""
    visible: Bools
    accepted: Bools
    scores: Array | float = np.nan
    axes: Floats | float = np.nan
    """(rows, 4) of a region: the linear maps of its pins' figure."""


def add_imported(
    project: Project,
    tracks: Sequence[Incoming],
    label: str,
    skeleton: Skeleton | None = None,
    attachments: Mapping[str, bytes | None] | None = None,
) -> list[int]:
    """Add the tracks, the skeleton and the attachments as one edit, and return the tracks' ids."""
    names = free_names(project, [track.name for track in tracks])
    added, cuttings = {}, []
    for track_id, name, track in zip(count(project.next_id), names, tracks):
        accepted = np.zeros(len(project.footage), bool)
        accepted[track.frames] = track.accepted
        colour = COLOURS[track_id % len(COLOURS)]
        added[track_id] = Track(track_id, name, colour, ordered(track.pins), tuple(runs_of(accepted)))
        cuttings.append(Cutting(track_id, (0, len(project.footage) - 1), tuple(_parts(track))))
    attachments = dict(attachments or {})
    if skeleton and skeleton.parts:
        attachments[SKELETON] = skeleton_of(project).merged(skeleton).to_json()
    project.apply(Edit(label, added, None, tuple(cuttings), attachments))
    return list(added)


def free_names(project: Project, wanted: Sequence[str]) -> list[str]:
    """A name that is taken gets a number. So does a whole animal, or its parts would be new ones."""
    present = {track.name for track in project.tracks.values()}
    taken, names = present | set(wanted), []
    animals, renamed = {split(name)[0] for name in taken}, {}
    for animal in dict.fromkeys(split(name)[0] for name in wanted if name in present):
        renamed[animal] = next(other for n in count(2) if (other := f"{animal} ({n})") not in animals)
    for name in wanted:
        animal, part = split(name)
        if animal and animal in renamed:
            name = joined(renamed[animal], part)
        elif name in present:
            name = next(other for number in count(2) if (other := f"{name} ({number})") not in taken)
            taken.add(name)
        names.append(name)
    return names


def _parts(track: Incoming) -> Iterator[tuple[int, Array]]:
    rows = blank_rows(len(track.frames))
    steps = rows["step"]
    steps["position"], steps["covariance"], steps["visible"] = (
        track.positions,
        track.covariances,
        track.visible,
    )
    steps["verdict"], steps["final"], steps["axes"] = Verdict.IMPORTED, True, track.axes
    steps["maker"], steps["protected"], steps["score"] = Maker.IMPORT, True, track.scores
    raw = rows.view((np.void, rows.itemsize))
    blank = blank_rows(CHUNK).view(raw.dtype)
    starts = np.flatnonzero(np.diff(track.frames // CHUNK, prepend=-1)).tolist()
    for start, stop in zip(starts, [*starts[1:], len(raw)], strict=False):
        offsets = track.frames[start:stop] - track.frames[start]
        part = blank[: offsets[-1] + 1].copy()
        part[offsets] = raw[start:stop]
        yield int(track.frames[start]), part
