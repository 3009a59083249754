"""The blobs that targets pass through."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from pintrack.arrays import Ints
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
