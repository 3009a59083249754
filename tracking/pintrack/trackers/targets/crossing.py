"""The probability that two targets changed places at some moment, given all the evidence on both sides."""

import numpy as np
import scipy

from pintrack.arrays import Array, Floats, Ints
from pintrack.trackers.targets.chains import Chains
from pintrack.trackers.targets.continuation import WINDOW
from pintrack.trackers.targets.evidence import LinkEvidence
from pintrack.trackers.targets.rows import Assignment

CONTEXT = 150
"""The detections on each side whose looks count. Beyond them another swap may have come between."""
UNJUDGED = 4.0
LINE = (-0.62, 0.32)
"""From the evidence to the log odds of a swap. `tests.benchmarks.identities fit` fits it."""


def chance_of(leads: Floats) -> Floats:
    return np.asarray(scipy.special.expit(LINE[0] - LINE[1] * leads))


def leads_of(evidence: LinkEvidence, rows: Array, targets: Ints, frames: Ints) -> Floats:
    """Return the log odds that each pair of targets is right as it is, and not exchanged after its frame.

    They are UNJUDGED if one of the two is not seen by itself on both sides.
    """
    own = rows[rows["assignment"] == Assignment.MATCHED]
    chains = Chains(own["detection"], np.unique(own["target"], return_counts=True)[1])
    scale = rows["frame"].max() + 2
    keys = own["target"] * scale + own["frame"]
    starts, cuts, stops = (
        np.searchsorted(keys, targets * scale + each) for each in (0, frames[:, None] + 1, scale)
    )
    leads, known = np.full(len(frames), UNJUDGED), ((starts < cuts) & (cuts < stops)).all(axis=1)
    if not known.any():
        return leads
    starts, cuts, stops = (each[known].ravel() for each in (starts, cuts, stops))

    def stretches(firsts: Ints, ends: Ints) -> Chains:
        lengths = ends - firsts
        index = np.arange(lengths.sum()) + np.repeat(ends - np.cumsum(lengths), lengths)
        return Chains(chains.rows[index], lengths)

    before, after = (
        stretches(np.maximum(cuts - WINDOW, starts), cuts),
        stretches(cuts, np.minimum(cuts + WINDOW, stops)),
    )
    tails, heads = (
        evidence.continuation.fit(before, before.lasts),
        evidence.continuation.fit(after, after.firsts),
    )
    kept = np.arange(len(cuts))
    costs = [evidence.cost(tails, heads.take(each)) for each in (kept, kept ^ 1)]
    if (model := evidence.appearance(chains)) is not None:
        sums = np.pad(model.looks[chains.rows].cumsum(axis=0), ((1, 0), (0, 0)))
        past = sums[cuts] - sums[np.maximum(cuts - CONTEXT, starts)]
        future = sums[np.minimum(cuts + CONTEXT, stops)] - sums[cuts]
        costs = [costs[0] - model.odds(past, future), costs[1] - model.odds(past, future[kept ^ 1])]
    leads[known] = (costs[1] - costs[0]).reshape(-1, 2).sum(axis=1)
    return leads
