"""Kalman's equations, batched over leading axes. Means are (..., n) and covariances (..., n, n)."""

import numpy as np

from pintrack.arrays import Floats


def symmetric(matrices: Floats) -> Floats:
    return (matrices + matrices.mT) / 2


def apply(matrices: Floats, vectors: Floats) -> Floats:
    return np.asarray((matrices @ vectors[..., None])[..., 0])


def outer(vectors: Floats) -> Floats:
    return vectors[..., :, None] * vectors[..., None, :]


def predict_covariance(covariance: Floats, transition: Floats, process_noise: Floats) -> Floats:
    return symmetric(transition @ covariance @ transition.mT + process_noise)


def gain_and_covariance(covariance: Floats, noise: Floats) -> tuple[Floats, Floats]:
    """Return the gain and the posterior covariance when the state itself is measured.

    Joseph's form keeps the covariance positive whatever the rounding.
    """
    gain = np.asarray(np.linalg.solve(covariance + noise, covariance).mT, np.float64)
    rest = np.eye(covariance.shape[-1]) - gain
    return gain, symmetric(rest @ covariance @ rest.mT + gain @ noise @ gain.mT)


def update(mean: Floats, covariance: Floats, measurement: Floats, noise: Floats) -> tuple[Floats, Floats]:
    """Condition on a measurement of the state. Skip this for a refused one: `noise` must be finite."""
    gain, posterior = gain_and_covariance(covariance, noise)
    return mean + apply(gain, measurement - mean), posterior
