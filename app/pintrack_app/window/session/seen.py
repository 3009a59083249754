"""A record of what the person has been shown, since they may vouch for nothing else."""

from collections.abc import Sequence

import numpy as np

from pintrack.arrays import Array, Bools, Ints

_MIXERS = np.array([0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0x165667B19E3779F9], np.uint64)
_NOTHING = np.empty(0, np.uint64)


class SeenSamples:
    """It holds samples and not only frames: an estimate that has changed since has not been shown."""

    def __init__(self) -> None:
        self._marks: dict[int, Array] = {}

    def add(self, frame: int, ids: Sequence[int] | Ints, samples: Array) -> None:
        """Note that these tracks' samples were drawn on the picture of a frame."""
        self._marks[frame] = np.union1d(self._marks.get(frame, _NOTHING), _marks(ids, samples))

    def holds(self, frame: int, ids: Sequence[int] | Ints, samples: Array) -> Bools:
        return np.isin(_marks(ids, samples), self._marks.get(frame, _NOTHING))


def _marks(ids: Sequence[int] | Ints, samples: Array) -> Array:
    """Hash each sample to 8 bytes, so that a long review of many tracks takes little memory."""
    positions = np.nan_to_num(samples["position"], nan=np.inf).view(np.uint64)
    words = np.column_stack([positions, 2 * np.asarray(ids, np.uint64) + samples["visible"]])
    # Whole coordinates differ only in their high bits, which multiplying would lose.
    return np.asarray((words ^ words >> np.uint64(32)) @ _MIXERS)
