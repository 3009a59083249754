"""Closed uniform cubic B-splines, given by the points that they pass through."""

from functools import lru_cache

import numpy as np

from pintrack.arrays import Floats


def ring(count: int) -> Floats:
    """Return points spread evenly round the unit circle."""
    angles = np.arange(count) * 2 * np.pi / count
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _basis(parameters: Floats, count: int) -> Floats:
    """Return the weight of each control point at each parameter, which runs from 0 to `count`."""
    weights = np.zeros((len(parameters), count))
    for turn in (-count, 0, count):
        gap = np.abs(parameters[:, None] - np.arange(count) + turn)
        weights += (np.maximum(2 - gap, 0) ** 3 - 4 * np.maximum(1 - gap, 0) ** 3) / 6
    return weights


@lru_cache(64)
def _interpolation(count: int, samples: int) -> Floats:
    to_controls = np.linalg.inv(_basis(np.arange(count, dtype=np.float64), count))
    return np.asarray(_basis(np.arange(samples) * count / samples, count) @ to_controls)


def spline_through(knots: Floats, samples: int) -> Floats:
    """Return (..., samples, 2) points of the curve through (..., count, 2) knots, from the first knot on.

    The curve is linear in the knots, so an affine transform may be applied before or after.
    """
    return np.asarray(_interpolation(knots.shape[-2], samples) @ knots)


def evenly_along(curve: Floats, count: int) -> tuple[Floats, Floats]:
    """Return points at equal distances along a closed polygon, and its unit tangents there."""
    sides = np.roll(curve, -1, axis=0) - curve
    lengths = np.hypot(*sides.T)
    ends = lengths.cumsum()
    wanted = (np.arange(count) + 0.5) * ends[-1] / count
    side = np.searchsorted(ends, wanted)
    tangents = sides[side] / lengths[side, None]
    return curve[side] + tangents * (wanted - ends[side] + lengths[side])[:, None], tangents


def area(curve: Floats) -> float:
    """Return the area of a closed polygon, positive if it runs clockwise on screen."""
    x, y = curve.T
    return float(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


def crosses_itself(curve: Floats) -> bool:
    sides = np.roll(curve, -1, axis=0) - curve
    gaps = curve[None] - curve[:, None]
    left = sides[:, None, 0] * gaps[..., 1] - sides[:, None, 1] * gaps[..., 0]
    straddles = left * np.roll(left, -1, axis=1) < -1e-9
    return bool((straddles & straddles.T).any())
