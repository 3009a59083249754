"""A small U-Net that describes every place, so that a point keeps its description as it bends and turns."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from pintrack.arrays import Array, Grey
from pintrack.compiled import lean, on_stack
from pintrack.products import BLOCK, multiply
from pintrack.vectors import LANES, load, store, total

Maps = TypeVar("Maps")

STRIDE = 4
"""The pixels from one descriptor to the next."""
LENGTH = 2 * LANES
FULL = 127
"""The length of a descriptor that is kept in bytes."""
SHARPNESS = 24.0
"""The log odds that a place is the point, for each unit of the cosine between their descriptors."""
CENTRE, GAIN = np.array([[128, 128, 128, 0], [1 / 48, 1 / 24, 1 / 24, 1 / 32]], np.float32)
_WIDTHS = (16, 32, 48, 64, 96)


def network(
    maps: Maps, convolve: Callable[[Maps, int, int, int, bool], Maps], join: Callable[[Maps, Maps], Maps]
) -> Maps:
    """Lay out the layers, for running and for fitting alike.

    `convolve` takes maps, the outputs, the kernel's side, its stride, and whether to rectify. `join` adds
    maps to those of twice their size.
    """
    skips = []
    for level, width in enumerate(_WIDTHS):
        maps = convolve(maps, width, 3, 2, True)
        maps = convolve(maps, width, 3, 1, True) if level > 1 else maps
        skips.append(maps)
    for level in (3, 2, 1):
        maps = join(convolve(maps, _WIDTHS[level], 1, 1, False), skips[level])
        maps = convolve(maps, *((_WIDTHS[level], 3) if level > 1 else (_WIDTHS[2], 1)), 1, True)
    return convolve(maps, LENGTH, 1, 1, False)


@lean
def _convolve(maps: Grey, weights: Grey, side: int, stride: int, least: float, out: Grey) -> None:
    """Both have a border of one pixel."""
    starts, ends = on_stack(np.int64, BLOCK), on_stack(np.int64, BLOCK)
    width, pitch, skip = out.shape[1] - 2, maps.shape[1] * maps.shape[2], 1 - side // 2
    for y in range(out.shape[0] - 2):
        for left in range(0, width, BLOCK):
            for n in range(BLOCK):
                x = min(left + n, width - 1)
                starts[n] = (y * stride + skip) * pitch + (x * stride + skip) * maps.shape[2]
                ends[n] = ((y + 1) * out.shape[1] + x + 1) * out.shape[2]
            multiply(maps, starts, side, pitch, weights, least, out, ends)


@lean
def _join(small: Grey, large: Grey) -> None:
    for y in range(large.shape[0] - 2):
        for x in range(large.shape[1] - 2):
            above, below = small[y // 2 + 1], small[min((y + 3) // 2, small.shape[0] - 2)]
            left, right = x // 2 + 1, min((x + 3) // 2, small.shape[1] - 2)
            out = large[y + 1, x + 1]
            for k in range(0, len(out), LANES):
                around = (
                    load(above[left], k)
                    + load(above[right], k)
                    + load(below[left], k)
                    + load(below[right], k)
                )
                store(out, k, load(out, k) + 0.25 * around)


@lean
def _take_in(picture: Array, maps: Grey) -> None:
    for y in range(len(picture)):
        for x in range(picture.shape[1]):
            for k in range(4):
                maps[y + 1, x + 1, k] = (np.float32(picture[y, x, k]) - CENTRE[k]) * GAIN[k]


@lean
def _give_out(maps: Grey, cells: Array) -> None:
    for y in range(len(cells)):
        for x in range(cells.shape[1]):
            own = maps[y + 1, x + 1]
            a, b = load(own, 0), load(own, LANES)
            share = np.float32(FULL / np.sqrt(total(a * a + b * b) + 1e-12))
            for k in range(cells.shape[2]):
                cells[y, x, k] = np.int32(share * own[k] + np.float32(FULL + 0.5)) - FULL


def _bordered(height: int, width: int, channels: int) -> Grey:
    maps = np.empty((height + 2, width + 2, channels), np.float32)
    maps[:: height + 1] = maps[:, :: width + 1] = 0
    return maps


def describe(picture: Array, layers: Sequence[Grey]) -> Array:
    """Turn a level of a packed picture into (height, width, LENGTH) descriptors, in bytes."""
    waiting = iter(layers)

    def convolve(maps: Grey, outputs: int, side: int, stride: int, rectified: bool) -> Grey:
        out = _bordered((len(maps) - 3) // stride + 1, (maps.shape[1] - 3) // stride + 1, outputs)
        _convolve(maps, next(waiting), side, stride, 0.0 if rectified else -1e9, out)
        return out

    def join(small: Grey, large: Grey) -> Grey:
        _join(small, large)
        return large

    given = _bordered(*picture.shape)
    _take_in(picture, given)
    made = network(given, convolve, join)
    cells = np.empty((len(made) - 2, made.shape[1] - 2, LENGTH), np.int8)
    _give_out(made, cells)
    return cells
