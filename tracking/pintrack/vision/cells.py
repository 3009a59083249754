"""A window as a grid of cells, each with a histogram of its gradients' directions and its mean colour."""

import math

import cv2
import numpy as np

from pintrack.arrays import Grey
from pintrack.compiled import kernel

CELL = 3
"""Pixels on a side."""
_DIRECTIONS = 12
_TINT = 0.15  # the weight of colour beside the gradients
_CLIP = 0.45  # so that one strong edge cannot outweigh the rest
_COLOUR_WEIGHTS = np.array([[1 / 3, 1, 0.5], [1 / 3, -1, 0.5], [1 / 3, 0, -1]], np.float32)


def cells_of(windows: Grey, contrast: float) -> Grey:
    """Turn (windows, height, width, colours) into (windows, channels, rows, columns).

    `contrast` is the usual spread of the grey levels. Gradients far below it are noise, and stay small.
    """
    count, height, width, colours = windows.shape
    rows, columns = height // CELL, width // CELL
    stacked = windows.reshape(count * height, width, colours)
    means = cv2.resize(stacked, (columns, count * rows), interpolation=cv2.INTER_AREA)
    if colours == 3:
        grey, means = cv2.cvtColor(stacked, cv2.COLOR_RGB2GRAY), means @ _COLOUR_WEIGHTS
    else:
        grey = stacked
    cells = np.empty((count, 3 * _DIRECTIONS // 2 + colours, rows, columns), np.float32)
    _fill_gradients(
        np.ascontiguousarray(grey.reshape(count, height, width), np.float32), 0.05 * contrast, cells
    )
    tints = means.reshape(count, rows, columns, colours).transpose(0, 3, 1, 2)
    cells[:, -colours:] = tints * np.float32(_TINT / contrast)
    return cells


@kernel
def _fill_gradients(pictures: Grey, floor: float, cells: Grey) -> None:
    count, height, width = pictures.shape
    rows, columns, half = height // CELL, width // CELL, _DIRECTIONS // 2
    votes = np.empty((rows + 2, columns + 2, _DIRECTIONS), np.float32)
    energy = np.empty((rows + 2, columns + 2), np.float32)
    lengths, turns = np.empty(width, np.float32), np.empty(width, np.float32)
    for n in range(count):
        votes[:] = 0
        for y in range(1, height - 1):
            _polar(pictures[n, y - 1], pictures[n, y], pictures[n, y + 1], lengths, turns)
            row = (y + 0.5) / CELL + 0.5
            i, down = np.uint32(row), np.float32(row % 1)
            for x in range(1, width - 1):
                column = (x + 0.5) / CELL + 0.5
                j, k = np.uint32(column), np.uint32(turns[x])
                across, second = np.float32(column - j), lengths[x] * (turns[x] - np.float32(k))
                for way, vote in ((k % _DIRECTIONS, lengths[x] - second), ((k + 1) % _DIRECTIONS, second)):
                    lower = vote * down
                    upper = vote - lower
                    votes[i, j, way] += upper - upper * across
                    votes[i, j + 1, way] += upper * across
                    votes[i + 1, j, way] += lower - lower * across
                    votes[i + 1, j + 1, way] += lower * across
        for a in range(rows + 2):
            for b in range(columns + 2):
                energy[a, b] = 0
                for c in range(half):
                    energy[a, b] += (votes[a, b, c] + votes[a, b, half + c]) ** 2
        for a in range(rows):
            for b in range(columns):
                around = 0.0
                for c in range(9):
                    around += energy[a + c // 3, b + c % 3]
                gain = np.float32(1 / math.sqrt(around / 9 + (floor * CELL**2) ** 2))
                for c in range(half):
                    one, other = votes[a + 1, b + 1, c] * gain, votes[a + 1, b + 1, half + c] * gain
                    cells[n, c, a, b], cells[n, half + c, a, b] = min(one, _CLIP), min(other, _CLIP)
                    cells[n, 2 * half + c, a, b] = min(one + other, _CLIP)


@kernel
def _polar(above: Grey, here: Grey, below: Grey, lengths: Grey, turns: Grey) -> None:
    """Write each gradient's length, and its direction in bins. The arctangent is good to 0.3 degrees."""
    for x in range(1, len(here) - 1):
        dx, dy = here[x + 1] - here[x - 1], below[x] - above[x]
        ratio = min(abs(dx), abs(dy)) / (max(abs(dx), abs(dy)) + np.float32(1e-9))
        turn = ratio * (np.float32(0.125) + np.float32(0.0435) * (np.float32(1) - ratio))
        turn = np.float32(0.25) - turn if abs(dy) > abs(dx) else turn
        turn = np.float32(0.5) - turn if dx < 0 else turn
        turn = np.float32(1) - turn if dy < 0 else turn
        lengths[x], turns[x] = np.sqrt(dx * dx + dy * dy), turn * np.float32(_DIRECTIONS)
