"""Runs jobs: one sweep through the footage each way, and the fusion of passes that meet."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from pintrack.arrays import Array, Bools
from pintrack.footage.base import Footage
from pintrack.model.step import blank_steps
from pintrack.trackers.base import PointTracker
from pintrack.trackers.fusion import bridge, fuse
from pintrack.trackers.jobs import Batch, Job
from pintrack.trackers.passes import Pass, plan_passes
from pintrack.trackers.points.auto.tracker import AutoTracker
from pintrack.trackers.points.baselines import LucasKanadeTracker, MotionTracker
from pintrack.trackers.points.conditional import ConditionalTracker
from pintrack.trackers.scene import Scene
from pintrack.trackers.settings import Settings
from pintrack.trackers.sweep import Sweep

if TYPE_CHECKING:
    from pintrack.trackers.regions.engine import RegionEngine

TRACKERS: dict[str, Callable[[Scene, Settings], PointTracker[Any]]] = {
    "auto": AutoTracker,
    "conditional": ConditionalTracker,
    "clf": ConditionalTracker,
    "cnlf": ConditionalTracker,
    "rdm": MotionTracker,
    "klt": LucasKanadeTracker,
}
_CLOUD_BYTES = 256 << 20  # held for fusion; beyond it, a span keeps the clouds of its second pass
_MOST_PARKED = 4000


class Scheduler:
    """Tracks points in one footage. Run one job at a time; `motion_map` may be called from any thread.

    It keeps each open span's filter where it stopped, so a job that goes on from there does not start again
    at the pin. The results are the same either way.
    """

    def __init__(self, footage: Footage) -> None:
        self.scene = Scene(footage)
        self._parked: dict[tuple[int, int, int], tuple[tuple[Settings, bool], Pass]] = {}

    def motion_map(self, frame: int, settings: Settings) -> Bools:
        """Tell what moves against the dominant motion, on a grid that covers the picture."""
        other = frame + 1 if frame + 1 < len(self.scene.footage) else max(frame - 1, 0)
        return self.scene.motion_map(frame, other, settings)

    def run(self, job: Job) -> Generator[Batch, None, None]:
        """Yield results as they come. Close the generator to stop."""
        if any(pin.shape for request in job.requests for pin in request.pins):
            return self._regions.run_beside(job, self._run_points)
        return self._run_points(job)

    @cached_property
    def _regions(self) -> "RegionEngine":
        from pintrack.trackers.regions.engine import RegionEngine  # slow to import, and most jobs need none

        return RegionEngine(self.scene.footage)

    def _run_points(self, job: Job) -> Generator[Batch, None, None]:
        tracker = TRACKERS[job.settings.method](self.scene, job.settings)
        tracker.draws_clouds = job.clouds
        legs = [leg for request in job.requests for leg in plan_passes(request, self.scene.footage)]
        for leg in legs:
            self._resume(leg, job, tracker.lag)
        closed = sum(len(leg.wanted) for leg in legs if leg.partner)
        keep_clouds = job.clouds and closed * job.settings.particles * 12 < _CLOUD_BYTES
        sweeps = [
            Sweep(tracker, [leg for leg in legs if leg.direction == way], way)
            for way in (job.direction, -job.direction)
        ]
        total, done = sum(len(sweep.ticks) for sweep in sweeps), 0
        for sweep in sweeps:
            with closing(sweep.run(partial(self._park, job))) as ticks:
                for frame, active, (steps, clouds) in ticks:
                    done += 1
                    _record(frame, active, steps, clouds if keep_clouds else None)
                    yield _live(frame, active, steps, clouds if job.clouds else None, done / total)
                    yield from _fused(active, self.scene.size, done / total)

    def _park(self, job: Job, leg: Pass) -> None:
        self._parked[leg.track, leg.pin.frame, leg.direction] = (job.settings, job.clouds), leg
        if len(self._parked) > _MOST_PARKED:
            del self._parked[next(iter(self._parked))]

    def _resume(self, leg: Pass, job: Job, lag: int) -> None:
        used, parked = self._parked.pop((leg.track, leg.pin.frame, leg.direction), (None, leg))
        same = all(getattr(parked, name) == getattr(leg, name) for name in ("pins", "hidden", "limit"))
        if leg.partner is None and same and used == (job.settings, job.clouds):
            nearest = leg.wanted[0 if leg.direction > 0 else -1]
            if (nearest - parked.start) * leg.direction + lag > 0:
                leg.start, leg.state, leg.tail = parked.start, parked.state, parked.tail


def _record(frame: int, legs: list[Pass], steps: Array, clouds: Array | None) -> None:
    """Keep the rows of passes between two pins, to be fused."""
    for row, leg in enumerate(legs):
        index = (frame - leg.pin.frame) * leg.direction - 1
        if leg.partner and index >= 0:
            if leg.steps is None:
                leg.steps = blank_steps(abs(leg.end - leg.pin.frame))
            leg.steps[index], leg.done = steps[row], frame == leg.end
            if clouds is not None:
                leg.clouds.append(clouds[row].copy())


def _live(frame: int, legs: list[Pass], steps: Array, clouds: Array | None, progress: float) -> Batch:
    rows = np.flatnonzero([frame in leg.wanted for leg in legs])
    steps["final"] = [leg.partner is None for leg in legs]
    tracks = np.array([legs[row].track for row in rows], np.int64)
    shown = None if clouds is None else clouds[rows]
    return Batch(
        tracks, np.full(len(rows), frame), steps[rows], shown, frame if len(rows) else None, progress
    )


def _fused(legs: list[Pass], size: int, progress: float) -> Iterator[Batch]:
    """Report each span whose second pass has just ended."""
    for leg in legs:
        if not (leg.done and leg.partner and leg.partner.done):
            continue
        forward, backward = (leg, leg.partner)[:: leg.direction]
        assert forward.steps is not None and backward.steps is not None
        steps, leads = fuse(
            bridge(forward.steps, np.array(forward.target), size),
            bridge(backward.steps, np.array(backward.target), size)[::-1],
        )
        clouds = None
        for each, own, rows in ((forward, forward.steps, leads), (backward, backward.steps, ~leads)):
            if each.clouds:
                if clouds is None:
                    clouds = np.full((len(steps), *each.clouds[0].shape), np.nan, np.float32)
                if len(each.clouds) > len(steps):  # a linear filter has clouds only beside particle filters
                    moved = np.array(each.clouds[:-1][:: each.direction])
                    moved[..., :2] += (steps["position"] - own["position"][:-1][:: each.direction])[:, None]
                    clouds[rows] = moved[rows]
            each.steps, each.clouds = None, []
        yield Batch(np.full(len(steps), leg.track), np.array(leg.wanted), steps, clouds, None, progress)
