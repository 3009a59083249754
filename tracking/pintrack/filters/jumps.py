"""Steps that are far too long for the track that takes them."""

import numpy as np

from pintrack.arrays import Array, Ints

FAST = 0.98
"""The quantile of a track's speeds that is taken for its best."""
SPURT, STAMINA = 2.0, 1.2
"""In its best steps: how far it might get at once, and further with each frame."""


def find_jumps(frames: Ints, positions: Array, size: float) -> Ints:
    """Return the index before each impossible step. No step within `size` is one.

    A dash lasts for more than one step, so the speeds on both sides of a step vouch for it too.
    """
    lengths, times = np.hypot(*np.diff(positions, axis=0).T), np.diff(frames)
    if not (lengths > size).any() or len(lengths) < 2:
        return np.empty(0, np.int64)
    speeds = np.pad(lengths / times, 1)
    best = np.maximum(np.quantile(speeds[1:-1], FAST, method="lower"), np.maximum(speeds[:-2], speeds[2:]))
    return np.flatnonzero(lengths > size + best * (SPURT + STAMINA * times))
