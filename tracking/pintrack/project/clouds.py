"""Particle clouds, kept for the overlays within a budget."""

from bisect import bisect_right

import numpy as np

from pintrack.arrays import Array, Ints

NO_CLOUD = 0
BUDGET = 128 * 2**20
"""Bytes. A cloud is over ten times the size of its estimate, and is only ever looked at."""
MOST_PARTICLES = 300
FEWEST_PARTICLES = 10
"""A smaller cloud holds rival hypotheses, heaviest first, and rows of weight 0 that stand for nothing."""


def rival_radii(weights: Array) -> Array:
    """Return how large hypotheses are drawn, in pixels of the screen. The least likely still shows."""
    return np.asarray(2.5 + 7.5 * np.sqrt(np.clip(weights, 0, 1)))


class Clouds:
    """Blocks of (clouds, particles, 3) float32, of which the oldest give way to the newest.

    An estimate holds its cloud's serial number, so edits and undo never need to touch the clouds.
    """

    def __init__(self, budget: int = BUDGET) -> None:
        self.blocks: dict[int, Array] = {}
        """By the serial number of their first cloud, oldest first."""
        self.next_serial = NO_CLOUD + 1
        self.size = 0
        self._budget = budget
        self._firsts: list[int] = []

    def add(self, particles: Array) -> Ints:
        """Keep the rows that have a cloud, and return a serial number for every row."""
        serials = np.full(len(particles), NO_CLOUD, np.int64)
        if particles.size:
            rows = np.flatnonzero(~np.isnan(particles[:, 0, 0]))
            if len(rows):
                stride = -(-particles.shape[1] // MOST_PARTICLES)
                serials[rows] = self.next_serial + np.arange(len(rows))
                self.put(self.next_serial, np.ascontiguousarray(particles[rows, ::stride], "<f4"))
        return serials

    def put(self, first: int, block: Array) -> None:
        """Append a block that is newer than all the others."""
        self.blocks[first] = block
        self._firsts.append(first)
        self.next_serial = max(self.next_serial, first + len(block))
        self.size += block.nbytes
        while self.size > self._budget:
            self.size -= self.blocks.pop(self._firsts.pop(0)).nbytes

    def get(self, serial: int) -> Array | None:
        """Return (particles, 3) of x, y and weight, or None if there was no cloud or it has given way."""
        index = bisect_right(self._firsts, serial) - 1
        if index < 0:
            return None
        block, row = self.blocks[self._firsts[index]], serial - self._firsts[index]
        return block[row] if row < len(block) else None

    def keep_only(self, serials: Ints) -> None:
        """Drop the blocks that hold none of these clouds."""
        used = np.unique(np.searchsorted(self._firsts, serials, side="right") - 1)
        self._firsts = [self._firsts[index] for index in used[used >= 0]]
        self.blocks = {first: self.blocks[first] for first in self._firsts}
        self.size = sum(block.nbytes for block in self.blocks.values())
