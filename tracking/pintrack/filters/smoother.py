"""Filtering and smoothing whole tracks, all at once. The tracks' rows lie end to end, one for each frame."""

from dataclasses import dataclass

import numpy as np

from pintrack.arrays import Floats, Ints
from pintrack.filters.kalman import apply, symmetric
from pintrack.filters.motion_models import MotionModel, State


@dataclass(frozen=True, eq=False)
class Filtered:
    """The states before and after each row's measurement. A track's first row has the same in both."""

    model: MotionModel
    agility: Floats
    prior: State
    posterior: State
    ages: list[Ints]
    """The first row of every track, then the second, and so on. Longer tracks come first in each."""


def filter_tracks(
    model: MotionModel, lengths: Ints, positions: Floats, noise: Floats, speed: Floats, agility: Floats
) -> Filtered:
    """Run the filter along each track. NaN is a frame with no measurement, which a first row cannot be."""
    order = np.argsort(-lengths, kind="stable")
    starts = (np.cumsum(lengths) - lengths)[order]
    living = np.searchsorted(-lengths[order], -np.arange(lengths.max(initial=1)))
    ages = [starts[:count] + age for age, count in enumerate(living.tolist())]
    seen = ~np.isnan(positions[:, :1, None])
    positions = np.nan_to_num(positions)
    shapes = (len(positions), model.size), (len(positions), model.size, model.size)
    prior, posterior = ((np.empty(shapes[0]), np.empty(shapes[1])) for _ in range(2))
    mean, covariance = model.start(positions[starts], noise[starts], speed[starts], agility[starts])
    for age, rows in enumerate(ages):
        if age:
            mean, covariance = model.predict(mean[: len(rows)], covariance[: len(rows)], agility[rows])
        prior[0][rows], prior[1][rows] = mean, covariance
        if age:
            own = noise[rows]
            gain = model.gain(covariance, own) * seen[rows]
            mean, covariance = model.correct(mean, covariance, gain, positions[rows] - mean[:, :2], own)
        posterior[0][rows], posterior[1][rows] = mean, covariance
    return Filtered(model, agility, prior, posterior, ages)


def smooth(filtered: Filtered) -> State:
    """Condition every row on its whole track, after Rauch, Tung and Striebel. It needs Kalman's gain."""
    model, (prior_mean, prior_covariance) = filtered.model, filtered.prior
    mean, covariance = (each.copy() for each in filtered.posterior)
    # Row i's gain looks at row i + 1. That of a track's last row is never used.
    jacobian = model.move(mean[:-1])[1]
    gains = np.asarray(np.linalg.solve(prior_covariance[1:], jacobian @ covariance[:-1]).mT, np.float64)
    # Joseph's form again: a sum of positive terms, where the textbook has a difference.
    rest = np.eye(model.size) - gains @ jacobian
    settled = rest @ covariance[:-1] @ rest.mT + gains @ model.process_noise(filtered.agility[1:]) @ gains.mT
    for later in reversed(filtered.ages[1:]):
        rows = later - 1
        gain = gains[rows]
        mean[rows] += apply(gain, mean[later] - prior_mean[later])
        covariance[rows] = settled[rows] + gain @ covariance[later] @ gain.mT
    return mean, symmetric(covariance)
