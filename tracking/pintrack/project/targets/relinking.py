"""Linking a project's targets, the first time or again, as one edit."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from pintrack.arrays import Array, Bools, Floats, Ints, Progress
from pintrack.errors import PintrackError
from pintrack.filters.association import optimal
from pintrack.limits import check_tracks
from pintrack.model.detections import Detections
from pintrack.model.step import Maker, Verdict
from pintrack.model.track import COLOURS, Track, TrackKind, mask_of, runs_of
from pintrack.project.estimates import CHUNK, Cutting, blank_rows
from pintrack.project.history import Edit
from pintrack.project.project import Project
from pintrack.project.reference import FootageReference
from pintrack.project.targets import record
from pintrack.project.targets.corrections import corrections_of, target_steps
from pintrack.project.targets.record import DetectionSet, Links
from pintrack.trackers.targets.encounters import find_encounters
from pintrack.trackers.targets.linking import Linking, link_detections
from pintrack.trackers.targets.portraits import Portraits
from pintrack.trackers.targets.rows import LINK, Assignment, by_target
from pintrack.trackers.targets.settings import LinkSettings

VERDICTS = np.array([Verdict.LINKED, Verdict.COASTED, Verdict.MERGED], np.uint8)
"""By Assignment."""


def linking_edit(
    project: Project,
    source: DetectionSet,
    settings: LinkSettings,
    progress: Progress = lambda share: None,
    portraits: Portraits | None = None,
) -> Edit:
    """Describe putting newly linked targets in place of the project's own, which it does not change.

    Pins, accepted spans, corrected identities, names and colours are kept.
    """
    detections, frame_count = source.detections, len(project.footage)
    check_source(source, project.footage)
    corrections, old = corrections_of(project), target_steps(project)
    linking = link_detections(
        _masked(project, source), settings, frame_count, corrections.anchors, progress, portraits
    )
    check_tracks(len(linking.identities), frame_count)
    ids = _track_ids(project, old, linking)
    tracks: dict[int, Track | None] = {}
    cuttings: list[Cutting] = []
    taken = {track.name for track in project.tracks.values()}
    names = (name for number in count(1) if (name := f"target {number}") not in taken)
    for track_id, rows in zip(ids.tolist(), by_target(linking.rows), strict=True):
        if track_id not in project.tracks:
            tracks[track_id] = Track(
                track_id, next(names), COLOURS[track_id % len(COLOURS)], (), kind=TrackKind.TARGET
            )
        cuttings += _cuttings(project, track_id, old, rows, linking)
    for track_id in sorted(old.keys() - set(ids.tolist())):
        if project.tracks[track_id].pins or project.tracks[track_id].accepted:
            cuttings += _cuttings(project, track_id, old, np.zeros(0, LINK), linking)
        else:
            tracks[track_id] = None
            cuttings.append(Cutting(track_id, (0, frame_count - 1)))

    own = linking.rows[linking.rows["assignment"] == Assignment.MATCHED]
    owners, encounters = np.full(len(detections), -1), find_encounters(linking)
    owners[detections.nearest(own["frame"], linking.detections.positions[own["detection"]])[1]] = ids[
        own["target"]
    ]
    encounters = encounters[~_decided(encounters, linking, corrections.held)]
    encounters["targets"] = ids[encounters["targets"]]
    warning = ", and ".join(filter(None, (source.misfit(project.footage), linking.warning)))
    links = Links(settings, owners, corrections.held, corrections.rejected, encounters, warning)
    attachments = {record.LINKS: record.pack_links(links)}
    if source is not record.source_in(project):
        attachments[record.DETECTIONS] = record.pack_source(source)
    return Edit("link targets", tracks, None, tuple(cuttings), attachments)


def check_source(source: DetectionSet, footage: FootageReference) -> None:
    if (count := int(source.detections.frames.max(initial=-1)) + 1) > len(footage):
        where = f"{source.file}: " if source.file else ""
        raise PintrackError(
            f"{where}the detections run for {count:,} frames, but {footage.path.name} has {len(footage):,}"
        )


def _decided(encounters: Array, linking: Linking, held: Floats) -> Bools:
    """Tell the encounters in which a person has already corrected one of the two."""
    decided = np.zeros(len(encounters), bool)
    _, rows = linking.detections.nearest(held[:, 0].astype(np.int64), held[:, 1:])
    for row in linking.rows[np.isin(linking.rows["detection"], rows[rows >= 0])]:
        during = (encounters["first"] <= row["frame"]) & (row["frame"] <= encounters["last"])
        decided |= during & (encounters["targets"] == row["target"]).any(axis=1)
    return decided


def _masked(project: Project, source: DetectionSet) -> Detections:
    """Leave out a file's detections whose centres lie outside the mask. A detector has seen to its own."""
    mask = record.mask_in(project) if source.settings is None else None
    return source.detections if mask is None else source.detections.within(mask)


