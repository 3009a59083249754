"""Where each target is while it shares a blob, and which part is its own if the blob comes apart briefly.

A route is the cheapest way through the blobs, whoever takes it, so it may lead two targets through one part
and none through the other, or each through the other's.
"""

import numpy as np

from pintrack.arrays import Bools, Floats
from pintrack.filters.association import optimal
from pintrack.model.detections import separation
from pintrack.trackers.targets.bodies import places_within
from pintrack.trackers.targets.chains import Chains
from pintrack.trackers.targets.crowd import NEARBY
from pintrack.trackers.targets.evidence import LinkEvidence

REACH = 1.0
"""In sizes: how far a part may lie from where its target is thought to be."""
WHOLE = 0.5
"""Of the usual area: a smaller part is a wing or a tail."""


def placed(evidence: LinkEvidence, paths: Chains, own: Bools) -> tuple[Chains, Floats]:
    """Return the paths, and their place in each detection. Those that are a path's `own` stay with it."""
    detections, sizes = evidence.detections, evidence.noise_model.sizes
    frames, centres = detections.frames, detections.positions
    if not paths.shared.any():
        return paths, centres[paths.rows]
    loose = _parted(evidence, paths, own)
    firm = Chains(paths.rows[~loose], np.bincount(paths.owners[~loose]))
    if evidence.portraits is None:
        known = _places_between(centres, firm)
    else:
        known = places_within(detections, evidence.portraits.specks, firm, evidence.pause)
    times = frames[paths.rows] + paths.owners * (frames[-1] + 1)
    places = np.column_stack([np.interp(times, times[~loose], each) for each in known.T])

    _, parts = detections.nearest(frames[paths.rows[loose]], places[loose], (1, 2, 3))
    free = (parts >= 0) & _spare(evidence, firm)[parts]
    at, parts, rows = np.repeat(np.flatnonzero(loose), 3)[free], parts[free], paths.rows.copy()
    chosen = optimal(at, parts, REACH**2 - separation(places[at] - centres[parts], sizes[parts]) ** 2)
    rows[at[chosen]] = parts[chosen]
    paths = Chains(rows, paths.lengths)
    return paths, np.where(paths.shared[:, None], places, centres[rows])


def _spare(evidence: LinkEvidence, paths: Chains) -> Bools:
    return (evidence.bulk > WHOLE) & ~evidence.crowd.marking(paths.rows)


def _parted(evidence: LinkEvidence, paths: Chains, own: Bools) -> Bools:
    """Tell the steps of a route on which its target is alone, or beside a detection that is nobody's."""
    detections, parted = evidence.detections, ~own[paths.rows]
    parted &= ~evidence.crowd.marking(np.append(paths.firsts, paths.lasts))[paths.rows]
    rows, centres = paths.rows[parted], detections.positions
    _, near = detections.nearest(detections.frames[rows], centres[rows], 2)
    beside = (near >= 0) & (
        separation(centres[near] - centres[rows], evidence.noise_model.sizes[rows]) < NEARBY
    )
    parted[parted] = ~paths.shared[parted] | (beside & _spare(evidence, paths)[near])
    return parted


def _places_between(centres: Floats, chains: Chains) -> Floats:
    """Return where each chain is in each of its detections, with no pictures to tell.

    A target's offset from a blob changes evenly from where it went in to where it came out.
    """
    places, index = centres[chains.rows], np.arange(len(chains.rows))
    stays, offsets, weights = chains.shared * (chains.owners + 1), [], []
    begins, ends = np.diff(stays, prepend=-1) != 0, np.diff(stays, append=-1) != 0
    firsts, lasts = (np.flatnonzero(each)[np.cumsum(begins) - 1] for each in (begins, ends))
    for edge, step in ((firsts, -1), (lasts, 1)):
        outer = (edge + step) % len(index)
        known = (outer == edge + step) & (chains.owners[outer] == chains.owners)
        offsets.append(places[outer] - places[edge])
        weights.append((known / (1 + np.abs(index - edge)))[:, None])
    offset = (offsets[0] * weights[0] + offsets[1] * weights[1]) / np.maximum(sum(weights), 1e-12)
    # The blob's centre is the mean of those in it.
    sums = np.column_stack([np.bincount(chains.rows, each)[chains.rows] for each in offset.T])
    return np.asarray(places + offset - sums / np.bincount(chains.rows)[chains.rows, None])
