"""Deciding again, with the targets' looks, every link across a gap, a blob or a meeting."""

import numpy as np
import scipy

from pintrack.arrays import Ints
from pintrack.trackers.targets.appearance import AppearanceModel
from pintrack.trackers.targets.chains import Chains
from pintrack.trackers.targets.evidence import LinkEvidence
from pintrack.trackers.targets.identities import settled
from pintrack.trackers.targets.routes import Routes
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
SHORTEST = 5
"""A shorter piece has no looks to speak of, and would be a stepping stone between two targets."""


def recognised(evidence: LinkEvidence, chains: Chains, routes: Routes, settings: LinkSettings) -> Chains:
    # The chains may hold swaps, which would make every target look like any other.
    if (model := evidence.appearance(evidence.runs)) is None:
        return chains
    continuation, crowd, frames = evidence.continuation, evidence.crowd, evidence.detections.frames
    blobs, through = crowd.marking(routes.blobs), np.array(list(routes.between), np.int64).reshape(-1, 2).T
    before, after = chains.restricted(~blobs).links()
    pieces = crowd.parted(chains.restricted(~blobs), through.ravel())
    pieces = pieces.cut(crowd.marking(before[frames[after] - frames[before] > 1]))
    pieces = pieces.cut(crowd.marking(_changes(pieces, model)))
    kept = crowd.marking(np.concatenate([through.ravel(), chains.firsts, chains.lasts]))
    pieces = pieces.only((pieces.lengths >= SHORTEST) | (pieces.sums(kept.astype(np.float64)) > 0))
    if (count := len(pieces)) < 2:
        return chains
    labels, (tails, heads) = pieces.labels(len(frames)), continuation.ends(pieces)

    def keys(earlier: Ints, later: Ints) -> Ints:
        return np.extract((earlier != later) & (np.minimum(earlier, later) >= 0), earlier * count + later)

    made = keys(*labels[np.array(chains.restricted(labels >= 0).links())])
    carried = keys(*labels[through])
    near = keys(*continuation.candidates(tails, heads, settings.longest_gap))
    waiting = tails._replace(velocity=0 * tails.velocity)
    every = np.unique(
        np.concatenate(
            [made, carried, near, keys(*continuation.candidates(waiting, heads, settings.longest_absence))]
        )
    )
    earlier, later = np.divmod(every, count)
    tails, heads = tails.take(earlier), heads.take(later)
    plain, gaps = (
        continuation.gains(pieces, earlier, later, tails, heads),
        frames[heads.rows] - frames[tails.rows] - 1,
    )
    gains = plain - continuation.absence(tails.rows, heads.rows)
    gains = np.where(gaps <= settings.longest_gap, gains, -np.inf)
    # One that is lost at the edge has left, and one that comes back there is a new target.
    hidden = ~(continuation.at_edge[tails.rows] | continuation.at_edge[heads.rows])
    gains[hidden] = np.maximum(gains, np.minimum(plain - HIDING, -RECOGNISED))[hidden]
    gains[continuation.at_edge[tails.rows] & continuation.at_edge[heads.rows] & (gains < 0)] = -np.inf
    shared, habitual = np.isin(every, carried), np.isin(every, made)
    gains[shared] = CARRIED - evidence.cost(tails.take(shared.nonzero()[0]), heads.take(shared.nonzero()[0]))
    gains[habitual] = np.maximum(gains[habitual], 0) + HABIT
    likely = np.flatnonzero(gains > HOPELESS)
    chosen = likely[settled(pieces, earlier[likely], later[likely], gains[likely], evidence.appearance)]
    return crowd.filled(pieces.joined(earlier[chosen], later[chosen])).restricted(~blobs)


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
