"""What a detector found, frame by frame, with no identities."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import scipy  # loads its parts on first use, so the window starts without them
from numpy.typing import ArrayLike

from pintrack.arrays import Array, Bools, Floats, Ints
from pintrack.errors import PintrackError
from pintrack.limits import MOST_FRAMES, check_most

FARTHEST = 1e7
MOST_DETECTIONS = 20_000_000


@dataclass(frozen=True, eq=False)
class Detections:
    """A row for each detection, in order of frame. Make it with `of`."""

    frames: Ints
    positions: Floats
    """(rows, 2) of the centres."""
    sizes: Floats
    """(rows, 2) of width and height; 0 for a point."""
    scores: Floats
    """Higher is surer; NaN where there is none."""

    @classmethod
    def of(
        cls,
        frames: ArrayLike,
        positions: ArrayLike,
        sizes: ArrayLike | None = None,
        scores: ArrayLike | None = None,
    ) -> Self:
        """Check rows that come in any order, and sort them so that their order cannot change a result."""
        when = _numbers("frames", frames, None)
        count = len(when)
        check_most(count, MOST_DETECTIONS, "detections")
        where = _numbers("positions", positions, (count, 2))
        extent = np.zeros((count, 2)) if sizes is None else _numbers("sizes", sizes, (count, 2))
        sureness = np.full(count, np.nan) if scores is None else _numbers("scores", scores, (count,))
        for bad, cause in (
            (
                ~((when >= 0) & (when < MOST_FRAMES) & (when == np.floor(when))),
                "its frame is not a frame's number",
            ),
            (~(np.abs(where) < FARTHEST).all(axis=1), "its centre is not a position"),
            (((extent < 0) | (extent > FARTHEST)).any(axis=1), "its size is negative or absurd"),
            (np.isinf(sureness), "its score is infinite"),
        ):
            for row in np.flatnonzero(bad)[:1]:
                raise PintrackError(f"detection {row}: {cause}")
        extent = np.where((extent > 0).all(axis=1, keepdims=True), extent, 0.0)
        order = np.lexsort((sureness, *extent.T, *where.T, when))
        return cls(when[order].astype(np.int64), where[order], extent[order], sureness[order])

    def __len__(self) -> int:
        return len(self.frames)

    def take(self, rows: Array | slice) -> Self:
        return type(self)(self.frames[rows], self.positions[rows], self.sizes[rows], self.scores[rows])

    def within(self, mask: Bools) -> Self:
        """Keep those whose centre lies on a true pixel, or beyond the edge beside one."""
        x, y = np.clip(self.positions.round(), 0, np.array(mask.shape[::-1]) - 1).astype(int).T
        return self.take(mask[y, x])

    def on(self, frame: int) -> slice:
        return slice(*self.frames.searchsorted((frame, frame + 1)).tolist())

    def nearest(
        self, frames: Ints, positions: Floats, rank: int | tuple[int, ...] = 1
    ) -> tuple[Floats, Ints]:
        """Return the distance to the nearest detection on each frame, and its row; inf and -1 with none.

        `rank` 2 asks for the second nearest. Several ranks give as many results for each place, in a row.
        """
        if not len(self) or not len(frames):
            count = len(frames) * np.size(rank)
            return np.full(count, np.inf), np.full(count, -1)
        places = np.column_stack([positions, frames * 8 * FARTHEST])
        found = self._tree.query(places, np.atleast_1d(rank), distance_upper_bound=4 * FARTHEST)
        distances, rows = np.ravel(found[0]), np.ravel(found[1])
        return distances, np.where(np.isfinite(distances), rows, -1)

    @cached_property
    def neighbours(self) -> tuple[Ints, Ints]:
        """The nearest detection to each on the frame before, and on the frame after."""
        return self.nearest(self.frames - 1, self.positions)[1], self.nearest(
            self.frames + 1, self.positions
        )[1]

    def mutual_links(self) -> tuple[Ints, Ints]:
        """Return the detections on consecutive frames that are each other's nearest."""
        before, after = self.neighbours
        earlier = np.flatnonzero((after >= 0) & (before[after] == np.arange(len(self))))
        return earlier, after[earlier]

    @cached_property
    def _tree(self) -> "scipy.spatial.KDTree":
        # Frames lie so far apart along a third axis that one tree serves them all.
        return scipy.spatial.KDTree(
            np.column_stack([self.positions, self.frames * 8 * FARTHEST]), balanced_tree=False
        )


def as_complex(pairs: Array) -> Array:
    """Return x + iy. A product with (1, i) would wake the linear algebra library's threads, which is slow."""
    return np.asarray(pairs[:, 0] + 1j * pairs[:, 1])


def separation(offsets: Floats, sizes: Floats) -> Floats:
    """Return the lengths of offsets, in widths and heights."""
    return np.asarray(np.hypot(offsets[..., 0] / sizes[..., 0], offsets[..., 1] / sizes[..., 1]))


def _numbers(name: str, values: ArrayLike, shape: tuple[int, ...] | None) -> Floats:
    try:
        array = np.asarray(values, np.float64)
    except (TypeError, ValueError):
        raise PintrackError(f"the detections' {name} are not an array of numbers") from None
    shape = shape or (array.size,)
    if array.shape != shape and (array.size or shape[0]):
        raise PintrackError(f"the detections' {name} have shape {array.shape}, not {shape}")
    return array.reshape(shape)
