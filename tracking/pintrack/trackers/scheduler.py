"""Runs jobs: one sweep through the footage each way, and the fusion of passes that meet."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from pintrack.arrays import Array, Bools
from pintrack.footage.base import Footage
from pintrack.model.step import blank_steps
from pintrack.trackers.base import Tracker
from pintrack.trackers.jobs import Batch, Job, Request
from pintrack.trackers.passes import Pass, plan_passes
from pintrack.trackers.points.auto.tracker import AutoTracker
from pintrack.trackers.points.baselines import LucasKanadeTracker, MotionTracker
from pintrack.trackers.points.conditional import ConditionalTracker
from pintrack.trackers.scene import Scene
from pintrack.trackers.settings import Settings
from pintrack.trackers.sweep import Sweep

Batches = Generator[Batch, None, None]
Method = Callable[[Scene, Settings], Tracker[Any]]
TRACKERS: dict[str, Method] = {
    "auto": AutoTracker,
    "conditional": ConditionalTracker,
    "clf": ConditionalTracker,
    "cnlf": ConditionalTracker,
    "rdm": MotionTracker,
    "klt": LucasKanadeTracker,
}
_CLOUD_BYTES = 256 << 20  # held for fusion; beyond it, a span keeps the clouds of its second pass


class Scheduler:
    """Tracks points and regions in one footage, one job at a time. Any thread may call `motion_map`.

    It keeps each open span's filter where it stopped, so a job that goes on from there does not start again
    at the pin. The results are the same either way.
    """

    def __init__(self, footage: Footage) -> None:
        self.scene = Scene(footage)
        # Those of points, and those of regions.
        self._parked: list[dict[tuple[int, int, int], tuple[tuple[Settings, bool], Pass]]] = [{}, {}]

    def motion_map(self, frame: int, settings: Settings) -> Bools:
        """Tell what moves against the dominant motion, on a grid that covers the picture."""
        other = frame + 1 if frame + 1 < len(self.scene.footage) else max(frame - 1, 0)
        return self.scene.motion_map(frame, other, settings)

    def run(self, job: Job) -> Batches:
        """Yield results as they come. Close the generator to stop."""
        regions = [request for request in job.requests if request.is_region]
        points = [request for request in job.requests if not request.is_region]
        runs = [self._run(job, points, TRACKERS[job.settings.method])] if points or not regions else []
        if regions:
            from pintrack.trackers.regions.batch import RegionBatch  # slow to import, and most jobs need none

            runs.insert(0, self._run(job, regions, RegionBatch))
        return runs[0] if len(runs) == 1 else _abreast(runs, job.direction)

    def _run(self, job: Job, requests: list[Request], method: Method) -> Batches:
        tracker = method(self.scene, job.settings)
        tracker.draws_clouds = job.clouds
        passes = [pass_ for request in requests for pass_ in plan_passes(request, self.scene.footage)]
        for pass_ in passes:
            far = pass_.partner.pin if pass_.partner else None
            pass_.pins = tracker.references(pass_.pins, pass_.pin, far)
            self._resume(pass_, job, tracker)
        closed = sum(len(pass_.wanted) for pass_ in passes if pass_.partner)
        keep_clouds = job.clouds and closed * tracker.cloud_size * 12 < _CLOUD_BYTES
        sweeps = [
            Sweep(tracker, [pass_ for pass_ in passes if pass_.direction == way], way)
            for way in (job.direction, -job.direction)
        ]
        total, done = sum(len(sweep.ticks) for sweep in sweeps), 0
        for sweep in sweeps:
            with closing(sweep.run(partial(self._park, job, tracker))) as ticks:
                for frame, active, (steps, clouds) in ticks:
                    done += 1
                    _record(frame, active, steps, clouds if keep_clouds else None)
                    yield _live(frame, active, steps, clouds if job.clouds else None, done / total)
                    yield from _fused(active, tracker, done / total)

    def _park(self, job: Job, tracker: Tracker[Any], pass_: Pass) -> None:
        parked = self._parked[pass_.pin.shape is not None]
        parked[pass_.key] = (job.settings, job.clouds), pass_
        if len(parked) > tracker.most_parked:
            del parked[next(iter(parked))]

    def _resume(self, pass_: Pass, job: Job, tracker: Tracker[Any]) -> None:
        used, parked = self._parked[pass_.pin.shape is not None].pop(pass_.key, (None, pass_))
        same = all(getattr(parked, name) == getattr(pass_, name) for name in ("pins", "hidden", "limit"))
        if pass_.partner is None and same and used == (job.settings, job.clouds):
            nearest = pass_.wanted[0 if pass_.direction > 0 else -1]
            if (nearest - parked.start) * pass_.direction + tracker.lag > 0:
                pass_.start, pass_.state, pass_.tail = parked.start, parked.state, parked.tail


def _record(frame: int, passes: list[Pass], steps: Array, clouds: Array | None) -> None:
    """Keep the rows of passes between two pins, to be fused."""
    for row, pass_ in enumerate(passes):
        index = (frame - pass_.pin.frame) * pass_.direction - 1
        if pass_.partner and index >= 0:
            if pass_.steps is None:
                pass_.steps = blank_steps(abs(pass_.end - pass_.pin.frame))
            pass_.steps[index], pass_.done = steps[row], frame == pass_.end
            if clouds is not None:
                pass_.clouds.append(clouds[row].copy())


def _live(frame: int, passes: list[Pass], steps: Array, clouds: Array | None, progress: float) -> Batch:
    rows = np.flatnonzero([frame in pass_.wanted for pass_ in passes])
    steps["final"] = [pass_.partner is None for pass_ in passes]
    tracks = np.array([passes[row].track for row in rows], np.int64)
    shown = None if clouds is None else clouds[rows]
    return Batch(
        tracks, np.full(len(rows), frame), steps[rows], shown, frame if len(rows) else None, progress
    )


def _fused(passes: list[Pass], tracker: Tracker[Any], progress: float) -> Iterator[Batch]:
    """Report each span whose second pass has just ended."""
    for pass_ in passes:
        if pass_.done and pass_.partner and pass_.partner.done:
            ahead, back = (pass_, pass_.partner)[:: pass_.direction]
            steps, clouds = tracker.fuse(ahead.take_reports(), back.take_reports(), ahead.pin, back.pin)
            tracks = np.full(len(steps), pass_.track)
            yield Batch(tracks, np.array(pass_.wanted), steps, clouds, None, progress)


def _abreast(runs: list[Batches], direction: int) -> Batches:
    """Always advance the run that is behind, and let only that one lead the picture."""
    reached, shares = dict.fromkeys(runs, -np.inf), dict.fromkeys(runs, 0.0)
    try:
        while reached:
            run = min(reached, key=reached.__getitem__)
            if (batch := next(run, None)) is None:
                del reached[run]
                shares[run] = 1.0
                continue
            shares[run] = batch.progress
            if batch.playhead is not None:
                reached[run] = batch.playhead * direction
            slowest = min(reached.values())
            playhead = int(slowest) * direction if batch.playhead is not None and slowest > -np.inf else None
            yield replace(batch, playhead=playhead, progress=sum(shares.values()) / len(runs))
    finally:
        for run in runs:
            run.close()
