"""The region methods, each of which follows one region, behind the scheduler's interface for many."""

from collections.abc import Callable, Sequence
from itertools import chain

import numpy as np

from pintrack.arrays import Bools, Ints
from pintrack.model.pin import Pin
from pintrack.model.step import Verdict, blank_steps, packed
from pintrack.trackers.base import Reports, Tracker
from pintrack.trackers.regions.auto import Auto
from pintrack.trackers.regions.base import RegionTracker, Start
from pintrack.trackers.regions.cloud import SHOWN
from pintrack.trackers.regions.condensation import Condensation, Correlation, MotionProposal
from pintrack.trackers.regions.fusion import fuse_regions
from pintrack.trackers.regions.meanshift import MeanShift
from pintrack.vision.views import View

TRACKERS: dict[str, Callable[[Start], RegionTracker]] = {
    "auto": Auto,
    "condensation": Condensation,
    "correlation": Correlation,
    "motion": MotionProposal,
    "meanshift": MeanShift,
}
_MOST_REFERENCES = 6
_BLANK = blank_steps(1)


class RegionBatch(Tracker[list[RegionTracker]]):
    most_parked = 200

    @property
    def cloud_size(self) -> int:
        return 3 * min(SHOWN, self.settings.region_particles)

    def references(self, pins: tuple[Pin, ...], own: Pin, far: Pin | None) -> tuple[Pin, ...]:
        nearest = sorted(pins, key=lambda pin: (pin != own, pin != far, abs(pin.frame - own.frame)))
        return tuple(nearest[:_MOST_REFERENCES])

    def prepare(self, start: int, end: int) -> tuple[View, View]:
        before, after = self.scene.view(start), self.scene.view(end)
        _ = after.pyramid  # made now, while this is still another thread
        return before, after

    def start(
        self, pins: Sequence[Pin], tracks: Sequence[Sequence[Pin]], direction: int
    ) -> list[RegionTracker]:
        method = TRACKERS[self.settings.region_method]
        return [
            method(Start(pin, tuple(references), direction, self.settings, self.scene.view))
            for pin, references in zip(pins, tracks, strict=True)
        ]

    def step(self, state: list[RegionTracker], prepared: tuple[View, View], hidden: Bools) -> Reports:
        steps = _BLANK.repeat(len(state))
        clouds = np.full((len(state), self.cloud_size, 3), np.nan, np.float32)
        for row, tracker in enumerate(state):
            step, estimate = steps[row], tracker.step(*prepared, bool(hidden[row]))
            step["position"], step["axes"] = estimate.pose[:, 2], estimate.pose[:, :2].ravel()
            step["covariance"], step["prediction"] = packed(estimate.covariance), estimate.prediction
            step["verdict"], step["visible"] = estimate.verdict, estimate.verdict == Verdict.REGION_SEEN
            step["quality"], step["sample_size"] = estimate.quality, estimate.sample_size
            if estimate.cloud is not None:
                clouds[row] = estimate.cloud
        return Reports(steps, clouds)

    def take(self, state: list[RegionTracker], rows: Ints) -> list[RegionTracker]:
        return [state[row] for row in rows]

    def join(self, states: Sequence[list[RegionTracker]]) -> list[RegionTracker]:
        return list(chain.from_iterable(states))

    def fuse(self, forward: Reports, backward: Reports, first: Pin, last: Pin) -> Reports:
        steps, leads = fuse_regions(forward.steps, backward.steps, first, last)
        if forward.clouds is None or backward.clouds is None:
            return Reports(steps, None)
        return Reports(steps, np.where(leads[:, None, None], forward.clouds[:-1], backward.clouds[-2::-1]))
