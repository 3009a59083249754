"""Deciding again, with the targets' looks, every link across a gap, a blob or a meeting."""

import numpy as np
import scipy

from pintrack.arrays import Bools, Floats, Ints
from pintrack.trackers.targets.appearance import AppearanceModel
from pintrack.trackers.targets.chains import Chains
from pintrack.trackers.targets.evidence import LinkEvidence
from pintrack.trackers.targets.identities import settled
from pintrack.trackers.targets.routes import FIRST, LAST, Routes
from pintrack.trackers.targets.settings import LinkSettings

# Log odds.
HOPELESS = -10.0
"""No likeness makes up for this."""
HABIT = 1.0
"""What a link gains by having been made already, so that weak looks change nothing."""
CARRIED = 15.0
"""The gain of a link through a blob that two targets were seen to share."""
HIDING = 6.0
"""The cost of an absence of any length, for a target that is recognised after it."""
RECOGNISED = 2.0
"""What the looks must add to such a link at least."""
CHANGED = -3.0
"""Looks that differ by this much within a piece cut it."""
GLANCE = 10
"""The detections on each side that are compared for that."""
BRIEF = 10
"""Within so few frames, one target does not vanish and another appear in its place."""
SHORTEST = 5
"""A shorter piece has no looks to speak of, and would be a stepping stone between two targets."""


def recognised(evidence: LinkEvidence, chains: Chains, routes: Routes, settings: LinkSettings) -> Chains:
    # The chains may hold swaps, which would make every target look like any other.
    if (model := evidence.appearance(evidence.runs)) is None:
        return chains
    crowd, frames = evidence.crowd, evidence.detections.frames
    blobs, through = crowd.marking(routes.blobs), np.array(list(routes.between), np.int64).reshape(-1, 2).T
    own = chains.restricted(~blobs)
    before, after = own.links()
    pieces = crowd.parted(own, through.ravel()).cut(crowd.marking(before[frames[after] - frames[before] > 1]))
    pieces = pieces.cut(crowd.marking(_changes(pieces, model)))
    kept = crowd.marking(np.concatenate([through.ravel(), chains.firsts, chains.lasts]))
    pieces = pieces.only((pieces.lengths >= SHORTEST) | (pieces.sums(kept.astype(np.float64)) > 0))
    if len(pieces) < 2:
        return chains
    labels = pieces.labels(len(frames))
    made, carried = (labels[rows] for rows in (np.array(own.restricted(labels >= 0).links()), through))
    made, carried = (each[:, (each[0] != each[1]) & (each >= 0).all(axis=0)] for each in (made, carried))
    earlier, later, gains, plain = _links(evidence, pieces, made, carried, settings)
    chosen = settled(pieces, earlier, later, gains, evidence.appearance, plain)
    chains = _reunited(pieces.joined(earlier[chosen], later[chosen]), pieces.firsts[made], frames)
    return crowd.filled(chains).restricted(~blobs)


def rejoined(evidence: LinkEvidence, chains: Chains, routes: Routes, settings: LinkSettings) -> Chains:
    """Join whole chains, by their looks too if they have any, and leave their own links alone."""
    none = np.empty((2, 0), np.int64)
    earlier, later, gains, _ = _links(evidence, chains, none, none, settings)
    # One that is in a blob until the footage ends, or from its beginning, is accounted for.
    ends = zip(chains.lasts[earlier], chains.firsts[later], strict=True)
    free = np.array([routes.between.keys().isdisjoint([(a, LAST), (FIRST, b)]) for a, b in ends], bool)
    earlier, later, gains = earlier[free], later[free], gains[free]
    chosen = settled(chains, earlier, later, gains, evidence.appearance)
    return chains.joined(earlier[chosen], later[chosen])


def _links(
    evidence: LinkEvidence, pieces: Chains, made: Ints, carried: Ints, settings: LinkSettings
) -> tuple[Ints, Ints, Floats, Bools]:
    """Return the links that are worth weighing, their gains but for the looks, and which are plain.

    `made` are (2, links) of the pieces that were joined, and `carried` of those that a blob lies between.
    """
    continuation, frames = evidence.continuation, evidence.detections.frames
    tails, heads = continuation.ends(pieces)
    near = continuation.candidates(tails, heads, settings.longest_gap)
    waiting = continuation.candidates(
        tails._replace(velocity=0 * tails.velocity), heads, settings.longest_absence
    )
    keys = [pairs[0] * len(pieces) + pairs[1] for pairs in (made, carried, near, waiting)]
    every = np.unique(np.concatenate(keys))
    (earlier, later), habitual, shared = (
        np.divmod(every, len(pieces)),
        np.isin(every, keys[0]),
        np.isin(every, keys[1]),
    )
    tails, heads = tails.take(earlier), heads.take(later)
    fits, gaps = (
        continuation.gains(pieces, earlier, later, tails, heads),
        frames[heads.rows] - frames[tails.rows] - 1,
    )
    gains = np.where(
        gaps <= settings.longest_gap, fits - continuation.absence(tails.rows, heads.rows), -np.inf
    )
    # One that is lost at the edge has left, and one that comes back there is a new target.
    edges = continuation.at_edge[[tails.rows, heads.rows]].sum(axis=0)
    gains = np.where(edges == 0, np.maximum(gains, np.minimum(fits - HIDING, -RECOGNISED)), gains)
    gains[(edges == 2) & (gains < 0)] = -np.inf
    gains[shared] = CARRIED - evidence.cost(tails.take(shared.nonzero()[0]), heads.take(shared.nonzero()[0]))
    gains[habitual] = np.maximum(gains[habitual], 0) + HABIT
    likely = gains > HOPELESS
    return earlier[likely], later[likely], gains[likely], (habitual & ((gaps < BRIEF) | shared))[likely]


def _reunited(chains: Chains, former: Ints, frames: Ints) -> Chains:
    """Unite two chains that were one and now take turns: one target with two looks, as when a wing opens."""
    labels, parts = chains.labels(len(frames)), chains.parts()
    for pair in former.T:
        one, other = labels[pair]
        ours, theirs = frames[parts[one]], frames[parts[other]]
        if (
            one != other
            and max(ours[0], theirs[0]) < min(ours[-1], theirs[-1])
            and not np.isin(ours, theirs).any()
        ):
            labels[parts[other]], parts[one] = one, np.union1d(parts[one], parts[other])
    return Chains.labelled(labels)


def _changes(pieces: Chains, model: AppearanceModel) -> Ints:
    """Return the detections after which a piece looks like another target, who may have stepped out."""
    sums, cuts = (
        np.pad(model.looks[pieces.rows].cumsum(axis=0), ((1, 0), (0, 0))),
        np.arange(len(pieces.rows)) + 1,
    )
    stops = np.cumsum(pieces.lengths)[pieces.owners]
    starts = stops - pieces.lengths[pieces.owners]
    odds = model.odds(
        sums[cuts] - sums[np.maximum(cuts - GLANCE, starts)],
        sums[np.minimum(cuts + GLANCE, stops)] - sums[cuts],
    )
    return np.extract((odds < CHANGED) & (odds == scipy.ndimage.minimum_filter1d(odds, GLANCE)), pieces.rows)
