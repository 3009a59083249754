"""Runs jobs: one sweep through the footage each way, with all the points on a frame in one batch."""

from collections import defaultdict, deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from typing import Any

import numpy as np

from pintrack.arrays import Array, Bools
from pintrack.footage.base import Footage
from pintrack.trackers.base import PointTracker, State, join, take
from pintrack.trackers.baselines import LucasKanadeTracker, MotionTracker
from pintrack.trackers.conditional import ConditionalTracker
from pintrack.trackers.fusion import fuse
from pintrack.trackers.jobs import Job
from pintrack.trackers.legs import Leg, plan_legs
from pintrack.trackers.scene import Scene
from pintrack.trackers.settings import Settings
from pintrack.trackers.steps import Batch, blank_steps

TRACKERS: dict[str, type[PointTracker]] = {
    "auto": ConditionalTracker,
    "conditional": ConditionalTracker,
    "clf": ConditionalTracker,
    "cnlf": ConditionalTracker,
    "rdm": MotionTracker,
    "klt": LucasKanadeTracker,
}
_AHEAD = 2
_CLOUD_BYTES = 256 << 20  # held for fusion; beyond it, a span keeps the clouds of its second pass
_MOST_PARKED = 4000


def _frames_of(legs: Sequence[Leg], direction: int) -> list[int]:
    """List the frames that some leg steps onto, in the order of tracking."""
    frames: list[int] = []
    for start, end in sorted((leg.start * direction, leg.end * direction) for leg in legs):
        frames += range(max(start, frames[-1] if frames else start) + 1, end + 1)
    return [frame * direction for frame in frames]


def _prepared(
    tracker: PointTracker, frames: list[int], direction: int
) -> Generator[tuple[int, Any], None, None]:
    """Decode and prepare a little ahead of the filters."""
    pool = ThreadPoolExecutor(1, thread_name_prefix="pintrack-ahead")
    waiting: deque[Future[Any]] = deque()
    try:
        for index, frame in enumerate(frames):
            for later in frames[index + len(waiting) : index + 1 + _AHEAD]:
                waiting.append(pool.submit(tracker.prepare, later - direction, later))
            yield frame, waiting.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


