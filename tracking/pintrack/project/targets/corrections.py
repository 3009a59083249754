"""Reading a person's corrections off the tracks, so that linking again keeps them.

A pin or an accepted span says who a detection is. A swap, a split, a join or a deletion shows as a difference
between the tracks and the last linking, so undo needs no care here.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from pintrack.arrays import Array, Floats, Ints
from pintrack.model.detections import Detections, separation
from pintrack.model.pin import Pin
from pintrack.model.step import Maker, Verdict
from pintrack.model.track import TrackKind, mask_of
from pintrack.project.estimates import CHUNK
from pintrack.project.project import Project
from pintrack.project.targets.record import links_in, source_in
from pintrack.trackers.targets.chains import Chains
from pintrack.trackers.targets.corrections import Anchors, corrected
from pintrack.trackers.targets.noise import likely_sizes

CLEAR = 1.5
"""With no other detection within this many sizes, there is no doubt who is who."""
REACH = 100
"""How many detections from a correction a clear one is looked for."""


@dataclass(frozen=True, eq=False)
class Corrections:
    anchors: Anchors
    """Identities are ids of tracks. One that no track has stands for a track to be made."""
    held: Floats
    rejected: Floats


def target_steps(project: Project, ids: Iterable[int] | None = None) -> dict[int, tuple[Ints, Array]]:
    """Return the frames and the steps that linking gave, for each track that has any."""
    chunks: dict[int, list[int]] = {}
    for track_id, index in project.estimates.chunk_keys():
        chunks.setdefault(track_id, []).append(index)
    found = {}
    for track_id in sorted(chunks.keys() & (project.tracks if ids is None else ids)):
        if project.tracks[track_id].kind != TrackKind.TARGET:
            continue
        first, last = min(chunks[track_id]) * CHUNK, (max(chunks[track_id]) + 1) * CHUNK - 1
        steps = project.estimates.rows([track_id], first, last)[0]["step"]
        if len(places := np.flatnonzero(steps["maker"] == Maker.LINKING)):
            found[track_id] = places + first, steps[places]
    return found


def names_another(project: Project, track_id: int, pin: Pin) -> bool:
    """Tell whether a target's pin lies on a detection that is not the target's own."""
    source = source_in(project)
    if source is None or not len(source.detections) or not (own := target_steps(project, [track_id])):
        return False
    (frames, steps), detections = own[track_id], source.detections
    anchors = _pin_anchors(project, track_id, frames, steps, detections, likely_sizes(detections))
    return bool((anchors.positions[anchors.frames == pin.frame] == (pin.x, pin.y)).all(axis=1).any())


def corrections_of(project: Project) -> Corrections:
    source, links = source_in(project), links_in(project)
    if source is None or not len(source.detections):
        return Corrections(Anchors(), links.held, links.rejected)
    detections, sizes = source.detections, likely_sizes(source.detections)
    if not (tracks := target_steps(project)):  # to delete every target is to start afresh
        return Corrections(Anchors(), np.empty((0, 3)), np.empty((0, 3)))
    owners, pins, accepted, starts = np.full(len(detections), -1), [], [], []
    for track_id, (frames, steps) in tracks.items():
        own = steps["verdict"] == Verdict.LINKED
        rows = _rows_at(detections, np.column_stack([frames[own], steps["measurement"][own]]))
        owners[rows[rows >= 0]] = track_id
        track, ids = project.tracks[track_id], np.full(len(rows), track_id)
        vouched = mask_of(track.accepted, len(project.footage))[frames[own]]
        accepted.append(Anchors(ids[vouched], frames[own][vouched], steps["measurement"][own][vouched]))
        pins.append(_pin_anchors(project, track_id, frames, steps, detections, sizes))
        if len(pins[-1]):  # a pin says where the target that began there has got to
            starts.append(Anchors(ids[:1], frames[own][:1], steps["measurement"][own][:1]))

    firm = Anchors.gathered([*pins, *accepted])
    stated = _after_pins(detections, sizes, owners, Anchors.gathered([firm, *starts]), project.next_id)
    deleted = (owners < 0) & (links.owners >= 0) & ~np.isin(links.owners, list(project.tracks))
    rejected = np.vstack([links.rejected, _places(detections, np.flatnonzero(deleted))])
    changes = _changes(detections, sizes, links.owners, stated)
    held = np.unique(np.vstack([links.held, _places(detections, changes)]), axis=0)
    # Places that are older than these detections go with the nearest.
    rows = Anchors(np.zeros(len(held), np.int64), held[:, 0].astype(np.int64), held[:, 1:]).meant(
        detections, sizes
    )
    rows = rows[(rows >= 0) & (stated[rows] >= 0)]
    soft = Anchors(stated[rows], detections.frames[rows], detections.positions[rows])
    refused = Anchors(np.full(len(rejected), -1), rejected[:, 0].astype(np.int64), rejected[:, 1:])
    return Corrections(Anchors.gathered([firm, soft, *starts, refused]), held, rejected)


def _pin_anchors(
    project: Project, track_id: int, frames: Ints, steps: Array, detections: Detections, sizes: Floats
) -> Anchors:
    """A pin that is nearer to its own track than to any other's detection only refines the position."""
    table = project.tracks[track_id].pin_table
    when, where = table["frame"][table["here"]], table["position"][table["here"]]
    index = np.minimum(np.searchsorted(frames, when), len(frames) - 1)
    own = np.where((frames[index] == when)[:, None], steps["position"][index], np.inf)
    ids = np.full(len(when), track_id)
    meant = Anchors(ids, when, where).meant(detections, sizes)
    to_own, to_meant = (np.hypot(*(where - each).T) for each in (own, detections.positions[meant]))
    refining = (meant < 0) | (to_own <= to_meant)
    measured = (frames[index] == when) & (steps["verdict"][index] == Verdict.LINKED)
    where, kept = (
        np.where((refining & measured)[:, None], steps["measurement"][index], where),
        measured | ~refining,
    )
    return Anchors(ids[kept], when[kept], where[kept])


