"""Filtering and smoothing whole tracks, all at once. The tracks' rows lie end to end, one for each frame."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pintrack.arrays import Floats, Ints
from pintrack.filters.kalman import apply, symmetric
from pintrack.filters.motion_models import Gaussians, MotionModel, diagonal, transposed


@dataclass(frozen=True, eq=False)
class Filtered:
    """The states before and after each row's measurement. A track's first row has the same in both."""

    model: MotionModel
    lengths: Ints
    agility: Floats
    prior: Gaussians
    posterior: Gaussians


def _by_age(lengths: Ints) -> tuple[Ints, list[slice]]:
    """Order the rows so that one step of every track is one slice. Longer tracks come first in each."""
    longest = np.argsort(-lengths, kind="stable")
    living = np.searchsorted(-lengths[longest], -np.arange(lengths.max()))
    edges = np.append(0, np.cumsum(living))
    ages = np.repeat(np.arange(len(living)), living)
    order = (np.cumsum(lengths) - lengths)[longest][np.arange(len(ages)) - edges[ages]] + ages
    return order, [slice(*each) for each in pairwise(edges.tolist())]


def _by_track(order: Ints, parts: list[Gaussians]) -> Gaussians:
    mean, covariance = (np.concatenate(each) for each in zip(*parts, strict=True))
    places = np.empty_like(order)
    places[order] = np.arange(len(order))
    return mean[places], covariance[places]


def filter_tracks(
    model: MotionModel, lengths: Ints, positions: Floats, noise: Floats, speed: Floats, agility: Floats
) -> Filtered:
    """Run the filter along each track. NaN is a frame with no measurement, which a first row cannot be."""
    order, (first, *ages) = _by_age(lengths)
    seen, places = np.isfinite(positions[order, :1, None]).astype(np.float64), np.nan_to_num(positions[order])
    spread, process = diagonal(noise[order]), model.process_noise(agility[order])
    mean, covariance = model.start(places[first], *(each[order[first]] for each in (noise, speed, agility)))
    priors, posteriors = [(mean, covariance)], [(mean, covariance)]
    for rows in ages:
        count = rows.stop - rows.start
        mean, covariance = model.predict(mean[:count], covariance[:count], process[rows])
        priors.append((mean, covariance))
        gain = model.gain(covariance, spread[rows]) * seen[rows]
        mean, covariance = model.correct(mean, covariance, gain, places[rows] - mean[:, :2], spread[rows])
        posteriors.append((mean, covariance))
    return Filtered(model, lengths, agility, _by_track(order, priors), _by_track(order, posteriors))


def smooth(filtered: Filtered) -> Gaussians:
    """Condition every row on its whole track, after Rauch, Tung and Striebel. It needs Kalman's gain."""
    model, (order, ages) = filtered.model, _by_age(filtered.lengths)
    # Each row is the later end of a step. What is computed for a track's first row is never used.
    mean, covariance = (each[order - 1] for each in filtered.posterior)
    jacobian = model.move(mean)[1]
    turned = np.asarray(np.linalg.solve(filtered.prior[1][order], jacobian @ covariance), np.float64)
    gains = transposed(turned)
    # Joseph's form again: a sum of positive terms, where the textbook has a difference.
    rest = np.eye(model.size) - gains @ jacobian
    settled = (
        rest @ covariance @ transposed(rest) + gains @ model.process_noise(filtered.agility[order]) @ turned
    )
    offsets = mean - apply(gains, filtered.prior[0][order])
    mean, covariance = (each[order] for each in filtered.posterior)
    for later, earlier in pairwise(reversed(ages)):
        rows = slice(earlier.start, earlier.start + later.stop - later.start)
        mean[rows] = offsets[later] + apply(gains[later], mean[later])
        covariance[rows] = settled[later] + gains[later] @ covariance[later] @ turned[later]
    return _by_track(order, [(mean, symmetric(covariance))])
