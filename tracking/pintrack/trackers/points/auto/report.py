"""Turning a point's paths into the one row that is reported for a frame."""

import numpy as np

from pintrack.arrays import Array, Floats, Ints
from pintrack.filters import beam
from pintrack.filters.kalman import outer
from pintrack.model.step import STEP, Verdict, packed
from pintrack.trackers.base import Reports
from pintrack.trackers.points.auto.state import Beams

_LOST = 0.1  # a standard deviation of this much of the picture's size says nothing of where the point is
_ROUNDER = np.array([[1, 0, 1e-3], [0, 1, 0], [1e-3, 0, 1]])  # keeps a thin ellipse positive in float32


def report(beams: Beams, column: int, size: int, normals: Floats, clouds: bool) -> Reports:
    """Give the best path's step from a column of the history, widened by where the other paths were.

    The particles are drawn from all paths, by `normals`, and weighted by each path's probability.
    """
    paths, starts = beams.paths, beams.starts()
    owners, history = paths["owner"], paths["history"][:, column].view(STEP)
    shares = beam.shares(owners, paths["score"])
    steps = history[beam.leaders(owners, paths["score"])]
    dispute = shares[:, None] * packed(outer(history["position"] - steps["position"][owners]))
    steps["covariance"] += np.add.reduceat(dispute, starts[:-1]) @ _ROUNDER
    lost = steps["covariance"][:, 0] + steps["covariance"][:, 2] > 2 * (_LOST * size) ** 2
    steps["verdict"][lost & steps["visible"]] = Verdict.LOST
    steps["visible"] &= ~lost
    # Unlikely paths get more than their share of the particles, so that they can be seen.
    quotas = np.sqrt(shares) / np.add.reduceat(np.sqrt(shares), starts[:-1])[owners]
    weights = shares / np.maximum(quotas, 1e-30)
    steps["sample_size"] = len(normals) / np.add.reduceat(shares * weights, starts[:-1])
    return Reports(steps, _clouds(history, starts, quotas, weights, normals) if clouds else None)


def _clouds(history: Array, starts: Ints, quotas: Floats, weights: Floats, normals: Floats) -> Array:
    first, last = starts[:-1, None], starts[1:, None] - 1
    marks = (np.arange(len(normals)) + 0.5) / len(normals)
    rows, passed = np.repeat(first, len(normals), axis=1), np.zeros(first.shape)
    for rank in range(int((last - first).max())):
        passed += quotas[np.minimum(first + rank, last)]
        rows += (marks > passed) & (rows < last)
    xx, xy, yy = history["covariance"].T
    factors = np.sqrt(xx), xy / np.sqrt(xx), np.sqrt(np.maximum(yy - xy**2 / xx, 0))
    (x, y), (a, b, c), (u, v) = history["position"].T, (each[rows] for each in factors), normals.T
    own = weights[rows] / weights[rows].sum(axis=1, keepdims=True)
    return np.stack([x[rows] + a * u, y[rows] + b * u + c * v, own], axis=-1, dtype=np.float32)
