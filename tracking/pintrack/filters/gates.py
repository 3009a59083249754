"""Validation gates in the plane."""

import math

import numpy as np

from pintrack.arrays import Floats


def gate_limit(probability: float) -> float:
    """Return the chi-square quantile for two degrees of freedom."""
    return -2 * math.log1p(-probability)


def squared_distance(offsets: Floats, covariances: Floats) -> Floats:
    """Return the squared Mahalanobis length of (..., 2) offsets."""
    x, y = offsets[..., 0], offsets[..., 1]
    xx, xy, yy = covariances[..., 0, 0], covariances[..., 0, 1], covariances[..., 1, 1]
    return np.asarray((yy * x * x - 2 * xy * x * y + xx * y * y) / (xx * yy - xy * xy))


def largest_variance(covariances: Floats) -> Floats:
    xx, xy, yy = covariances[..., 0, 0], covariances[..., 0, 1], covariances[..., 1, 1]
    return np.asarray((xx + yy) / 2 + np.hypot((xx - yy) / 2, xy))
