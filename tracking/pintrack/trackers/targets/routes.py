"""The blobs that targets pass through, and where in a shared blob each of them is."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from pintrack.arrays import Bools, Floats, Ints
from pintrack.trackers.targets.chains import Chains

FIRST, LAST = -1, -2
"""In place of a detection: the beginning and the end of the footage."""


@dataclass(frozen=True, eq=False)
class Routes:
    between: dict[tuple[int, int], tuple[Ints, ...]] = field(default_factory=dict)
    """The runs of detections that a target would pass through, to get from one to another."""
    whole: list[Ints] = field(default_factory=list)
    """The detections of each target that is never seen by itself."""
    blobs: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """The detections that hold several targets."""

    def taken_by(self, chains: Chains) -> Chains:
        """Add the detections that each chain passes through. A shared blob is then in several chains."""
        paths = []
        for rows in chains.parts():
            steps = self.between.keys() & pairwise([FIRST, *rows.tolist(), LAST])
            paths.append(
                np.sort(np.concatenate([rows, *(run for each in steps for run in self.between[each])]))
            )
        return Chains.of([*paths, *self.whole])


def places_between(centres: Floats, chains: Chains, shared: Bools) -> Floats:
    """Return where each chain is in each of its detections, with no pictures to tell.

    A target's offset from a blob changes evenly from where it went in to where it came out.
    """
    places, index = centres[chains.rows], np.arange(len(chains.rows))
    stays, offsets, weights = shared * (chains.owners + 1), [], []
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
