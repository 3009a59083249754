"""A particle filter with the optimal importance function, for Gaussian noise and a measured state.

Clouds are (points, particles, 2) and weights (points, particles), summing to 1 for each point. The caller
draws the random numbers, so that one point's result cannot depend on which others are in the batch.
"""

import numpy as np

from pintrack.arrays import Array, Floats
from pintrack.filters.gates import squared_distance
from pintrack.filters.kalman import gain_and_covariance, symmetric

RESAMPLE_BELOW = 0.5
"""The share of the particles to which the effective sample size may fall."""


def moments(clouds: Floats, weights: Floats) -> tuple[Floats, Floats]:
    mean = (weights[:, None, :] @ clouds)[:, 0]
    offsets = clouds - mean[:, None]
    return mean, symmetric((offsets * weights[..., None]).mT @ offsets)


def diffuse(clouds: Floats, covariance: Floats, normals: Floats) -> Floats:
    """Add noise of the given covariance, made from standard normal numbers shaped like the clouds."""
    return np.asarray(clouds + normals @ np.linalg.cholesky(covariance).mT)


def optimal_proposal(
    moved: Floats, weights: Floats, process_noise: Floats, measurement: Floats, noise: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return the means and the covariance to draw the new particles from (9), and their weights (5, 8).

    `moved` holds the particles after the dynamics and before any noise.
    """
    innovations = measurement[:, None] - moved
    gain, covariance = gain_and_covariance(process_noise, noise)
    with np.errstate(divide="ignore"):
        logs = np.log(weights) - squared_distance(innovations, (process_noise + noise)[:, None]) / 2
    updated = np.exp(logs - logs.max(axis=1, keepdims=True))
    return moved + innovations @ gain.mT, covariance, updated / updated.sum(axis=1, keepdims=True)


def effective_size(weights: Array) -> Floats:
    return np.asarray(1 / (weights**2).sum(axis=-1))


def resample(clouds: Floats, weights: Floats, uniforms: Floats) -> tuple[Floats, Floats]:
    """Resample systematically, with one uniform number a point, those clouds that have degenerated."""
    count = weights.shape[1]
    clouds, weights = clouds.copy(), weights.copy()
    for point in np.flatnonzero(effective_size(weights) < RESAMPLE_BELOW * count):
        chosen = np.searchsorted(weights[point].cumsum(), (np.arange(count) + uniforms[point]) / count)
        clouds[point], weights[point] = clouds[point, np.minimum(chosen, count - 1)], 1 / count
    return clouds, weights
