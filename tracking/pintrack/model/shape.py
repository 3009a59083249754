"""What a region's pin adds to a point's: an ellipse or an outline around the position."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from pintrack.arrays import Floats
from pintrack.errors import PintrackError
from pintrack.model.splines import area, crosses_itself, ring, spline_through

SMALLEST = 2.0
"""The least width and height, in pixels."""
LARGEST = 1e5
MOST_KNOTS = 100
_LEAST_SAMPLES = 64


@dataclass(frozen=True)
class Shape:
    """A unit figure under a linear map. Trackers change the map; only a person changes the figure."""

    axes: tuple[float, ...]
    """The map, row by row: xx, xy, yx, yy. An ellipse's is its half width, 0, 0 and its half height."""
    knots: tuple[tuple[float, float], ...] = ()
    """The points that an outline's B-spline passes through, before the map. An ellipse has none."""

    @classmethod
    def of(cls, axes: ArrayLike, knots: ArrayLike = ()) -> Self:
        """Make one of plain numbers, so that it compares equal after a trip through a file."""
        pairs = np.asarray(knots, np.float64).reshape(-1, 2).tolist()
        return cls(tuple(np.asarray(axes, np.float64).reshape(4).tolist()), tuple((x, y) for x, y in pairs))

    @classmethod
    def ellipse(cls, width: float, height: float) -> Self:
        if not (SMALLEST <= width <= LARGEST and SMALLEST <= height <= LARGEST):
            cause = "is too large" if max(width, height) > LARGEST else "has no size"
            raise PintrackError(
                f"an ellipse of {width:g} x {height:g} {cause}: "
                f"its width and height must be {SMALLEST:g} to {LARGEST:,.0f} pixels"
            )
        return cls.of((width / 2, 0, 0, height / 2))

    @classmethod
    def through(cls, points: Floats) -> Self:
        """Return the outline through these points, around their mean.

        Its map takes a regular polygon as near to the points as any can, so outlines that differ by an
        affine transform have the same knots.
        """
        if not 3 <= len(points) <= MOST_KNOTS:
            raise PintrackError(f"an outline needs 3 to {MOST_KNOTS} points, not {len(points)}")
        if not (np.abs(points) < LARGEST).all():
            raise PintrackError(f"an outline's points must be numbers under {LARGEST:,.0f}")
        offsets = points - points.mean(axis=0)
        axes = offsets.T @ ring(len(points)) * 2 / len(points)
        curve = spline_through(offsets, 4 * len(points) + 1)  # odd, or a symmetric crossing is a corner
        flat = np.linalg.svd(offsets, compute_uv=False)[-1] * (8 / len(points)) ** 0.5 < SMALLEST
        if not flat and crosses_itself(curve):
            raise PintrackError("the outline crosses itself: give its points in order round the shape")
        if flat or min(abs(area(curve)), 4 * abs(np.linalg.det(axes))) < SMALLEST**2 / 2:
            raise PintrackError(f"the outline has no size: it must be {SMALLEST:g} pixels across or more")
        return cls.of(axes, offsets @ np.linalg.inv(axes).T)

    @property
    def matrix(self) -> Floats:
        return np.reshape(self.axes, (2, 2))

    @property
    def figure(self) -> Floats:
        """The closed curve before the map."""
        return figure_of(np.reshape(self.knots, (-1, 2)))

    def curve(self) -> Floats:
        """Return the closed curve, as offsets from the region's position."""
        return self.figure @ self.matrix.T

    def is_sound(self) -> bool:
        numbers = np.array([*self.axes, *np.ravel(self.knots)])
        counted = len(self.knots) == 0 or 3 <= len(self.knots) <= MOST_KNOTS
        return bool(counted and (np.abs(numbers) <= LARGEST).all() and abs(np.linalg.det(self.matrix)) > 1e-3)


def figure_of(knots: Floats) -> Floats:
    """Return the closed curve through (..., count, 2) knots, or the unit circle if there are none."""
    count = knots.shape[-2]
    if count == 0:
        return np.broadcast_to(ring(_LEAST_SAMPLES), (*knots.shape[:-2], _LEAST_SAMPLES, 2))
    return spline_through(knots, count * max(4, -(-_LEAST_SAMPLES // count)))


def as_cloud(positions: Floats, matrices: Floats, weights: Floats) -> Floats:
    """Lay particles out as a point's cloud is stored: three rows each, the centre and each axis's tip."""
    corners = positions[:, None] + np.concatenate([np.zeros((len(positions), 1, 2)), matrices.mT], axis=1)
    return np.dstack([corners, np.repeat(weights[:, None], 3, axis=1)]).reshape(-1, 3)


def from_cloud(cloud: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the positions, matrices and weights of a region's particles."""
    rows = cloud[: len(cloud) // 3 * 3].reshape(-1, 3, 3).astype(np.float64)
    return rows[:, 0, :2], (rows[:, 1:, :2] - rows[:, :1, :2]).mT, rows[:, 0, 2]
