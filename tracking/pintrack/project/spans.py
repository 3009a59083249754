"""Edits to a run of frames of some tracks: accept, hide, clear and track again."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from pintrack.model.pin import Pin, PinKind, spans_of
from pintrack.model.track import Run, Track, mask_of, ordered, runs_of
from pintrack.project.estimates import Cutting, has_estimate
from pintrack.project.guides import guides_of
from pintrack.project.history import Edit
from pintrack.project.outdating import outdated
from pintrack.project.project import Project, naming
from pintrack.project.regions import is_outline


def accept(project: Project, ids: Iterable[int], run: Run) -> int:
    """Freeze the finished estimates, and count the frames that were not accepted before."""
    tracks, count, (first, last) = [], 0, run
    for track in (project.tracks[track_id] for track_id in ids):
        rows = project.estimates.rows([track.id], first, last)[0]
        before = mask_of(track.accepted, len(project.footage))
        after = before.copy()
        after[first : last + 1] |= has_estimate(rows) & rows["step"]["final"]
        after &= ~mask_of(track.ended_runs(len(after)), len(after)) | before
        count += int((after & ~before).sum())
        frozen = replace(track, accepted=tuple(runs_of(after)))
        if is_outline(track):
            # Between pins an outline blends their points, so only pins keep later edits from reshaping it.
            frozen = replace(frozen, pins=guides_of(frozen, project.estimates, project.footage))
        tracks.append(frozen)
    if count:
        project.apply(Edit(_label("accept", tracks, run), {track.id: track for track in tracks}, None, ()))
    return count


def release(project: Project, ids: Iterable[int], run: Run) -> bool:
    """Take acceptance back, and keep the estimates. Tell whether any frame was accepted."""
    tracks = [_released(project, project.tracks[track_id], run) for track_id in ids]
    if changed := {track.id: track for track in tracks if track != project.tracks[track.id]}:
        project.apply(Edit(_label("release", tracks, run), changed, None, ()))
    return bool(changed)


def hide(project: Project, ids: Iterable[int], run: Run) -> None:
    """Mark every frame hidden, but for those that have a pin or on which the track has ended."""
    tracks = []
    for track in (project.tracks[track_id] for track_id in ids):
        ended = mask_of(track.ended_runs(len(project.footage)), len(project.footage))
        frames = (frame for frame in range(run[0], run[1] + 1) if not (ended[frame] or track.pin_at(frame)))
        marks = (Pin(frame, kind=PinKind.HIDDEN) for frame in frames)
        tracks.append(replace(_released(project, track, run), pins=ordered([*track.pins, *marks])))
    project.change_tracks(_label("hide", tracks, run), {track.id: track for track in tracks})


def clear(project: Project, ids: Iterable[int], run: Run) -> None:
    """Remove pins, marks and estimates. The frames stay empty until tracked; no other frame changes."""
    first, last = run
    tracks, cuttings = [], []
    for track in (project.tracks[track_id] for track_id in ids):
        pins = [pin for pin in track.pins if not first <= pin.frame <= last]
        if any(
            start <= last + 1 <= end and start >= first
            for start, end in track.ended_runs(len(project.footage))
        ):
            # The track ended inside the run, and is to stay ended after it.
            pins = [*(pin for pin in pins if pin.frame != last + 1), Pin(last + 1, kind=PinKind.END)]
        tracks.append(replace(_released(project, track, run), pins=ordered(pins)))
        cuttings.append(Cutting(track.id, run, extent=np.zeros(last - first + 1, bool)))
    project.apply(
        Edit(_label("clear", tracks, run), {track.id: track for track in tracks}, None, tuple(cuttings))
    )


def track_again(project: Project, ids: Iterable[int], run: Run) -> bool:
    """Release the run and outdate it, so that healing fills it. Tell whether any pin reaches it."""
    tracks, cuttings = [], []
    for track in (project.tracks[track_id] for track_id in ids):
        released = _released(project, track, run)
        spans = spans_of(project.guides(released), len(project.footage))
        reached = [(max(span.first, run[0]), min(span.last, run[1])) for span in spans]
        if reached := [(first, last) for first, last in reached if first <= last]:
            tracks.append(released)
            cuttings += [
                replace(cutting, extent=np.ones(cutting.run[1] - cutting.run[0] + 1, bool))
                for cutting in outdated(project.estimates, released, reached, spare_protected=False)
            ]
    if tracks:
        label = _label("track again", tracks, run)
        project.apply(Edit(label, {track.id: track for track in tracks}, None, tuple(cuttings)))
    return bool(tracks)


def _released(project: Project, track: Track, run: Run) -> Track:
    accepted = mask_of(track.accepted, len(project.footage))
    accepted[run[0] : run[1] + 1] = False
    return replace(track, accepted=tuple(runs_of(accepted)))


def _label(verb: str, tracks: list[Track], run: Run) -> str:
    frames = f"frame {run[0]}" if run[0] == run[1] else f"frames {run[0]} to {run[1]}"
    return f"{verb} {naming(tracks)} on {frames}"
