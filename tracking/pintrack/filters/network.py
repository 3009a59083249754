"""A small network that judges hypotheses, and blends each one's measurements into a position."""

import math
from typing import NamedTuple

import numpy as np

from pintrack.arrays import Array, Floats, Grey
from pintrack.compiled import lean, on_stack, part

ODDS, SEEN, ERROR, REACH, HEADS = range(5)
"""Logarithms: the odds that a hypothesis is right and that the point is seen there, its usual error, and
the error that it seldom exceeds. After these heads comes a weight for each measurement."""
MOST_WEIGHT = 12.0
_WIDEST = 256


class Network(NamedTuple):
    """Three layers, and one straight from features to heads. Each is (inputs + 1, outputs), bias last."""

    first: Grey
    second: Grey
    last: Grey
    direct: Grey


def sigmoid(odds: Array) -> Array:
    return np.asarray(1 / (1 + np.exp(-np.clip(odds, -15, 15))))


@part
def _layer(values: Grey, weights: Grey, least: float, out: Grey) -> None:
    """Not by BLAS, whose rounding of a row depends on the rows beside it."""
    inputs, outputs = weights.shape[0] - 1, weights.shape[1]
    sums = on_stack(np.float32, _WIDEST)
    for n in range(outputs):
        sums[n] = weights[inputs, n]
    for k in range(0, inputs - 3, 4):
        a, b, c, d = values[k], values[k + 1], values[k + 2], values[k + 3]
        for n in range(outputs):
            sums[n] += (
                a * weights[k, n] + b * weights[k + 1, n] + c * weights[k + 2, n] + d * weights[k + 3, n]
            )
    for k in range(inputs - inputs % 4, inputs):
        for n in range(outputs):
            sums[n] += values[k] * weights[k, n]
    for n in range(outputs):
        out[n] = sums[n] if sums[n] > least else least


@lean
def judge(network: Network, features: Grey, measurements: Grey, heads: Grey, shifts: Floats) -> None:
    """Write each row's heads with each measurement's share after them, and (x, y, xx, xy, yy) of the blend.

    A measurement is a shift and the information that it has, as (x, y, xx, xy, yy).
    """
    hidden = on_stack(np.float32, _WIDEST)
    for row in range(len(features)):
        out, own = heads[row], measurements[row]
        _layer(features[row], network.first, 0.0, hidden)
        _layer(hidden, network.second, 0.0, hidden)
        _layer(hidden, network.last, -1e9, out)
        _layer(features[row], network.direct, -1e9, hidden)
        for k in range(len(out)):
            out[k] += hidden[k]
        xx = yy = 1e-12
        xy = x = y = 0.0
        for k in range(len(own)):
            weight = math.exp(min(max(out[HEADS + k], -MOST_WEIGHT), MOST_WEIGHT))
            a, b, c = weight * own[k, 2], weight * own[k, 3], weight * own[k, 4]
            xx, xy, yy = xx + a, xy + b, yy + c
            x, y = x + a * own[k, 0] + b * own[k, 1], y + b * own[k, 0] + c * own[k, 1]
            out[HEADS + k] = a + c
        total, area = xx + yy, xx * yy - xy * xy
        for k in range(len(own)):
            out[HEADS + k] /= total
        shifts[row, 0], shifts[row, 1] = (yy * x - xy * y) / area, (xx * y - xy * x) / area
        shifts[row, 2], shifts[row, 3], shifts[row, 4] = yy / total, -xy / total, xx / total
