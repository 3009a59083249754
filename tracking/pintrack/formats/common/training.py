"""Which frames a pose model learns from."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pintrack.arrays import Bools, Floats, Ints
from pintrack.formats.catalogue import Format
from pintrack.formats.common.gathering import Tally
from pintrack.formats.common.selection import CHECKED, Export, likelihoods, narrowed, taken
from pintrack.formats.tables.names import listing
from pintrack.model.skeleton import joined
from pintrack.model.trajectory import Trajectory

SURE = 0.9
"""The likelihood from which an estimate may complete a frame that a person checked in part."""
PLACE_WEIGHT = 0.1
"""How much it counts towards a different pose that the animal is elsewhere."""


def chosen_frames(export: Export, kind: Format) -> tuple[Export, list[str]]:
    """Return what this format takes of an export, and notes on what a model would make of it."""
    checked, notes = export.options.checked_only, list[str]()
    if checked is None and kind.takes_checked:
        export, notes = _completed(export)
    elif kind.trains and (count := len(export.incomplete)):
        if checked:
            export = _on(export, np.setdiff1d(frames_of(export), export.incomplete))
        words = (
            "partly checked frames, left out lest a model learn the other parts as absent: {}"
            if checked
            else "frames on which some part has no point, which a model would learn as absent: {}; "
            "track those parts, or export only what was checked"
        )
        notes.append(Tally(words, count))
    if (most := export.options.poses) and most < len(frames := frames_of(export, visible=True)):
        export = _on(export, frames[most_different(_poses(export, frames), most)])
        notes.append(Tally("the most different poses are taken: {} of {} frames", most, len(frames)))
    if kind.trains and (lacking := [name for name in export.cast.names() if name not in export.tracks]):
        notes.append(f"parts that have no track, which a model would learn as absent: {listing(lacking)}")
    return export, notes


def frames_of(export: Export, *, visible: bool = False) -> Ints:
    """Return the frames that have a point, or a visible one."""
    found = np.zeros(len(export.footage), bool)
    for track in export.tracks.values():
        found[track.frames[track.visible] if visible else track.frames] = True
    return np.flatnonzero(found)


def _on(export: Export, frames: Ints) -> Export:
    tracks = {name: taken(track, np.isin(track.frames, frames)) for name, track in export.tracks.items()}
    return replace(export, tracks=tracks)


def _completed(export: Export) -> tuple[Export, list[str]]:
    """A review corrects one part at a time, and those frames are the ones that a model most needs."""
    checked = frames_of(narrowed(export, replace(export.options, checked_only=True)))
    doubted = [track.frames[~_trusted(track, export.tolerance)] for track in export.tracks.values()]
    left_out = np.intersect1d(checked, np.concatenate([export.incomplete, *doubted]))
    kept = _on(export, np.setdiff1d(checked, left_out))
    estimated = [track.frames[~np.isin(track.sources, CHECKED)] for track in kept.tracks.values()]
    counts = {
        f"partly checked frames, completed with estimates whose likelihood is {SURE} or more: {{}}": len(
            np.unique(np.concatenate([checked[:0], *estimated]))
        ),
        "partly checked frames, left out since another part is doubtful or not tracked: {}": len(left_out),
        "frames that nobody checked, left out unless all frames are taken: {}": len(frames_of(export))
        - len(checked),
    }
    return kept, [Tally(words, count) for words, count in counts.items() if count]


def _trusted(track: Trajectory, tolerance: float) -> Bools:
    sure = track.visible & (likelihoods(track, tolerance, unknown=0.0) >= SURE)
    return np.asarray(sure | np.isin(track.sources, CHECKED))


def _poses(export: Export, frames: Ints) -> Floats:
    """Return (frames, features): each animal's parts about its centre. A hidden part counts as far off."""

    def features(names: list[str]) -> Iterator[Floats]:
        positions, visible = export.grid(names, frames)
        positions[~visible] = 0
        centres = positions.sum(axis=0) / np.maximum(visible.sum(axis=0), 1)[:, None]
        offsets = (positions - centres) * visible[..., None]
        size = np.sqrt((offsets**2).sum() / max(visible.sum(), 1))
        yield from (*offsets, PLACE_WEIGHT * centres, size * visible.T)

    cast = export.cast
    groups = [[joined(animal, part) for part in cast.skeleton.parts] for animal in cast.animals]
    return np.hstack([each for names in (*groups, list(cast.free)) if names for each in features(names)])


def most_different(features: Floats, count: int) -> Ints:
    """Begin with the oddest row, and go on with the one that is farthest from all those taken."""
    rows = [int(((features - features.mean(axis=0)) ** 2).sum(axis=1).argmax())]
    distances = np.full(len(features), np.inf)
    while len(rows) < count:
        distances = np.minimum(distances, ((features - features[rows[-1]]) ** 2).sum(axis=1))
        distances[rows[-1]] = -1
        rows.append(int(distances.argmax()))
    return np.sort(rows)
