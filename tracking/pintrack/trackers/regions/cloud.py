"""The weighted particles that follow one region."""

import numpy as np
from scipy.cluster.vq import vq

from pintrack.arrays import Floats
from pintrack.filters.particles import effective_size, moments
from pintrack.model.shape import Shape, as_cloud
from pintrack.trackers.regions.base import Start
from pintrack.trackers.regions.states import motion_jacobians, poses_of, state_at
from pintrack.vision.region_motion import box_motions
from pintrack.vision.views import View

SHOWN = 12
"""How many of the likeliest particles are kept for drawing."""
_SUPPORT = 0.85  # of the bounding box, whose corners are background


class Cloud:
    def __init__(self, start: Start, shape: Shape) -> None:
        pin, settings = start.pin, start.settings
        self.random = np.random.default_rng([settings.seed, pin.frame, start.direction + 1])
        self.mean = state_at(pin.x, pin.y)
        self.states = np.tile(self.mean, (settings.region_particles, 1))
        self.velocities = np.zeros_like(self.states)
        self.weights = np.full(len(self.states), 1 / len(self.states))
        self._matrix, self._figure = shape.matrix, np.ascontiguousarray(shape.figure[::2].T)

    def poses(self, states: Floats) -> Floats:
        """Return the affine maps that take the unit figure to the picture."""
        return poses_of(states, self._matrix)

    def resample(self) -> None:
        """Resample systematically. The paper does so on every frame, so no weight is carried over."""
        count = len(self.weights)
        chosen = np.searchsorted(
            self.weights.cumsum()[:-1], (np.arange(count) + self.random.random()) / count
        )
        self.states, self.velocities = self.states[chosen], self.velocities[chosen]

    def weigh(self, logs: Floats) -> None:
        weights = np.exp(logs - logs.max())
        self.weights = weights / weights.sum()
        self.mean = self.weights @ self.states

    @property
    def sample_size(self) -> float:
        return float(effective_size(self.weights))

    @property
    def spread(self) -> Floats:
        """The covariance of the positions."""
        return np.asarray(moments(self.states[None, :, :2], self.weights[None])[1][0])

    def likeliest(self) -> Floats:
        rows = np.argsort(-self.weights, kind="stable")[:SHOWN]
        poses = self.poses(self.states[rows])
        return as_cloud(poses[..., 2], poses[..., :2], self.weights[rows])

    def measured_motion(self, before: View, after: View, clusters: int, size: float) -> tuple[Floats, Floats]:
        """Return each particle's change of state and its variances (15), from one fit for each cluster."""
        # Resampling has spread the particles by weight, so evenly chosen ones make fair seeds.
        places = self.states[:, :3] * (1, 1, size / 2)
        nearest, _ = vq(places, places[:: -(-len(places) // clusters)], check_finite=False)
        members = nearest == np.flatnonzero(np.bincount(nearest))[:, None]
        labels, means = members.argmax(axis=0), members @ self.states / members.sum(axis=1, keepdims=True)
        curves = self.poses(means)[..., :2] @ self._figure
        low, high = curves.min(axis=2), curves.max(axis=2)
        centres = means[:, :2] + (low + high) / 2
        parameters, covariances = box_motions(before, after, centres, _SUPPORT * (high - low) / 2)
        jacobians = motion_jacobians(means)
        changes = (jacobians @ parameters.reshape(-1, 6, 1))[labels, :, 0]
        offsets = self.states[:, :2] - centres[labels]
        changes[:, :2] += np.einsum("nij,nj->ni", parameters[labels, :, 1:], offsets)
        return changes, ((jacobians @ covariances) * jacobians).sum(axis=2)[labels]
