"""Patches sampled on rings, where a turn is only a shift, to know a pin again at any angle."""

import numpy as np

from pintrack.arrays import Array, Grey
from pintrack.compiled import on_stack, part
from pintrack.vectors import LANES, load, total, zeros
from pintrack.vision.looks import LEAST_GAP, MOST_GAP, UPRIGHT
from pintrack.vision.packed import Packed, sample

ANGLES = 16
RING_SCALES = 2
_RADII = np.array([0.6, 1.3, 2.0, 2.8, 3.6, 4.5, 5.5, 6.8])
RING_PIXELS = ANGLES * len(_RADII)
_TWICE = 2 * RING_PIXELS
_TURNS = 2 * np.pi * np.arange(2 * ANGLES) / ANGLES  # twice round, so that every turn is one slice
_OFFSETS = np.array([np.outer(f(_TURNS[:ANGLES]), _RADII).ravel() for f in (np.cos, np.sin)], np.float32)
_NEARNESS = np.tile(_RADII * np.exp(-(_RADII**2) / 18), ANGLES).astype(np.float32)


@part
def cut_rings(picture: Packed, x: float, y: float, rings: Grey) -> None:
    """Fill (RING_SCALES, 4, RING_PIXELS) with three channels, and then each pixel's weight."""
    for scale in range(RING_SCALES):
        own = rings[scale]
        sample(picture, 2 * scale, x, y, UPRIGHT, _OFFSETS, own)
        gap, mass = 0.0, 0.0
        for n in range(RING_PIXELS):
            own[3, n] = abs(own[0, n] - own[0, 0]) + abs(own[1, n] - own[1, 0]) + abs(own[2, n] - own[2, 0])
            gap += own[3, n] / RING_PIXELS
        for n in range(RING_PIXELS):
            own[3, n] = _NEARNESS[n] * (1 / (1 + (own[3, n] / (gap + 3)) ** 2) + 0.03)
            mass += own[3, n]
        for n in range(RING_PIXELS):
            own[3, n] /= mass


@part
def likest(picture: Packed, x: float, y: float, pins: Array) -> tuple[int, float]:
    """Return which of some records' "rings" fit a place best, and at what angle."""
    once = on_stack(np.float32, 4, RING_PIXELS)
    twice = on_stack(np.float32, RING_SCALES, 3, _TWICE)
    for scale in range(RING_SCALES):
        sample(picture, 2 * scale, x, y, UPRIGHT, _OFFSETS, once)
        for k in range(3):
            for n in range(RING_PIXELS):
                twice[scale, k, n] = twice[scale, k, RING_PIXELS + n] = once[k, n]
    least, best, angle = np.inf, 0, 0.0
    for pin in range(len(pins)):
        rings = pins[pin]["rings"]
        for turn in range(ANGLES):
            cost = 1.1 if turn else 1.0  # upright, unless there is a reason
            for scale in range(RING_SCALES):
                gaps = zeros()
                for n in range(0, RING_PIXELS, LANES):
                    gap = zeros()
                    for k in range(3):
                        turned = (3 * scale + k) * _TWICE + turn * (RING_PIXELS // ANGLES) + n
                        gap += abs(load(twice, turned) - load(rings, (4 * scale + k) * RING_PIXELS + n))
                    gaps += load(rings, (4 * scale + 3) * RING_PIXELS + n) * min(gap, MOST_GAP)
                cost *= LEAST_GAP + total(gaps)
            if cost < least:
                least, best, angle = cost, pin, _TURNS[turn]
    return best, angle
