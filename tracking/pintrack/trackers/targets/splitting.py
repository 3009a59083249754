"""Track splitting: each target branches on every detection in its gate, and later frames decide."""

import numpy as np

from pintrack.arrays import Floats, Ints
from pintrack.filters.motion_models import MotionModel
from pintrack.trackers.targets.gating import Gating, Pairs

CHOICES = 4
"""The detections on which a target branches."""
BRANCHES = 4
"""The continuations that each choice keeps from frame to frame. The two bound the tree."""
ROUNDS = 12


def deferred_chances(
    gating: Gating,
    model: MotionModel,
    frame: int,
    mean: Floats,
    covariance: Floats,
    latest: Ints,
    pairs: Pairs,
) -> Floats:
    """Return how well each pair stands `defer` frames later."""
    gains = gating.gains(pairs, gating.detections.on(frame), latest)
    choices, count = _best(pairs.rows, gains, CHOICES), len(mean)
    # Each branch has a parent state, and a detection or -1. The first ones are the roots.
    targets = parents = np.append(pairs.rows[choices], np.arange(count))
    paths = np.append(pairs.columns[choices] + gating.detections.on(frame).start, np.full(count, -1))[:, None]
    scores, roots = np.append(gains[choices], np.zeros(count)), np.arange(len(parents))
    for later in range(frame + 1, frame + 1 + gating.settings.defer):
        mean, covariance, taken = mean[parents], covariance[parents], paths[:, -1]
        latest = np.where(taken < 0, latest[parents], taken)
        noise = gating.noise[latest]
        gain = model.gain(covariance, noise) * (taken >= 0)[:, None, None]
        innovation = gating.detections.positions[latest] - mean[:, :2]
        mean, covariance = model.correct(mean, covariance, gain, innovation, noise)
        mean, covariance = model.predict(
            mean, covariance, model.process_noise(gating.noise_model.agility[latest])
        )
        found = gating.detections.on(later)
        onward = gating.pairs(mean, covariance, found, latest)
        parents = np.append(onward.rows, np.arange(len(mean)))
        taken = np.append(onward.columns + found.start, np.full(len(mean), -1))
        scores, roots = (
            scores[parents] + np.append(gating.gains(onward, found, latest), np.zeros(len(mean))),
            roots[parents],
        )
        # The branch that sees nothing more is always kept: all the others may want a rival's detections.
        blind = (taken < 0) & (paths[parents, 1:] < 0).all(axis=1)
        kept = _best(roots, np.where(blind, np.inf, scores), BRANCHES + 1)
        parents, scores, roots = parents[kept], scores[kept], roots[kept]
        paths = np.column_stack([paths[parents], taken[kept]])
    chances = np.zeros(len(pairs.rows))
    shares = _shares(targets[roots], paths, scores / paths.shape[1])
    chances[choices] = np.bincount(roots, shares)[: len(choices)] + 1e-9
    return chances


def _shares(targets: Ints, paths: Ints, scores: Floats) -> Floats:
    """Return each branch's share of its target, given that a detection serves one target at most.

    This is belief propagation. Searching the joint hypotheses would take exponential time in a crowd.
    """
    branches, steps = np.nonzero(paths >= 0)
    wanted = paths[branches, steps] - paths[branches, steps].min()
    width = int(wanted.max()) + 1
    claims, claim_of = np.unique(targets[branches] * width + wanted, return_inverse=True)
    detections, prices = claims % width, np.zeros(len(claims))
    for _ in range(ROUNDS):
        weights = np.exp(scores - np.bincount(branches, prices[claim_of], len(scores)))
        shares = weights / np.bincount(targets, weights)[targets]
        held = np.bincount(claim_of, shares[branches])
        bids = held / np.maximum(1 - held, 1e-12) * np.exp(prices)
        # Half steps, since rivals that want the same detections on every frame would overbid in turn.
        prices = (prices + np.log1p(np.maximum(np.bincount(detections, bids)[detections] - bids, 0))) / 2
    return np.asarray(shares)


def _best(groups: Ints, scores: Floats, count: int) -> Ints:
    """Return the indexes of the `count` highest scores of each group, in order of group."""
    order = np.lexsort((-scores, groups))
    ordered = groups[order]
    return np.asarray(order[np.arange(len(order)) - np.searchsorted(ordered, ordered) < count])
