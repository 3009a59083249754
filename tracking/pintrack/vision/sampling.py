"""Compiled reading of pictures between pixels. Outside the picture, its edge repeats."""

import math

import numpy as np

from pintrack.arrays import Array, Grey
from pintrack.compiled import inlined, kernel
from pintrack.vision.lanes import LANES, interpolate
from pintrack.vision.pictures import TINT_SCALE, Pyramid


@kernel
def level_of(pyramid: Pyramid, index: int) -> Grey:
    start, height, width = pyramid.layout[index, 0], pyramid.layout[index, 1], pyramid.layout[index, 2]
    return pyramid.pixels[start : start + height * width].reshape((height, width))


@inlined
def inside(picture: Array, x: float, y: float) -> bool:
    return bool(-0.5 <= x <= picture.shape[1] - 0.5 and -0.5 <= y <= picture.shape[0] - 0.5)


@inlined
def bilinear(picture: Array, x: float, y: float) -> float:
    height, width = picture.shape
    x, y = min(max(0.0, x), width - 1.0), min(max(0.0, y), height - 1.0)
    # Unsigned indices spare Numba its test for negative ones.
    left, top = np.uint32(x), np.uint32(y)
    right, bottom = np.uint32(min(left + 1, width - 1)), np.uint32(min(top + 1, height - 1))
    across, down = x - left, y - top
    upper = picture[top, left] + across * (picture[top, right] - picture[top, left])
    lower = picture[bottom, left] + across * (picture[bottom, right] - picture[bottom, left])
    return float(upper + down * (lower - upper))


@kernel
def tint_gap(tint: Grey, x: float, y: float, colour: Array) -> float:
    """Return the squared distance between a colour and the one around (x, y)."""
    x, y = x / TINT_SCALE, y / TINT_SCALE
    return float((bilinear(tint[0], x, y) - colour[0]) ** 2 + (bilinear(tint[1], x, y) - colour[1]) ** 2)


@kernel
def cut(picture: Grey, x: float, y: float, patch: Grey) -> None:
    """Fill `patch` from the picture, with its top-left pixel at (x, y)."""
    rows, columns = patch.shape
    height, width = picture.shape
    x, y = min(max(-1e6, x), 1e6), min(max(-1e6, y), 1e6)
    left, top = math.floor(x), math.floor(y)
    across, down = np.float32(x - left), np.float32(y - top)
    # Columns `first` to `last` have both of their neighbours in the picture.
    first, last = max(0, -left), min(columns, width - 1 - left)
    if last - first < LANES:
        first = last = 0
    for i in range(rows):
        upper, lower = min(max(top + i, 0), height - 1), min(max(top + i + 1, 0), height - 1)
        for j in range(first, last, LANES):
            k = min(j, last - LANES)
            start, step = upper * width + left + k, (lower - upper) * width
            interpolate(picture, start, step, across, down, patch, i * columns + k)
    if last - first < columns:
        for j in range(columns):
            if not first <= j < last:
                for i in range(rows):
                    patch[i, j] = bilinear(picture, x + j, y + i)


@kernel
def solve(matrix: Array, vector: Array) -> Array:
    """Solve a small positive definite system, without the cost of linking LAPACK."""
    size = len(vector)
    a, x = matrix.copy(), vector.copy()
    for k in range(size):
        for i in range(k + 1, size):
            factor = a[k, i] / a[k, k]  # only the upper triangle is read
            x[i] -= factor * x[k]
            for j in range(i, size):
                a[i, j] -= factor * a[k, j]
    for i in range(size - 1, -1, -1):
        for j in range(i + 1, size):
            x[i] -= a[i, j] * x[j]
        x[i] /= a[i, i]
    return x


@kernel
def median_magnitude(values: Grey) -> float:
    """Return the median of the absolute values, to a few percent, from a histogram of their roots."""
    counts = np.zeros(128, np.int32)
    for value in values:
        counts[int(min(127.0, 8 * math.sqrt(abs(value))))] += 1
    wanted = len(values) / 2
    for index in range(128):
        if counts[index] >= wanted > 0:
            return float(((index + wanted / counts[index]) / 8) ** 2)
        wanted -= counts[index]
    return 0.0


@kernel
def taper(side: int) -> Grey:
    """Return weights along one axis that favour the middle of a window, where its point is."""
    weights = np.empty(side, np.float32)
    for i in range(side):
        weights[i] = math.exp(-8 * ((i - (side - 1) / 2) / side) ** 2)
    return weights