def _track_ids(project: Project, old: dict[int, tuple[Ints, Array]], linking: Linking) -> Ints:
    """Give each target the track that anchors name, or else the one that it shares most frames with."""
    ids = np.where(np.isin(linking.identities, list(old)), linking.identities, -1)
    free = sorted(old.keys() - set(ids.tolist()))
    rows = linking.rows[ids[linking.rows["target"]] < 0]
    if free and len(rows):
        frames = np.concatenate([old[each][0] for each in free])
        steps = np.concatenate([old[each][1] for each in free])
        order = np.argsort(frames, kind="stable")
        owners = np.repeat(np.arange(len(free)), [len(old[each][0]) for each in free])[order]
        former = Detections(
            frames[order], steps["position"][order], np.zeros((len(order), 2)), np.zeros(len(order))
        )
        distances, nearest = former.nearest(rows["frame"], rows["position"])
        near = distances < np.maximum(rows["size"].max(axis=1), linking.unit) / 2
        pairs, shared = np.unique(
            rows["target"][near] * len(free) + owners[nearest[near]], return_counts=True
        )
        targets, tracks = np.divmod(pairs, len(free))
        chosen = optimal(targets, tracks, shared.astype(np.float64))
        ids[targets[chosen]] = np.array(free)[tracks[chosen]]
    ids[ids < 0] = project.next_id + np.arange((ids < 0).sum())
    return ids


def _cuttings(
    project: Project, track_id: int, old: dict[int, tuple[Ints, Array]], rows: Array, linking: Linking
) -> Iterator[Cutting]:
    """Replace a track's linked estimates by these rows, but for those that a person has accepted."""
    changing = np.zeros(len(project.footage), bool)
    changing[rows["frame"]] = True
    if track_id in old:
        changing[old[track_id][0]] = True
        changing &= ~mask_of(project.tracks[track_id].accepted, len(changing))
    for first, last in runs_of(changing):
        inside = rows[(rows["frame"] >= first) & (rows["frame"] <= last)]
        parts = []
        if len(inside):
            start, stored = int(inside["frame"][0]), _stored(inside, linking)
            edges = [start, *range((start // CHUNK + 1) * CHUNK, start + len(inside), CHUNK)]
            parts = list(zip(edges, np.split(stored, np.array(edges[1:], int) - start), strict=True))
        # These frames are not the point tracker's to heal.
        yield Cutting(track_id, (first, last), tuple(parts), np.zeros(last - first + 1, bool))


def _stored(rows: Array, linking: Linking) -> Array:
    stored = blank_rows(len(rows))
    steps, seen = stored["step"], rows["detection"] >= 0
    for name in ("position", "covariance", "prediction", "gate"):
        steps[name] = rows[name]
    steps["box"] = np.where(rows["size"] > 0, rows["size"], np.nan)
    steps["visible"], steps["final"], steps["verdict"] = seen, True, VERDICTS[rows["assignment"]]
    steps["maker"], steps["protected"] = Maker.LINKING, True
    steps["score"][seen] = linking.detections.scores[rows["detection"][seen]].clip(-1e30, 1e30)
    steps["gate_limit"] = linking.gate_limit
    steps["measurement"][seen] = linking.detections.positions[rows["detection"][seen]]
    steps["measurement_covariance"][seen] = linking.noise[rows["detection"][seen]] @ [[1, 0, 0], [0, 0, 1]]
    return stored.view((np.void, stored.itemsize))