class Engine:
    """Tracks points in one footage. Run one job at a time; `motion_map` may be called from any thread.

    It keeps each open span's filter where it stopped, so a job that goes on from there does not start again
    at the pin. The results are the same either way.
    """

    def __init__(self, footage: Footage) -> None:
        self.scene = Scene(footage)
        self._parked: dict[tuple[int, int, int], tuple[Settings, Leg]] = {}

    def motion_map(self, frame: int, settings: Settings) -> Bools:
        """Tell what moves against the dominant motion, on a grid that covers the picture."""
        other = frame + 1 if frame + 1 < len(self.scene.footage) else max(frame - 1, 0)
        return self.scene.motion_map(frame, other, settings)

    def run(self, job: Job) -> Generator[Batch, None, None]:
        """Yield results as they come. Close the generator to stop."""
        tracker = TRACKERS[job.settings.method](self.scene, job.settings)
        legs = [leg for request in job.requests for leg in plan_legs(request, self.scene.footage)]
        for leg in legs:
            self._resume(leg, job.settings)
        closed = sum(len(leg.wanted) for leg in legs if leg.partner)
        keep_clouds = job.clouds and closed * job.settings.particles * 12 < _CLOUD_BYTES
        sweeps = [
            (way, [leg for leg in legs if leg.direction == way]) for way in (job.direction, -job.direction)
        ]
        total, done = sum(len(_frames_of(members, way)) for way, members in sweeps), 0
        for way, members in sweeps:
            with closing(self._sweep(tracker, members, way)) as sweep:
                for frame, active, steps, clouds in sweep:
                    done += 1
                    for row, leg in enumerate(active):
                        if leg.partner:
                            _record(
                                leg,
                                frame,
                                steps[row],
                                clouds[row] if keep_clouds and clouds is not None else None,
                            )
                    yield _live(frame, active, steps, clouds if job.clouds else None, done / total)
                    yield from _fused(active, done / total)

    def _sweep(
        self, tracker: PointTracker, legs: list[Leg], direction: int
    ) -> Generator[tuple[int, list[Leg], Array, Array | None], None, None]:
        joining = defaultdict(list)
        for leg in legs:
            joining[leg.start + direction].append(leg)
        active: list[Leg] = []
        state: State = {}
        with closing(_prepared(tracker, _frames_of(legs, direction), direction)) as frames:
            for frame, prepared in frames:
                if frame in joining:
                    fresh = [leg for leg in joining[frame] if leg.state is None]
                    parts = [state] if active else []
                    parts += [tracker.start([leg.pin for leg in fresh], direction)] if fresh else []
                    parts += [leg.state for leg in joining[frame] if leg.state is not None]
                    active = active + fresh + [leg for leg in joining[frame] if leg.state is not None]
                    state = join(parts)
                hidden = np.array([frame in leg.hidden for leg in active])
                steps, clouds = tracker.step(state, prepared, hidden)
                going = np.array([leg.end != frame for leg in active])
                try:
                    yield frame, active, steps, clouds
                except GeneratorExit:
                    going[:] = False
                    raise
                finally:
                    for row in np.flatnonzero(~going):
                        self._park(active[row], frame, take(state, [int(row)]), tracker.settings)
                if not going.all():
                    active, state = [leg for leg in active if leg.end != frame], take(state, going)

    def _park(self, leg: Leg, frame: int, state: State, settings: Settings) -> None:
        if leg.partner is None:
            leg.start, leg.state = frame, state
            self._parked[leg.track, leg.pin.frame, leg.direction] = settings, leg
            if len(self._parked) > _MOST_PARKED:
                del self._parked[next(iter(self._parked))]

    def _resume(self, leg: Leg, settings: Settings) -> None:
        used, parked = self._parked.pop((leg.track, leg.pin.frame, leg.direction), (None, leg))
        if leg.partner is None and (used, parked.pin, parked.hidden) == (settings, leg.pin, leg.hidden):
            nearest = leg.wanted[0 if leg.direction > 0 else -1]
            if (nearest - parked.start) * leg.direction > 0:
                leg.start, leg.state = parked.start, parked.state


def _record(leg: Leg, frame: int, step: Array, cloud: Array | None) -> None:
    if leg.steps is None:
        leg.steps = blank_steps(abs(leg.end - leg.start))
    leg.steps[abs(frame - leg.start) - 1] = step
    if cloud is not None:
        leg.clouds.append(cloud.copy())
    leg.done = frame == leg.end


def _live(frame: int, legs: list[Leg], steps: Array, clouds: Array | None, progress: float) -> Batch:
    rows = np.flatnonzero([frame in leg.wanted for leg in legs])
    steps["final"] = [leg.partner is None for leg in legs]
    tracks = np.array([legs[row].track for row in rows], np.int64)
    shown = None if clouds is None else clouds[rows]
    return Batch(
        tracks, np.full(len(rows), frame), steps[rows], shown, frame if len(rows) else None, progress
    )


def _fused(legs: list[Leg], progress: float) -> Iterator[Batch]:
    """Report each span whose second pass has just ended."""
    for leg in legs:
        if not (leg.done and leg.partner and leg.partner.done):
            continue
        forward, backward = (leg, leg.partner)[:: leg.direction]
        assert forward.steps is not None and backward.steps is not None
        passes = forward.in_frame_order(forward.steps), backward.in_frame_order(backward.steps)
        steps, leads = fuse(*passes, forward.miss, backward.miss)
        clouds = None
        for each, rows in ((forward, leads), (backward, ~leads)):
            if each.clouds:
                if clouds is None:
                    clouds = np.full((len(steps), *each.clouds[0].shape), np.nan, np.float32)
                if len(each.clouds) > len(steps):  # a linear filter has clouds only beside particle filters
                    clouds[rows] = each.in_frame_order(np.array(each.clouds))[rows]
            each.steps, each.clouds = None, []
        yield Batch(np.full(len(steps), leg.track), np.array(leg.wanted), steps, clouds, None, progress)
