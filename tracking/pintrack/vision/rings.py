"""Patches sampled on rings, where a turn is only a shift, to know a pin again at any angle."""

import math

import numpy as np

from pintrack.arrays import Array, Grey
from pintrack.compiled import on_stack, part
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
        gap, total = 0.0, 0.0
        for n in range(RING_PIXELS):
            own[3, n] = abs(own[0, n] - own[0, 0]) + abs(own[1, n] - own[1, 0]) + abs(own[2, n] - own[2, 0])
            gap += own[3, n] / RING_PIXELS
        for n in range(RING_PIXELS):
            own[3, n] = _NEARNESS[n] * (1 / (1 + (own[3, n] / (gap + 3)) ** 2) + 0.03)
            total += own[3, n]
        for n in range(RING_PIXELS):
            own[3, n] /= total


@part
def likest(picture: Packed, x: float, y: float, pins: Grey, own: int, angle: float, out: Array) -> None:
    """Write which of some pins' rings fits a place best, at what angle, and the log gap on each scale.

    Last comes by how much that beats the pin `own` at `angle`.
    """
    once = on_stack(np.float32, 4, RING_PIXELS)
    twice = on_stack(np.float32, RING_SCALES, 3, _TWICE)
    for scale in range(RING_SCALES):
        sample(picture, 2 * scale, x, y, UPRIGHT, _OFFSETS, once)
        for k in range(3):
            for n in range(RING_PIXELS):
                twice[scale, k, n] = twice[scale, k, RING_PIXELS + n] = once[k, n]
    least, gaps = np.inf, on_stack(np.float32, RING_SCALES)
    nearest = int(angle / _TURNS[1] + ANGLES + 0.5) % ANGLES
    for pin in range(len(pins)):
        for turn in range(ANGLES):
            for scale in range(RING_SCALES):
                total, first = LEAST_GAP, turn * (RING_PIXELS // ANGLES)
                for n in range(RING_PIXELS):
                    gap = np.float32(0)
                    for k in range(3):
                        gap += abs(twice[scale, k, first + n] - pins[pin, scale, k, n])
                    total += pins[pin, scale, 3, n] * (gap if gap < MOST_GAP else MOST_GAP)
                gaps[scale] = total
            cost = gaps[0] * gaps[1] * (1.1 if turn else 1.0)  # upright, unless there is a reason
            if pin == own and turn == nearest:
                out[4] = cost
            if cost < least:
                least, out[0], out[1], out[2], out[3] = cost, pin, _TURNS[turn], gaps[0], gaps[1]
    out[2], out[3], out[4] = math.log(out[2]), math.log(out[3]), math.log(out[4] / least)
