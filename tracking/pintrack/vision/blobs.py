"""Blobs: what stands out from a still background, or from one grey level."""

from dataclasses import dataclass

import cv2
import numpy as np

from pintrack.arrays import Array, Floats

LEAST_CONTRAST = 8.0
"""Grey levels. Compression alone makes differences of nearly this much."""
ONE_SIDED = 0.9
"""The share of the changes that must go one way for the targets to count as light, or as dark."""
_SPARSE = (slice(None, None, 8), slice(None, None, 8))


def to_bytes(picture: Array, white: float, *, colour: bool) -> Array:
    """Return 8 bits a channel, with `white` at 255."""
    if picture.dtype != np.uint8 or white != 255:
        picture = np.clip(np.nan_to_num(picture * np.float32(255 / white)) + 0.5, 0, 255).astype(np.uint8)
    return picture if colour or picture.ndim == 2 else cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY)


def has_colour(picture: Array, white: float) -> bool:
    return picture.ndim == 3 and bool(np.ptp(picture[_SPARSE], axis=2).max() > LEAST_CONTRAST * white / 255)


def _grey(picture: Array) -> Array:
    return to_bytes(picture, 255, colour=False)


@dataclass(frozen=True, eq=False)
class Background:
    """Each pixel's low, middle and high value over time.

    The median holds any target that rests for half of the footage. The low value is free of light targets,
    and the high value of dark ones, unless they rest for nine tenths of it.
    """

    low: Array
    middle: Array
    high: Array

    @classmethod
    def of(cls, pictures: list[Array]) -> "Background":
        middle = _ranked(pictures)[len(pictures) // 2]
        ranked, spare = _ranked([_exposed_like(each, middle) for each in pictures]), len(pictures) // 10
        return cls(ranked[spare], ranked[len(ranked) // 2], ranked[-1 - spare])

    def polarity(self) -> str:
        """Where a pixel has two values, the one that is unlike the still pixels around it is the target's."""
        low, middle, high = (_grey(each).astype(np.float32) for each in (self.low, self.middle, self.high))
        change = high - low
        changing = change > max(2 * LEAST_CONTRAST, float(change.max()) / 4)
        if not changing.any():
            return "either"
        still, window = (~changing).astype(np.float32), (max(low.shape) // 8 | 1,) * 2
        around = cv2.blur(middle * still, window) / np.maximum(cv2.blur(still, window), 1e-6)
        light = np.average((np.abs(high - around) > np.abs(low - around))[changing], weights=change[changing])
        return "light" if light > ONE_SIDED else "dark" if light < 1 - ONE_SIDED else "either"

    def contrast(self, picture: Array, polarity: str) -> Array:
        """Return how far each pixel stands out, in the channel where it does so most."""
        picture = _exposed_like(picture, self.middle)
        if polarity == "either":
            difference = cv2.absdiff(picture, self.middle)
        else:
            difference = cv2.subtract(*((picture, self.low) if polarity == "light" else (self.high, picture)))
        if difference.ndim == 3:
            red, green, blue = cv2.split(difference)
            return cv2.max(cv2.max(red, green), blue)
        return difference


def _ranked(pictures: list[Array]) -> list[Array]:
    """Sort each pixel's values. Exchanging whole pictures is several times quicker than np.sort."""
    ranked = list(pictures)
    for sweep in range(len(ranked)):
        for i in range(sweep % 2, len(ranked) - 1, 2):
            ranked[i], ranked[i + 1] = cv2.min(ranked[i], ranked[i + 1]), cv2.max(ranked[i], ranked[i + 1])
    return ranked


def _exposed_like(picture: Array, other: Array) -> Array:
    """Take out a change of brightness over the whole picture."""
    shift = round(float(np.median(other[_SPARSE].astype(np.int16) - picture[_SPARSE])))
    return cv2.add(picture, np.full(4, float(shift))) if shift else picture


def softened(contrast: Array) -> Array:
    return cv2.GaussianBlur(contrast, (3, 3), 0)


def choose_threshold(counts: Array) -> float:
    """Given a histogram of contrast, return a level clear of the noise and under half of the targets' own.

    Otsu's method would split the background, since targets cover a tiny share of the picture.
    """
    levels, shares = np.arange(len(counts)), np.cumsum(counts) / max(counts.sum(), 1)
    usual, noisy, peak = np.searchsorted(shares, (0.5, 0.7, 1 - 1e-5)).tolist()
    floor = usual + max(LEAST_CONTRAST, 6 * (noisy - usual))
    level = max(floor, (usual + peak) / 2)
    for _ in range(20):
        above = counts * (levels > level)
        if above.any():
            level = max(floor, usual + 0.45 * (np.average(levels, weights=above) - usual))
    return float(round(level))


def close_gaps(foreground: Array, radius: int) -> Array:
    if radius < 1:
        return foreground
    return cv2.morphologyEx(foreground, cv2.MORPH_CLOSE, np.ones((2 * radius + 1,) * 2, np.uint8))


def find_blobs(foreground: Array) -> tuple[Floats, Floats, Floats]:
    """Return the centre of mass, the width and height, and the area of each connected set of pixels."""
    # Labelling costs by the pixel, so empty rows go, but for one after each band to keep the bands apart.
    filled = foreground.max(axis=1) > 0
    rows = np.flatnonzero(filled | np.append(False, filled[:-1]))
    if not len(rows):
        return np.empty((0, 2)), np.empty((0, 2)), np.empty(0)
    # OpenCV's own statistics visit the background too, which takes several times as long.
    bands = foreground[rows]
    count, labels = cv2.connectedComponents(bands, connectivity=8)
    pixels = np.flatnonzero(bands > 0)
    owners, (y, x) = labels.ravel()[pixels].astype(np.int64) - 1, np.divmod(pixels, bands.shape[1])
    areas, centres, sizes = np.bincount(owners).astype(np.float64), [], []
    for places in (x, rows[y]):
        low, high = np.full(count - 1, places.max()), np.zeros(count - 1, places.dtype)
        np.minimum.at(low, owners, places)
        np.maximum.at(high, owners, places)
        centres.append(np.bincount(owners, places) / areas)
        sizes.append(high - low + 1.0)
    return np.column_stack(centres), np.column_stack(sizes), areas
