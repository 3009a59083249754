"""Weighing each detection of a frame against each target's prediction."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pintrack.arrays import Floats, Ints
from pintrack.filters.association import candidates
from pintrack.filters.gates import gate_limit, squared_distance
from pintrack.filters.motion_models import determinant, diagonal
from pintrack.model.detections import Detections, as_complex
from pintrack.trackers.targets.noise import NoiseModel
from pintrack.trackers.targets.settings import LinkSettings

DETECTED = 0.9
"""The chance that a target is detected on a frame."""
CLUTTER = 1e-3
"""New and false detections a frame, in an area of one target's size."""
TAIL = 4.0
"""Degrees of freedom of Student's t, for errors that are now and then far larger than usual."""


class Pairs(NamedTuple):
    """The targets and detections that pass the gate together. Columns count within the frame."""

    rows: Ints
    columns: Ints
    distances: Floats
    """Squared Mahalanobis."""
    gates: Floats
    """The covariance of each innovation."""


def heavy_tailed(squared: Floats, dimensions: int) -> Floats:
    """Return minus the log of Student's density at a squared Mahalanobis distance, less that at 0."""
    return np.asarray((TAIL + dimensions) / 2 * np.log1p(squared / TAIL))


@dataclass(eq=False)
class Gating:
    detections: Detections
    noise_model: NoiseModel
    settings: LinkSettings

    def __post_init__(self) -> None:
        noise_model = self.noise_model
        self.limit = gate_limit(self.settings.gate / 100)
        self.noise = diagonal(noise_model.noise)
        # Width and height as one complex number, whose distances are Mahalanobis.
        self._shapes = as_complex(np.log(noise_model.sizes) / np.sqrt(2 * noise_model.size_noise))
        odds = DETECTED / (1 - DETECTED) / CLUTTER / (2 * math.pi)
        self._rewards = np.log(odds * noise_model.units**2 * np.maximum(noise_model.trust, 0.01))

    def gates(self, covariance: Floats, found: slice, latest: Ints) -> Floats:
        """Return the covariance of each target's gate, given its last detection."""
        if not self.settings.literal:
            return covariance[:, :2, :2] + self.noise[latest]
        # The paper's noise is the covariance of the frame's detections. Where that is undefined, use its R.
        places = self.detections.positions[found]
        noise = np.cov(places.T) if len(places) > 1 else self.noise[latest]
        return np.asarray(2 * (covariance[:, :2, :2] + noise))  # as it halves its squared distance

    def pairs(self, mean: Floats, covariance: Floats, found: slice, latest: Ints) -> Pairs:
        places, predictions = self.detections.positions[found], mean[:, :2]
        rows, columns = candidates(predictions, places)
        # `take` is several times quicker than indexing, and this runs on every frame.
        if self.settings.literal:
            gates = self.gates(covariance, found, latest).take(rows, 0)
        else:
            gates = covariance[:, :2, :2].take(rows, 0) + self.noise[found].take(columns, 0)
        distances = squared_distance(places.take(columns, 0) - predictions.take(rows, 0), gates)
        inside = (distances < self.limit).nonzero()[0]
        return Pairs(rows[inside], columns[inside], distances[inside], gates.take(inside, 0))

    def gains(self, pairs: Pairs, found: slice, latest: Ints) -> Floats:
        """Return the log of how much likelier each pair is than a miss and a new target."""
        rows, columns, distances, gates = pairs
        gains = self._rewards[found][columns] - 0.5 * (distances + np.log(determinant(gates)))
        if not self.settings.literal:
            gains -= heavy_tailed(np.abs(self._shapes[found][columns] - self._shapes[latest[rows]]) ** 2, 2)
        # Whatever passes the gate is better than no match.
        return np.asarray(np.logaddexp(gains, 1e-9))
