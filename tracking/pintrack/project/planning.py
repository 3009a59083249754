"""Turning "track forward" and "heal" into jobs that leave finished work alone."""

from collections.abc import Iterable

import numpy as np

from pintrack.arrays import Bools
from pintrack.model.pin import spans_of
from pintrack.model.track import Run, Track
from pintrack.project.estimates import has_estimate
from pintrack.project.project import Project
from pintrack.trackers.jobs import Job, Request


def onward_job(project: Project, ids: Iterable[int], start: int, goal: int) -> Job:
    """Describe tracking from frame `start` to `goal`, either way, onward from the tracks' pins.

    A track that lags behind `start` catches up from its pin, so that no gap is left.
    """
    direction = 1 if goal > start else -1
    requests = []
    for track in (project.tracks[track_id] for track_id in ids):
        wanted = np.zeros(len(project.footage), bool)
        for span in spans_of(project.guides(track), len(project.footage)):
            if direction > 0 and span.before and span.last > start:
                wanted[span.first : min(span.last, goal) + 1] = True
            elif direction < 0 and span.after and span.first < start:
                wanted[max(span.first, goal) : span.last + 1] = True
        if run := _bounds(wanted & ~_settled(project, track)):
            requests.append(Request(track.id, project.guides(track), *run))
    return Job(tuple(requests), project.settings, direction)


def outdated_runs(project: Project, track_id: int) -> list[Run]:
    """List, a span at a time, the frames that had been tracked and now lack a finished estimate."""
    track = project.tracks[track_id]
    extent = project.estimates.extent(track_id)
    if not extent.any():
        return []
    unsettled = ~_settled(project, track)
    if not (extent & unsettled).any():
        return []
    runs = []
    for span in spans_of(project.guides(track), len(extent)):
        within = slice(span.first, span.last + 1)
        if run := _bounds(extent[within] & unsettled[within]):
            # Estimates grow out of a pin, so the run reaches back to it.
            first = span.first if span.before else span.first + run[0]
            last = span.last if span.after else span.first + run[1]
            inner = _bounds(unsettled[first : last + 1]) or (0, last - first)
            runs.append((first + inner[0], first + inner[1]))
    return runs


def parts_of(job: Job) -> list[str]:
    """Name what the job needs compiled, as `trackers.warmup` does."""
    return sorted({"regions" if request.is_region else job.settings.method for request in job.requests})


def healing_job(project: Project, ids: Iterable[int]) -> Job:
    """Describe tracking again what edits have outdated in these tracks."""
    requests = [
        Request(track_id, project.guides(project.tracks[track_id]), *run)
        for track_id in ids
        for run in outdated_runs(project, track_id)
    ]
    return Job(tuple(requests), project.settings)


def _settled(project: Project, track: Track) -> Bools:
    rows = project.estimates.rows([track.id], 0, len(project.footage) - 1)[0]
    settled: Bools = has_estimate(rows) & rows["step"]["final"]
    return settled


def _bounds(mask: Bools) -> Run | None:
    frames = np.flatnonzero(mask)
    return (int(frames[0]), int(frames[-1])) if len(frames) else None
