"""Runs the regions of a job: one sweep through the footage each way, in which they share each frame."""

from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from pintrack.arrays import Array
from pintrack.footage.base import Footage
from pintrack.model.pin import Pin
from pintrack.model.step import Verdict, blank_steps, packed
from pintrack.trackers.jobs import Batch, Job, Request
from pintrack.trackers.passes import Pass, plan_passes
from pintrack.trackers.regions.auto import Auto
from pintrack.trackers.regions.base import Estimate, RegionTracker, Start
from pintrack.trackers.regions.cloud import SHOWN
from pintrack.trackers.regions.condensation import Condensation, Correlation, MotionProposal
from pintrack.trackers.regions.fusion import fuse_regions
from pintrack.trackers.regions.meanshift import MeanShift
from pintrack.trackers.scene import Recent
from pintrack.trackers.settings import Settings
from pintrack.vision.views import View

Batches = Generator[Batch, None, None]

TRACKERS: dict[str, Callable[[Start], RegionTracker]] = {
    "auto": Auto,
    "condensation": Condensation,
    "correlation": Correlation,
    "motion": MotionProposal,
    "meanshift": MeanShift,
}
_MOST_LOOKS = 6
_MOST_PARKED = 200
_BLANK = blank_steps(1)


@dataclass(eq=False)
class _Pass:
    leg: Pass
    pins: tuple[Pin, ...]
    settings: Settings
    frame: int
    """The frame that the tracker stands on."""
    tracker: RegionTracker | None = None
    steps: list[Array] = field(default_factory=list)
    """Kept, with the clouds, only between two pins."""
    clouds: list[Array] = field(default_factory=list)

    def resumes(self, other: "_Pass") -> bool:
        leg = self.leg
        same = (self.pins, self.settings, leg.hidden) == (other.pins, other.settings, other.leg.hidden)
        return same and (leg.wanted[0 if leg.direction > 0 else -1] - other.frame) * leg.direction > 0


