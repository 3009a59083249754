"""The reference patch: always the pinned one, seen through a warp and a gain that follow the point.

A warp takes an offset from the point in the current frame to an offset from the pin in the pinned frame.
"""

import math

import cv2
import numpy as np

from pintrack.arrays import Bools, Floats, Grey
from pintrack.compiled import kernel
from pintrack.vision.motion import normal_equations
from pintrack.vision.sampling import bilinear, cut, inside, median_magnitude, solve

_STIFFNESS = 0.03  # the change of warp expected over one frame, beyond what the dynamics gave


def cut_sources(grey: Grey, points: Floats, side: int) -> tuple[Grey, Floats]:
    """Keep enough of the pinned frame around each point to warp from.

    Return the sources, centred on the points, and the picture's extent in each: left, top, right, bottom.
    """
    half = 2 * side
    height, width = grey.shape
    sources = np.empty((len(points), 2 * half + 1, 2 * half + 1), np.float32)
    for source, (x, y) in zip(sources, points, strict=True):
        shift = np.array([[1, 0, x - half], [0, 1, y - half]])
        flags = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
        source[:] = cv2.warpAffine(grey, shift, source.shape, flags=flags, borderMode=cv2.BORDER_REPLICATE)
    low, high = np.maximum(half - points, 0), np.minimum(half - points + (width - 1, height - 1), 2 * half)
    return sources, np.hstack([low, high])


@kernel
def _render(source: Grey, extent: Floats, warp: Floats, gain: float, patch: Grey, known: Grey) -> None:
    half, centre = len(patch) // 2, len(source) // 2
    for i in range(len(patch)):
        for j in range(len(patch)):
            x = centre + warp[0, 0] * (j - half) + warp[0, 1] * (i - half)
            y = centre + warp[1, 0] * (j - half) + warp[1, 1] * (i - half)
            patch[i, j] = gain * bilinear(source, x, y)
            known[i, j] = extent[0] <= x <= extent[2] and extent[1] <= y <= extent[3]


@kernel
def render_references(
    sources: Grey, extents: Floats, warps: Floats, gains: Floats, references: Grey, known: Grey
) -> None:
    """Write each reference, and into `known` 1 where the pinned frame had that pixel."""
    for n in range(len(sources)):
        _render(sources[n], extents[n], warps[n], gains[n], references[n], known[n])


@kernel
def update_references(
    picture: Grey,
    side: int,
    sure: Bools,
    points: Floats,
    sources: Grey,
    extents: Floats,
    warps: Floats,
    gains: Floats,
) -> None:
    """Where `sure`, fit an affine motion from the reference to the picture and compose it with the warp."""
    half, count = side // 2, side * side
    reference, known = np.empty((2, side + 2, side + 2), np.float32)
    patch, design = np.empty((side, side), np.float32), np.empty((8, count), np.float32)
    residuals, weights = np.empty(count, np.float32), np.empty(count, np.float32)
    for n in range(len(points)):
        if not sure[n]:
            continue
        x, y, warp, offset = points[n, 0], points[n, 1], warps[n], 0.0
        moved = np.zeros(8)
        for iteration in range(3):
            _render(sources[n], extents[n], warp, gains[n], reference, known)
            cut(picture, x - half, y - half, patch)
            mean = reference[1:-1, 1:-1].sum() / count
            if iteration == 0:
                offset = patch.sum() / count
            for i in range(side):
                for j in range(side):
                    k, value = i * side + j, reference[i + 1, j + 1] - mean
                    dx = (reference[i + 1, j + 2] - reference[i + 1, j]) / 2
                    dy = (reference[i + 2, j + 1] - reference[i, j + 1]) / 2
                    design[0, k], design[1, k] = dx * (j - half), dx * (i - half)
                    design[2, k], design[3, k] = dy * (j - half), dy * (i - half)
                    design[4, k], design[5, k], design[6, k], design[7, k] = dx, dy, 1, value
                    residuals[k] = patch[i, j] - value - offset
                    weights[k] = known[i + 1, j + 1] * inside(picture, x + j - half, y + i - half)
            spread = max(1.4826 * median_magnitude(residuals), 1.0)
            for k in range(count):
                weights[k] *= max(0.0, 1 - (residuals[k] / (4.685 * spread)) ** 2) ** 2
            normal, gradient = normal_equations(design, residuals, weights)
            for k in range(8):
                # A prior on the whole change. Neighbouring residuals are alike, so they count for less.
                prior = 16 * (spread / _STIFFNESS) ** 2 if k < 4 or k == 7 else 1.0
                normal[k, k] += prior
                gradient[k] -= prior * moved[k]
            step = solve(normal, gradient)
            moved += step
            for row in range(2):
                a, b = warp[row, 0], warp[row, 1]
                warp[row, 0], warp[row, 1] = a + a * step[0] + b * step[2], b + a * step[1] + b * step[3]
            x, y, offset = x - step[4], y - step[5], offset + step[6]
            gains[n] = min(max(gains[n] * (1 + step[7]), 0.2), 5.0)
            if math.hypot(step[4], step[5]) + half * np.abs(step[:4]).max() < 0.1:
                break
