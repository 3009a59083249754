"""Trying a patch at every whole shift around a place."""

import math

import numpy as np

from pintrack.arrays import Floats, Grey, Ints
from pintrack.compiled import lean, on_stack
from pintrack.vision.looks import INNER, MOST_GAP, SIDE
from pintrack.vision.packed import MOST_SAMPLES, Packed, sample

REACH = 12
"""How far a search goes, in pixels of its scale."""
_SHIFTS = 2 * REACH + 1
_WIDTH = _SHIFTS + SIDE - 1
_LENGTH = 928  # the shifts are walked as one long row, so that the inner loop is long
_OFFSETS = np.array(np.divmod(np.arange(MOST_SAMPLES), _WIDTH))[::-1] - _WIDTH // 2
_OFFSETS = _OFFSETS.astype(np.float32, order="C")


@lean
def search(
    picture: Packed, looks: Grey, weights: Grey, scales: Ints, centres: Floats, poses: Floats, found: Floats
) -> None:
    """Write each row's likeliest local minima, as (peaks, 3) of x, y and cost. The rest keep their cost."""
    region = on_stack(np.float32, 4, MOST_SAMPLES)
    costs = on_stack(np.float32, _LENGTH)
    for row in range(len(looks)):
        pose = poses[row, 0], poses[row, 1], poses[row, 2], poses[row, 3]
        peaks, least, total = found[row], np.float32(0), 0.0
        sample(picture, scales[row], centres[row, 0], centres[row, 1], pose, _OFFSETS, region)
        for n in range(_LENGTH):
            costs[n] = 0
        for pixel in range(SIDE, SIDE + INNER):
            least = max(least, np.float32(0.2) * weights[row, pixel])
        for pixel in range(SIDE, SIDE + INNER):
            weight, start = weights[row, pixel], pixel // SIDE * _WIDTH + pixel % SIDE
            if weight > least:
                a, b, c = looks[row, 0, pixel], looks[row, 1, pixel], looks[row, 2, pixel]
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
                if here >= min(left, above) or here > min(right, below):
                    continue
                u = j - REACH + (left - right) / (2 * (left + right - 2 * here))
                v = i - REACH + (above - below) / (2 * (above + below - 2 * here))
                cost, worst = math.log(here / total + 2) + 0.1 * math.log(4 + u * u + v * v), 0
                for k in range(len(peaks)):
                    worst = k if peaks[k, 2] > peaks[worst, 2] else worst
                if cost < peaks[worst, 2]:
                    size = picture.spacing * (1 << scales[row])
                    peaks[worst, 0] = centres[row, 0] + size * (pose[0] * u + pose[1] * v)
                    peaks[worst, 1] = centres[row, 1] + size * (pose[2] * u + pose[3] * v)
                    peaks[worst, 2] = cost
