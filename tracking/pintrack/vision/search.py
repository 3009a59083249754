"""Trying a patch at every whole shift around a place."""

import math

import numpy as np

from pintrack.arrays import Floats, Grey
from pintrack.compiled import on_stack, part
from pintrack.vision.looks import INNER, MOST_GAP, SIDE
from pintrack.vision.packed import MOST_SAMPLES, Packed, sample
from pintrack.vision.peaks import offer

REACH = 12
"""How far a search goes, in pixels of its scale."""
_SHIFTS = 2 * REACH + 1
_WIDTH = _SHIFTS + SIDE - 1
_LENGTH = 928  # the shifts are walked as one long row, so that the inner loop is long
_OFFSETS = np.array(np.divmod(np.arange(MOST_SAMPLES), _WIDTH))[::-1] - _WIDTH // 2
_OFFSETS = _OFFSETS.astype(np.float32, order="C")


@part
def search(
    picture: Packed, look: Grey, weights: Grey, scale: int, centre: Floats, pose: Floats, found: Floats
) -> None:
    """Offer the local minima of a patch's cost as peaks."""
    region, costs = on_stack(np.float32, 4, MOST_SAMPLES), on_stack(np.float32, _LENGTH)
    size, least, total = picture.spacing * (1 << scale), np.float32(0), 0.0
    sample(picture, scale, centre[0], centre[1], (pose[0], pose[1], pose[2], pose[3]), _OFFSETS, region)
    for n in range(_LENGTH):
        costs[n] = 0
    for pixel in range(SIDE, SIDE + INNER):
        least = max(least, np.float32(0.2) * weights[pixel])
    for pixel in range(SIDE, SIDE + INNER):
        weight, start = weights[pixel], pixel // SIDE * _WIDTH + pixel % SIDE
        if weight > least:
            a, b, c = look[0, pixel], look[1, pixel], look[2, pixel]
            p, q, r = region[0, start:], region[1, start:], region[2, start:]
            total += weight
            for n in range(_LENGTH):
                gap = abs(p[n] - a) + abs(q[n] - b) + abs(r[n] - c)
                costs[n] += weight * (gap if gap < MOST_GAP else MOST_GAP)
    for i in range(1, _SHIFTS - 1):
        for j in range(1, _SHIFTS - 1):
            n = i * _WIDTH + j
            here, left, right = costs[n], costs[n - 1], costs[n + 1]
            above, below = costs[n - _WIDTH], costs[n + _WIDTH]
            if here < min(left, above) and here <= min(right, below):
                u = j - REACH + (left - right) / (2 * (left + right - 2 * here))
                v = i - REACH + (above - below) / (2 * (above + below - 2 * here))
                cost = math.log(here / total + 2) + 0.1 * math.log(4 + u * u + v * v)
                across, down = size * (pose[0] * u + pose[1] * v), size * (pose[2] * u + pose[3] * v)
                offer(found, centre[0] + across, centre[1] + down, cost, 0.0)
