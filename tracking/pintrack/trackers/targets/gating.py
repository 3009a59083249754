"""Weighing each detection of a frame against each target's prediction."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pintrack.arrays import Floats, Ints
from pintrack.filters.association import candidates
from pintrack.filters.gates import gate_limit, squared_distance
from pintrack.filters.motion_models import determinant, diagonal
from pintrack.trackers.targets.calibration import Calibration
from pintrack.trackers.targets.detections import Detections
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
    gains: Floats
    """The log of how much likelier the pair is than a miss and a new target."""


def heavy_tailed(squared: Floats, dimensions: int) -> Floats:
    """Return minus the log of Student's density at a squared Mahalanobis distance, less that at 0."""
    return np.asarray((TAIL + dimensions) / 2 * np.log1p(squared / TAIL))


@dataclass(eq=False)
class Gating:
    detections: Detections
    calibration: Calibration
    settings: LinkSettings

    def __post_init__(self) -> None:
        calibration = self.calibration
        self.limit = gate_limit(self.settings.gate / 100)
        self._noise = diagonal(calibration.noise)
        self._shapes = np.log(calibration.sizes) / np.sqrt(2 * calibration.size_noise)
        odds = DETECTED / (1 - DETECTED) / CLUTTER / (2 * math.pi)
        self._rewards = np.log(odds * calibration.units**2 * np.maximum(calibration.trust, 0.01))

    def noise(self, found: slice, latest: Ints) -> Floats:
        """Return what turns the covariances of predictions into gates, given each target's last detection."""
        if not self.settings.literal:
            return self._noise[latest]
        if found.stop - found.start < 2:  # the paper's covariance is undefined: use its R
            return self._noise[latest]
        return np.asarray(np.cov(self.detections.positions[found].T))

    def gates(self, covariance: Floats, found: slice, latest: Ints) -> Floats:
        """The paper halves its squared distance, which is to double the covariance."""
        gates = covariance[:, :2, :2] + self.noise(found, latest)
        return 2 * gates if self.settings.literal else gates

    def pairs(self, mean: Floats, covariance: Floats, found: slice, latest: Ints) -> Pairs:
        places = self.detections.positions[found]
        rows, columns = candidates(mean[:, :2], places)
        if self.settings.literal:
            gates = self.gates(covariance, found, latest)[rows]
        else:
            gates = covariance[rows, :2, :2] + self._noise[found][columns]
        distances = squared_distance(places[columns] - mean[rows, :2], gates)
        inside = (distances < self.limit).nonzero()[0]
        rows, columns, distances = rows[inside], columns[inside], distances[inside]
        gains = self._rewards[found][columns] - (distances + np.log(determinant(gates[inside]))) / 2
        if not self.settings.literal:
            change = self._shapes[found][columns] - self._shapes[latest[rows]]
            gains -= heavy_tailed((change * change).sum(axis=1), 2)
        # Whatever passes the gate is better than no match.
        return Pairs(rows, columns, distances, np.logaddexp(gains, 0) + 1e-9)
