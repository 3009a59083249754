"""A small network that judges hypotheses, and blends each one's measurements into a position."""

import math
from typing import NamedTuple

import numpy as np

from pintrack.arrays import Array, Floats, Grey
from pintrack.compiled import lean, on_stack, part
from pintrack.products import BLOCK, multiply

ODDS, SEEN, ERROR, RIGHT, HEADS = range(5)
"""Logarithms: the odds that a hypothesis is the best and that the point is seen there, its usual error, and
the odds that it is close. After these heads comes a weight for each measurement."""
REACH = RIGHT
"""In its place, a judge that reports has the log of the error that it seldom exceeds."""
MOST_WEIGHT = 12.0
ROOM = 640
"""The length of a row that `infer` works in: its features, and then every layer's outputs."""


class Network(NamedTuple):
    """Each layer is (inputs + 1, outputs), bias last. The last reads the features too, before the second."""

    first: Grey
    second: Grey
    last: Grey


def sigmoid(odds: Array) -> Array:
    return np.asarray(1 / (1 + np.exp(-np.clip(odds, -15, 15))))


@part
def infer(network: Network, block: Grey) -> int:
    """Run on a (BLOCK, ROOM) block whose rows begin with features. Return where in a row its heads are."""
    starts, ends = on_stack(np.int64, BLOCK), on_stack(np.int64, BLOCK)
    second, first = len(network.first) - 1, len(network.last) - 1
    heads = first + len(network.second) - 1
    for layer, (start, end) in enumerate(((0, first), (first, second), (0, heads))):
        for row in range(BLOCK):
            starts[row], ends[row] = row * ROOM + start, row * ROOM + end
        multiply(block, starts, 1, 0, network[layer], 0.0 if layer < 2 else -1e9, block, ends)
    return heads


@part
def blend(inferred: Grey, measurements: Grey, heads: Grey, shift: Floats) -> None:
    """Write the heads with each measurement's share after them, and (x, y, xx, xy, yy) of the blend.

    A measurement is a shift and the information that it has, as (x, y, xx, xy, yy).
    """
    xx = yy = 1e-12
    xy = x = y = 0.0
    for k in range(len(measurements)):
        weight, own = math.exp(min(max(inferred[HEADS + k], -MOST_WEIGHT), MOST_WEIGHT)), measurements[k]
        a, b, c = weight * own[2], weight * own[3], weight * own[4]
        xx, xy, yy = xx + a, xy + b, yy + c
        x, y = x + a * own[0] + b * own[1], y + b * own[0] + c * own[1]
        heads[HEADS + k] = a + c
    total, area = xx + yy, xx * yy - xy * xy
    for k in range(len(heads)):
        heads[k] = inferred[k] if k < HEADS else heads[k] / total
    shift[0], shift[1] = (yy * x - xy * y) / area, (xx * y - xy * x) / area
    shift[2], shift[3], shift[4] = yy / total, -xy / total, xx / total


@lean
def _judge(network: Network, features: Grey, measurements: Grey, heads: Grey, shifts: Floats) -> None:
    block = on_stack(np.float32, BLOCK, ROOM)
    for first in range(0, len(features), BLOCK):
        count = min(BLOCK, len(features) - first)
        for n in range(BLOCK):
            for k in range(features.shape[1]):
                block[n, k] = features[first + n % count, k]
        at = infer(network, block)
        for n in range(count):
            blend(block[n, at:], measurements[first + n], heads[first + n], shifts[first + n])


def judge(network: Network, features: Grey, measurements: Grey) -> tuple[Grey, Floats]:
    """Return what `blend` writes, for each row."""
    heads, shifts = (
        np.empty((len(features), HEADS + measurements.shape[1]), np.float32),
        np.empty((len(features), 5)),
    )
    _judge(network, features, measurements, heads, shifts)
    return heads, shifts
