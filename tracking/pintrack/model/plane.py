"""A plane seen at a slant, known by points on it."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from pintrack.arrays import Floats
from pintrack.errors import PintrackError
from pintrack.model.projective import fitted_matrix, inverted, projected

Point = tuple[float, float]
_MOST_COMPARED = 30
_LEAST_WIDTH = 0.01
"""Points whose spread across their line is under this share of that along it count as in a line."""


@dataclass(frozen=True)
class Plane:
    pixels: tuple[Point, ...]
    points: tuple[Point, ...]
    """Where each of them really is."""

    def __post_init__(self) -> None:
        if len(self.pixels) != len(self.points):
            raise PintrackError("each point of a plane needs a position in the picture and a real one")
        if len(self.pixels) < 4:
            raise PintrackError(f"a plane needs four or more known points, not {len(self.pixels)}")
        pixels, points = np.array(self.pixels, float), np.array(self.points, float)
        if not (np.abs([pixels, points]) < 1e15).all():
            raise PintrackError("each point of a plane needs a number for x and for y")
        _check_spread(pixels, "in the picture")
        # A running lane is far longer than it is wide.
        _check_spread(points / np.where(np.ptp(points, axis=0), np.ptp(points, axis=0), 1), "as typed")
        # A view keeps or reverses the sense of all triangles. With crossed corners the fit is singular.
        senses = _senses(pixels) * _senses(points)
        if senses.min() < 0 < senses.max() or np.isnan(projected(self.matrix(pixels), pixels)).any():
            raise PintrackError(
                "no view of a plane shows its points like this: are two of the real positions swapped?"
            )

    def matrix(self, seen: Floats) -> Floats:
        """Map from the picture, where the points are `seen`. It is there that their errors are alike."""
        return inverted(fitted_matrix(np.array(self.points, float), seen))


def _check_spread(points: Floats, where: str) -> None:
    """Four of them must have no three in a line, which fails only if a line holds all but one."""
    points = np.unique(points, axis=0)
    if len(points) < 4:
        raise PintrackError(f"two of the plane's points are the same {where}: it needs four that differ")
    if _in_line(points):
        raise PintrackError(
            f"the plane's points lie in a line {where}: spread them, as a rectangle's corners"
        )
    if any(_in_line(np.delete(points, index, axis=0)) for index in range(len(points))):
        raise PintrackError(
            f"all but one of the plane's points lie in a line {where}: spread them, as a rectangle's corners"
        )


def _senses(points: Floats) -> Floats:
    """Return the sign of each triangle's area, or 0 for one so slim that a click's error could turn it."""
    a, b, c = points[np.array(list(combinations(range(len(points))[:_MOST_COMPARED], 3))).T]
    areas = (b - a)[:, 0] * (c - a)[:, 1] - (b - a)[:, 1] * (c - a)[:, 0]
    return np.asarray(np.sign(areas) * (np.abs(areas) > 0.1 * np.abs(areas).max()))


def _in_line(points: Floats) -> bool:
    along, across = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    return bool(across <= _LEAST_WIDTH * along)
