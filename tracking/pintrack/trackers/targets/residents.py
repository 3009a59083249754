"""Finding the count from the blobs themselves, in a scene where next to no target comes or goes.

Joining carries only pairs through a blob, so in a crowded arena it breaks each animal into several tracks.
But nobody has vouched for a count that was found, so its tracks are cut wherever it had to be forced.
"""

from itertools import islice

import numpy as np

from pintrack.arrays import Ints
from pintrack.trackers.targets.chains import Chains
from pintrack.trackers.targets.continuation import BIRTH
from pintrack.trackers.targets.counting import BRIEF, Census
from pintrack.trackers.targets.evidence import LinkEvidence
from pintrack.trackers.targets.merges import SWOLLEN
from pintrack.trackers.targets.routes import Routes
from pintrack.trackers.targets.settings import LinkSettings

FEWEST_FRAMES, MOST_TARGETS = 100, 100
PRESENT, ABSENT = 0.4, 0.25
"""Shares of the footage: the least that bears out each target, and the most that bears out one more."""
DEAREST = BIRTH + 4.5
"""The most that a link may cost. It is more than joining pays, since these targets seldom come or go."""
SPARE_GAP = 2
"""Frames unseen that a detector's misses explain, so that spare detections are joined across them."""
LASTING = 5
"""The detections that make a spare run a target, and not a piece of one."""
UNEXPLAINED = 0.02
"""The most of all positions that may be left over, or lie where a track is cut."""


def residents(
    evidence: LinkEvidence, merged: Ints, settings: LinkSettings, vouched: Ints
) -> tuple[Chains, Routes] | None:
    """Return None if targets come and go. `merged` are the blobs that two were seen to enter and leave."""
    frames = evidence.detections.frames
    span = int(frames[-1] - frames[0]) + 1
    # A detector that gives scores misses a covered target, and does not merge the two.
    merging = len(merged) > 0 and evidence.noise_model.trust.min() == 1
    if not merging or span < FEWEST_FRAMES or len(frames) > MOST_TARGETS * span:
        return None
    census, flow = Census(evidence, settings.longest_gap), None
    # A large target is like a blob of two, so all must have been seen apart.
    for larger, share in islice(census.flows(), np.bincount(frames).max()):
        if share < ABSENT:
            break
        if share < PRESENT:
            return None
        flow = larger
    if flow is None:
        return None
    found = _unforced(evidence, merged, settings, *census.solve(flow, vouched))
    if found is None:
        evidence.threads = []  # they were followed under a count that did not hold
    return found


def _unforced(
    evidence: LinkEvidence, merged: Ints, settings: LinkSettings, chains: Chains, routes: Routes
) -> tuple[Chains, Routes] | None:
    """Cut the chains at their lapses and add what is left over, or return None if that is too much."""
    frames, crowd, longest_gap = evidence.detections.frames, evidence.crowd, settings.longest_gap
    if routes.whole:
        return None
    lapses = _lapses(evidence, merged, routes.taken_by(chains), longest_gap)
    parts, tails, heads = chains.parts(), set(), set()
    for chain, frame, _ in lapses:
        at = np.searchsorted(frames[parts[chain]], frame, "right")
        tails.update(parts[chain][:at][-1:].tolist())
        heads.update(parts[chain][at:][:1].tolist())
    between = {(a, b): runs for (a, b), runs in routes.between.items() if a not in tails and b not in heads}
    chains = chains.cut(crowd.marking(np.fromiter(tails, np.int64)))
    paths = Routes(between).taken_by(chains)
    rest = evidence.fragments.restricted(~crowd.marking(paths.rows))
    rest = evidence.continuation.join(rest, min(SPARE_GAP, longest_gap))
    rest = rest.only(rest.lengths >= min(LASTING, settings.shortest_track))
    if lapses[:, 2].sum() + len(rest.rows) > UNEXPLAINED * len(paths.rows):
        return None
    return Chains.of([*chains.parts(), *rest.parts()]), Routes(between, blobs=paths.rows[paths.shared])


def _lapses(evidence: LinkEvidence, merged: Ints, paths: Chains, longest_gap: int) -> Ints:
    """List where nothing bears a path out: its number, the frame before, and for how many frames."""
    frames, places = evidence.detections.frames, evidence.detections.positions
    crowd, continuation, swollen = evidence.crowd, evidence.continuation, evidence.bulk > SWOLLEN
    # A target that has gone costs the flow least if it is said to be in another's detection.
    shown = paths.restricted(~crowd.marking(paths.rows[paths.shared]) | swollen | crowd.marking(merged))
    waits, steps = np.diff(frames[shown.rows]) - 1, np.hypot(*np.diff(places[shown.rows], axis=0).T)
    doubtful = (waits > SPARE_GAP) | (steps > evidence.noise_model.units[shown.rows[1:]])
    at = np.flatnonzero(doubtful & (np.diff(shown.owners) == 0))
    pieces = shown.cut_at(at)
    tails, heads = continuation.ends(pieces)
    tails, heads = tails.take(pieces.owners[at]), heads.take(pieces.owners[at + 1])
    costs = continuation.mismatch(tails, heads) + continuation.absence(tails.rows, heads.rows)
    at = at[(costs > DEAREST) | (waits[at] > longest_gap)]
    within = np.column_stack([shown.owners[at], frames[shown.rows[at]], waits[at]])

    each, first, last = np.arange(len(shown)), frames[shown.firsts], frames[shown.lasts]
    ends = np.hstack([[each, np.full_like(each, -1), first - frames[0]], [each, last, frames[-1] - last]]).T
    # Boxes of one size cannot show that two begin or end in a blob.
    patience = BRIEF if swollen[merged].mean() > 0.5 else longest_gap
    return np.vstack([within, ends[ends[:, 2] > patience]])
