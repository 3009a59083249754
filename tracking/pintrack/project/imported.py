"""Tracks that come from a file, and how their estimates outlast edits.

An imported estimate does not follow from the pins or the settings and cannot be computed again. So no tracker
overwrites it, and a new pin outdates only the stretch around it in which the model did not see the point.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from pintrack.arrays import Array, Bools, Floats, Ints
from pintrack.model.pin import Pin, PinKind
from pintrack.model.step import Verdict
from pintrack.model.track import COLOURS, Run, Track, mask_of, ordered, runs_of
from pintrack.project.estimates import CHUNK, Cutting, Estimates, blank_rows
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


def add_imported(project: Project, tracks: Sequence[Incoming], label: str) -> list[int]:
    """Add the tracks as one edit, and return their ids. A name that is taken gets a number."""
    names = free_names(project, [track.name for track in tracks])
    added, cuttings = {}, []
    for track_id, name, track in zip(count(project.next_id), names, tracks):
        accepted = np.zeros(len(project.footage), bool)
        accepted[track.frames] = track.accepted
        colour = COLOURS[track_id % len(COLOURS)]
        added[track_id] = Track(track_id, name, colour, ordered(track.pins), tuple(runs_of(accepted)))
        cuttings.append(Cutting(track_id, (0, len(project.footage) - 1), tuple(_parts(track))))
    project.apply(Edit(label, added, None, tuple(cuttings)))
    return list(added)


def free_names(project: Project, wanted: Sequence[str]) -> list[str]:
    present = {track.name for track in project.tracks.values()}
    taken, names = present | set(wanted), []
    for name in wanted:
        if name in present:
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
    steps["verdict"], steps["final"] = Verdict.IMPORTED, True
    raw = rows.view((np.void, rows.itemsize))
    blank = blank_rows(CHUNK).view(raw.dtype)
    starts = np.flatnonzero(np.diff(track.frames // CHUNK, prepend=-1)).tolist()
    for start, stop in zip(starts, [*starts[1:], len(raw)], strict=False):
        offsets = track.frames[start:stop] - track.frames[start]
        part = blank[: offsets[-1] + 1].copy()
        part[offsets] = raw[start:stop]
        yield int(track.frames[start]), part


def outdated(
    estimates: Estimates,
    track: Track,
    runs: list[Run],
    new_pins: Sequence[Pin] = (),
    *,
    spare_imported: bool = True,
) -> list[Cutting]:
    """Describe emptying these runs, but for accepted estimates and the imported ones that stand."""
    track_id, frame_count = track.id, len(estimates.extent(track.id))
    spared = np.zeros(frame_count, bool)
    if runs and spare_imported and estimates.holds_imported(track_id):
        steps = estimates.rows([track_id], 0, frame_count - 1)[0]["step"]
        spared = steps["verdict"] >= Verdict.IMPORTED
        pinned = [pin.frame for pin in new_pins if pin.kind == PinKind.HERE]
        for first, last in runs_of(~(spared & steps["visible"])):
            if any(first <= frame <= last for frame in pinned):
                spared[first : last + 1] = False
    spared |= mask_of(track.accepted, frame_count)
    return [
        Cutting(track_id, (first + start, first + end))
        for first, last in runs
        for start, end in runs_of(~spared[first : last + 1])
    ]


def outdated_by(estimates: Estimates, old: Track | None, new: Track | None, runs: list[Run]) -> list[Cutting]:
    """Describe what changing a track from `old` to `new` empties, given the runs whose pins differ."""
    if old is None:
        return [Cutting(new.id, run) for run in runs] if new else []
    if new is None:
        return [Cutting(old.id, (0, len(estimates.extent(old.id)) - 1))]
    return outdated(estimates, new, runs, [pin for pin in new.pins if old.pin_at(pin.frame) != pin])