class RegionEngine:
    """It keeps each open span's tracker where it stopped, so that a later job can go on from there."""

    def __init__(self, footage: Footage) -> None:
        self._footage = footage
        self._views = Recent(4)
        self._parked: dict[tuple[int, int, int], _Pass] = {}

    def run_beside(self, job: Job, run_points: Callable[[Job], Batches]) -> Batches:
        """Run a job's regions here and its points by `run_points`, keeping the two on the same frame."""
        regions = tuple(request for request in job.requests if _is_region(request))
        points = tuple(request for request in job.requests if not _is_region(request))
        runs = [self.run(replace(job, requests=regions))] if regions else []
        runs += [run_points(replace(job, requests=points))] if points else []
        return runs[0] if len(runs) == 1 else _abreast(runs, job.direction)

    def run(self, job: Job) -> Batches:
        """Yield results as they come. Close the generator to stop."""
        passes = {
            leg: self._begin(leg, request, job.settings)
            for request in job.requests
            for leg in plan_passes(request, self._footage)
        }
        sweeps = {
            way: sorted(
                {f for leg, each in passes.items() if leg.direction == way for f in _frames_left(each)},
                reverse=way < 0,
            )
            for way in (job.direction, -job.direction)
        }
        total, done = sum(map(len, sweeps.values())), 0
        for way, frames in sweeps.items():
            with closing(self._reading_ahead(frames)) as reading:
                for frame in reading:
                    active = [
                        each
                        for leg, each in passes.items()
                        if leg.direction == way and frame in _frames_left(each)
                    ]
                    done += 1
                    yield self._step(active, frame, job.clouds, done / total)
                    yield from _fused(active, passes, job.clouds, done / total)

    def _begin(self, leg: Pass, request: Request, settings: Settings) -> _Pass:
        pins = sorted(
            (pin for pin in request.pins if pin.shape), key=lambda pin: abs(pin.frame - leg.pin.frame)
        )
        if leg.partner:
            pins.insert(1, pins.pop(pins.index(leg.partner.pin)))
        fresh = _Pass(leg, tuple(pins[:_MOST_LOOKS]), settings, leg.pin.frame)
        if leg.partner is None:
            key = leg.track, leg.pin.frame, leg.direction
            if (parked := self._parked.pop(key, None)) and fresh.resumes(parked):
                fresh.frame, fresh.tracker = parked.frame, parked.tracker
            self._parked[key] = fresh
            if len(self._parked) > _MOST_PARKED:
                del self._parked[next(iter(self._parked))]
        return fresh

    def _step(self, active: Sequence[_Pass], frame: int, with_clouds: bool, progress: float) -> Batch:
        way, settings = active[0].leg.direction, active[0].settings
        before, after = self._view(frame - way), self._view(frame)
        steps = _BLANK.repeat(len(active))
        clouds = np.full((len(active), 3 * min(SHOWN, settings.region_particles), 3), np.nan, np.float32)
        for row, each in enumerate(active):
            leg = each.leg
            if each.tracker is None:
                each.tracker = TRACKERS[settings.region_method](
                    Start(leg.pin, each.pins, way, settings, self._view)
                )
            estimate = each.tracker.step(before, after, frame in leg.hidden)
            each.frame = frame
            _fill(steps[row], estimate, final=leg.partner is None)
            if estimate.cloud is not None:
                clouds[row] = estimate.cloud
            if leg.partner:
                each.steps.append(steps[row : row + 1])
                each.clouds.append(clouds[row])
                each.tracker = None if frame == leg.end else each.tracker
        rows = np.flatnonzero([frame in each.leg.wanted for each in active])
        tracks = np.array([active[row].leg.track for row in rows.tolist()], np.int64)
        shown = clouds[rows] if with_clouds else None
        return Batch(
            tracks, np.full(len(rows), frame), steps[rows], shown, frame if len(rows) else None, progress
        )

    def _view(self, frame: int) -> View:
        return self._views.get(frame, lambda: View(self._footage.read(frame), self._footage.white))

    def _reading_ahead(self, frames: list[int]) -> Generator[int, None, None]:
        """Yield each frame once it is decoded, while another thread decodes the next."""
        with ThreadPoolExecutor(1, thread_name_prefix="pintrack-ahead") as pool:
            for frame, following in pairwise([*frames, None]):
                assert frame is not None
                self._view(frame)
                reading = (
                    None if following is None else pool.submit(lambda f: self._view(f).pyramid, following)
                )
                yield frame
                if reading is not None:
                    reading.result()


def _is_region(request: Request) -> bool:
    return any(pin.shape for pin in request.pins)


def _frames_left(each: _Pass) -> range:
    way = each.leg.direction
    return range(each.frame + way, each.leg.end + way, way)


def _fill(step: np.void, estimate: Estimate, *, final: bool) -> None:
    step["position"], step["axes"] = estimate.pose[:, 2], estimate.pose[:, :2].ravel()
    step["covariance"], step["prediction"] = packed(estimate.covariance), estimate.prediction
    step["verdict"], step["visible"] = estimate.verdict, estimate.verdict == Verdict.REGION_SEEN
    step["quality"], step["sample_size"], step["final"] = estimate.quality, estimate.sample_size, final


def _fused(
    active: Sequence[_Pass], passes: dict[Pass, _Pass], with_clouds: bool, progress: float
) -> Iterator[Batch]:
    """Report each span whose second pass has just ended."""
    for each in active:
        leg = each.leg
        if leg.partner is None or _frames_left(each) or _frames_left(passes[leg.partner]):
            continue
        forward, backward = (each, passes[leg.partner])[:: leg.direction]
        steps, leads = fuse_regions(
            np.concatenate(forward.steps), np.concatenate(backward.steps), forward.leg.pin, backward.leg.pin
        )
        clouds = np.where(leads[:, None, None], forward.clouds[:-1], backward.clouds[-2::-1])
        forward.steps, forward.clouds, backward.steps, backward.clouds = [], [], [], []
        tracks = np.full(len(steps), leg.track)
        yield Batch(tracks, np.array(leg.wanted), steps, clouds if with_clouds else None, None, progress)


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