def _after_pins(detections: Detections, sizes: Floats, owners: Ints, anchors: Anchors, next_id: int) -> Ints:
    """Return the owner of each detection once the tracks pass through their pins."""
    rows, identities = anchors.claims(detections, sizes)
    if (owners[rows] == identities).all():
        return owners
    chains = corrected(detections, sizes, Chains.labelled(owners), rows, identities)
    labels, names, taken = (
        chains.labels(len(owners)),
        np.full(len(chains) + 1, -1),
        {-1, *identities.tolist()},
    )
    names[labels[rows]] = identities
    for chain in np.flatnonzero(names[:-1] < 0).tolist():
        former = int(owners[chains.firsts[chain]])
        names[chain] = next_id + chain if former in taken else former
        taken.add(former)
    return np.asarray(names[labels])


def _changes(detections: Detections, sizes: Floats, old: Ints, new: Ints) -> Ints:
    """Return the detections on both sides of every link that was made or broken, and the next clear ones."""
    chains, sides = Chains.labelled(new), []
    for linked, other in ((chains, old), (Chains.labelled(np.where(new < 0, -1, old)), new)):
        before, after = linked.links()
        changed = other[before] != other[after]
        sides += [(row, -1) for row in before[changed].tolist()] + [
            (row, 1) for row in after[changed].tolist()
        ]
    places, found = np.zeros(len(new), np.int64), []
    places[chains.rows] = np.arange(len(chains.rows))
    for row, direction in sides:
        onward = chains.rows[places[row] :: direction][:REACH]
        onward = onward[new[onward] == new[row]]
        _, rivals = detections.nearest(detections.frames[onward], detections.positions[onward], 2)
        apart = separation(detections.positions[onward] - detections.positions[rivals], sizes[onward])
        found += [row, onward[np.append((rivals < 0)[:-1] | (apart > CLEAR)[:-1], True).argmax()]]
    return np.array(found, np.int64)


def _places(detections: Detections, rows: Ints) -> Floats:
    return np.column_stack([detections.frames[rows], detections.positions[rows]])


def _rows_at(detections: Detections, places: Floats) -> Ints:
    distances, rows = detections.nearest(places[:, 0].astype(np.int64), places[:, 1:])
    return np.where(distances < 0.5, rows, -1)
