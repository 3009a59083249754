"""Reading a frame's descriptors: at a place, round it, or all over the picture."""

import math
from typing import NamedTuple

import numpy as np

from pintrack.arrays import Array, Floats, Grey
from pintrack.compiled import part
from pintrack.vectors import LANES, load, store, total
from pintrack.vision.descriptors import FULL, LENGTH
from pintrack.vision.peaks import offer

_SOFTNESS = 16.0  # below the descriptors' own sharpness, since footage is stranger than what they learnt on
_WINDOW = 1.5  # cells: the deviation of the bell under which a summit is sought
_BY_COSINE, _BY_DISTANCE = 10.0, 0.6


class Described(NamedTuple):
    cells: Array
    pitch: float
    """The pixels from one cell to the next."""


@part
def cosine(one: Grey, other: Grey) -> float:
    return np.float64(total(load(one, 0) * load(other, 0) + load(one, LANES) * load(other, LANES)))


@part
def cosine_at(cells: Array, row: int, column: int, descriptor: Grey) -> float:
    at = (row * cells.shape[1] + column) * LENGTH
    return np.float64(
        total(load(cells, at) * load(descriptor, 0) + load(cells, at + LANES) * load(descriptor, LANES))
        / FULL
    )


@part
def normalise(descriptor: Grey) -> None:
    share = 1 / math.sqrt(cosine(descriptor, descriptor) + 1e-12)
    for k in range(0, LENGTH, LANES):
        store(descriptor, k, share * load(descriptor, k))


@part
def read(described: Described, x: float, y: float, out: Grey) -> None:
    """Interpolate the descriptor of a place. The edge repeats."""
    cells, (height, width) = described.cells, described.cells.shape[:2]
    u, v = min(max(x / described.pitch, 0.0), width - 1.0), min(max(y / described.pitch, 0.0), height - 1.0)
    left, top = int(u), int(v)
    right, down = LENGTH * (left + 1 < width), LENGTH * width * (top + 1 < height)
    for k in range(0, LENGTH, LANES):
        at = (top * width + left) * LENGTH + k
        p, q, r, s = (
            load(cells, at),
            load(cells, at + right),
            load(cells, at + down),
            load(cells, at + down + right),
        )
        upper, lower = p + (u - left) * (q - p), r + (u - left) * (s - r)
        store(out, k, upper + (v - top) * (lower - upper))
    normalise(out)


@part
def summit(described: Described, x: float, y: float, descriptor: Grey, out: Floats) -> None:
    """Write the mean (x, y), in cells from a place, and (xx, xy, yy) of where near it a descriptor fits.

    Last comes the highest cosine there.
    """
    cells, (height, width) = described.cells, described.cells.shape[:2]
    u, v = min(max(x / described.pitch, 0.0), width - 1.0), min(max(y / described.pitch, 0.0), height - 1.0)
    mass = a = b = aa = ab = bb = 0.0
    most = -1.0
    for row in range(max(int(v) - 2, 0), min(int(v) + 4, height)):
        for column in range(max(int(u) - 2, 0), min(int(u) + 4, width)):
            own, p, q = cosine_at(cells, row, column, descriptor), column - u, row - v
            w = math.exp(_SOFTNESS * own - (p * p + q * q) / (2 * _WINDOW**2))
            mass, a, b, most = mass + w, a + w * p, b + w * q, max(most, own)
            aa, ab, bb = aa + w * p * p, ab + w * p * q, bb + w * q * q
    a, b = a / mass, b / mass
    out[0], out[1], out[5] = a, b, most
    out[2], out[3], out[4] = aa / mass - a * a, ab / mass - a * b, bb / mass - b * b


@part
def seek(
    described: Described, descriptor: Grey, x: float, y: float, spread: float, reach: float, found: Floats
) -> None:
    """Offer the cells within `reach` of a place as peaks: those that fit, and lie not far beyond `spread`."""
    cells, pitch, worst = described.cells, described.pitch, np.inf
    for row in range(int(max(y - reach, 0.0) / pitch), int(min((y + reach) / pitch + 1, cells.shape[0]))):
        for column in range(
            int(max(x - reach, 0.0) / pitch), int(min((x + reach) / pitch + 1, cells.shape[1]))
        ):
            cost = -_BY_COSINE * cosine_at(cells, row, column, descriptor)
            if cost < worst:
                u, v = column * pitch, row * pitch
                cost += _BY_DISTANCE * math.log1p(((u - x) ** 2 + (v - y) ** 2) / spread**2)
                worst = offer(found, u, v, cost, 3.5 * pitch)
