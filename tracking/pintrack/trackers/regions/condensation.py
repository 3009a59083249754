"""The three particle filters of Odobez, Gatica-Perez and Ba (2003). Numbers in brackets are its equations."""

import numpy as np

from pintrack.arrays import Floats
from pintrack.model.step import PIN_VARIANCE, Verdict
from pintrack.trackers.regions.base import Estimate, RegionTracker, Start
from pintrack.trackers.regions.cloud import Cloud
from pintrack.trackers.regions.cues import CorrelationCue, EdgeCue
from pintrack.trackers.regions.states import SCALE, TURN, confined, state_at
from pintrack.vision.views import View

POSITION_NOISE = 0.04
"""Of the region's size, unless the settings give it in pixels."""
_OTHER_NOISE = (0.3, 1.0, 0.3)  # of aspect, turn and shear, in scale noises
# Edges say little of the shape, so a rate of growth that never faded would soon collapse or burst it.
_PERSISTENCE = np.array([1, 1, 0.5, 0.5, 0.5, 0.5])
# The dynamics have the pin's shape as their mean. An ellipse, which fits much clutter, needs that more.
_ELLIPSE_PULL = np.array([0, 0, 0.01, 0.1, 0, 0])
_OUTLINE_PULL = np.array([0, 0, 0.005, 0.01, 0, 0.01])
_CORRELATION_WEIGHT = 30.0  # λ of (22)
_PATCH_SAMPLES = 150
_GONE = 0.3  # of the region's size: how far outside its centre is when too little is left to follow


class Condensation(RegionTracker):
    """M1: second-order dynamics propose, and edges weigh."""

    def __init__(self, start: Start) -> None:
        super().__init__(start)
        self.cloud = Cloud(start, self.shape)
        shift = start.settings.region_noise or max(POSITION_NOISE * self.size, 1.0)
        self._scale_noise = start.settings.region_scale_noise
        self.noise = np.array([shift, shift, *self._scale_noise * np.array([1, *_OTHER_NOISE])])
        self.free = np.arange(6) < (6 if self.shape.knots else TURN)
        """An ellipse neither turns nor shears."""
        self._pull = _OUTLINE_PULL if self.shape.knots else _ELLIPSE_PULL
        self._edges = EdgeCue(start.view_of(start.pin.frame), self.cloud.mean[:2], self.shape)
        self._gone: Estimate | None = None

    @property
    def present_size(self) -> float:
        return float(self.size * self.cloud.mean[SCALE])

    def step(self, before: View, after: View, hidden: bool) -> Estimate:
        if self._gone is not None:
            return self._gone
        cloud = self.cloud
        cloud.resample()
        old = cloud.states
        self.noise[SCALE] = self._scale_noise * cloud.mean[SCALE]
        centres, spreads = (
            Condensation.proposal(self, before, after) if hidden else self.proposal(before, after)
        )
        centres = centres + self._pull * (state_at(0, 0) - centres)
        cloud.states = confined(centres + self.free * spreads * cloud.random.standard_normal(old.shape))
        cloud.weigh(np.zeros(len(old)) if hidden else self.log_weights(before, after, old))
        cloud.velocities = (cloud.states - old) * _PERSISTENCE
        verdict = Verdict.PINNED_HIDDEN if hidden else Verdict.REGION_SEEN
        # A few heavy particles say little of the spread, so their share of the noise is added.
        covariance = cloud.spread + (PIN_VARIANCE + self.noise[0] ** 2 / cloud.sample_size) * np.eye(2)
        estimate = Estimate(
            cloud.poses(cloud.mean[None])[0],
            covariance,
            verdict if after.contains(cloud.mean) else Verdict.OUTSIDE,
            centres[:, :2].mean(axis=0),
            sample_size=cloud.sample_size,
            cloud=cloud.likeliest(),
        )
        x, y = cloud.mean[:2]
        if max(-x, -y, x - after.width, y - after.height) > _GONE * self.present_size:
            # Left to wander, the particles would come back and settle on clutter.
            self._gone = estimate
        return estimate

    def proposal(self, before: View, after: View) -> tuple[Floats, Floats]:
        """Return the mean and the standard deviations of each particle's next state: here (9) and (10)."""
        return self.cloud.states + self.cloud.velocities, self.noise

    def log_weights(self, before: View, after: View, old: Floats) -> Floats:
        return self._edges.log_likelihoods(after, self.cloud.poses(self.cloud.states), self.present_size)


class Correlation(Condensation):
    """M2: the correlation of each particle's patches on consecutive frames weighs too (22)."""

    def __init__(self, start: Start) -> None:
        super().__init__(start)
        self._patches = CorrelationCue(self.shape, _PATCH_SAMPLES)

    def log_weights(self, before: View, after: View, old: Floats) -> Floats:
        was, now = self.cloud.poses(old), self.cloud.poses(self.cloud.states)
        distances = 1 - self._patches.correlations(before, after, was, now, self.present_size)
        return super().log_weights(before, after, old) - _CORRELATION_WEIGHT * distances


class MotionProposal(Correlation):
    """M3: the picture's motion proposes (16), and the dynamics become a Cauchy prior (17, 24)."""

    def proposal(self, before: View, after: View) -> tuple[Floats, Floats]:
        states = self.cloud.states
        changes, variances = self.cloud.measured_motion(before, after, max(20, len(states) // 10), self.size)
        return states + changes * self.free, np.sqrt(variances + self.noise**2)

    def log_weights(self, before: View, after: View, old: Floats) -> Floats:
        surprises = ((self.cloud.states - old - self.cloud.velocities) / self.noise)[:, self.free]
        return np.asarray(super().log_weights(before, after, old) - np.log1p(surprises**2).sum(axis=1))
