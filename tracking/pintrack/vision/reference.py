"""The reference patch: always the pinned one, seen through a warp and a gain that follow the point.

A warp takes an offset from the point in the current frame to an offset from the pin in the pinned frame.
"""

import math

import cv2
import numpy as np

from pintrack.arrays import Bools, Floats, Grey, Ints
from pintrack.compiled import kernel
from pintrack.vision.motion import normal_equations
from pintrack.vision.pictures import TINT_SCALE
from pintrack.vision.sampling import bilinear, cut, inside, median_magnitude, solve, taper

SIDES = (15, 19, 23, 27, 33, 41)
_MARGIN = 4  # px by which the warp's window exceeds the patch: shape needs more to go on than position


def cut_sources(grey: Grey, points: Floats, half: int) -> tuple[Grey, Floats]:
    """Keep the pinned frame around each point, to warp from.

    Return the sources, centred on the points, and the picture's extent in each: left, top, right, bottom.
    """
    height, width = grey.shape
    sources = np.empty((len(points), 2 * half + 1, 2 * half + 1), np.float32)
    for source, (x, y) in zip(sources, points, strict=True):
        shift = np.array([[1, 0, x - half], [0, 1, y - half]])
        flags = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
        source[:] = cv2.warpAffine(grey, shift, source.shape, flags=flags, borderMode=cv2.BORDER_REPLICATE)
    low, high = np.maximum(half - points, 0), np.minimum(half - points + (width - 1, height - 1), 2 * half)
    return sources, np.hstack([low, high])


@kernel
def colours_at(tint: Grey, points: Floats) -> Floats:
    colours = np.empty_like(points)
    for n in range(len(points)):
        for channel in range(2):
            colours[n, channel] = bilinear(
                tint[channel], points[n, 0] / TINT_SCALE, points[n, 1] / TINT_SCALE
            )
    return colours


def choose_side(source: Grey, noise: float) -> int:
    """Return the least patch size whose texture fixes a position, or the best if none does.

    The middle of a ball is flat, and only a patch that reaches its rim can be matched.
    """
    smooth = cv2.GaussianBlur(source, (0, 0), 1)
    dx, dy = (cv2.Sobel(smooth, cv2.CV_32F, order, 1 - order, scale=1 / 8) for order in (1, 0))
    products, centre = np.stack([dx * dx, dx * dy, dy * dy]), len(source) // 2
    strengths = []
    for side in SIDES:
        window, weights = slice(centre - side // 2, centre + side // 2 + 1), taper(side)
        xx, xy, yy = products[:, window, window] @ weights @ weights / weights.sum() ** 2
        strengths.append(math.sqrt(max((xx + yy) / 2 - math.hypot((xx - yy) / 2, xy), 0)))
    enough = min((1 + noise) / 5, 0.8 * max(strengths))
    return next(side for side, strength in zip(SIDES, strengths, strict=True) if strength >= enough)


@kernel
def render(source: Grey, extent: Floats, warp: Floats, gain: float, side: int) -> tuple[Grey, Grey]:
    """Return the reference, and each pixel's weight: a taper, and 0 where the pinned frame ended."""
    half, centre, window = side // 2, len(source) // 2, taper(side)
    patch, weights = np.empty((side, side), np.float32), np.empty((side, side), np.float32)
    for i in range(side):
        for j in range(side):
            x = centre + warp[0, 0] * (j - half) + warp[0, 1] * (i - half)
            y = centre + warp[1, 0] * (j - half) + warp[1, 1] * (i - half)
            patch[i, j] = gain * bilinear(source, x, y)
            known = extent[0] <= x <= extent[2] and extent[1] <= y <= extent[3]
            weights[i, j] = window[i] * window[j] if known else 0.0
    return patch, weights


@kernel
def update_references(
    picture: Grey,
    leeway: float,
    sides: Ints,
    sources: Grey,
    extents: Floats,
    references: Ints,
    warps: Floats,
    gains: Floats,
    sure: Bools,
    points: Floats,
) -> None:
    """Where `sure`, fit an affine motion from the reference to the picture and compose it with the warp.

    `leeway` is the change of warp and gain that is to be expected.
    """
    for n, own in enumerate(references):
        if not sure[n]:
            continue
        side = sides[own] + _MARGIN
        half, count = side // 2, side * side
        patch, design = np.empty((side, side), np.float32), np.empty((7, count), np.float32)
        residuals, weights = np.empty(count, np.float32), np.empty(count, np.float32)
        x, y, warp = points[n, 0], points[n, 1], warps[n]
        moved = np.zeros(7)
        for _ in range(3):
            reference, known = render(sources[own], extents[own], warp, gains[n], side + 2)
            cut(picture, x - half, y - half, patch)
            for i in range(side):
                for j in range(side):
                    k, value = i * side + j, reference[i + 1, j + 1]
                    dx = (reference[i + 1, j + 2] - reference[i + 1, j]) / 2
                    dy = (reference[i + 2, j + 1] - reference[i, j + 1]) / 2
                    design[0, k], design[1, k] = dx * (j - half), dx * (i - half)
                    design[2, k], design[3, k] = dy * (j - half), dy * (i - half)
                    design[4, k], design[5, k], design[6, k] = value, dx, dy
                    residuals[k] = patch[i, j] - value
                    weights[k] = known[i + 1, j + 1] * inside(picture, x + j - half, y + i - half)
            spread = max(1.4826 * median_magnitude(residuals), 1.0)
            for k in range(count):
                weights[k] *= max(0.0, 1 - (residuals[k] / (4.685 * spread)) ** 2) ** 2
            normal, gradient = normal_equations(design, residuals, weights)
            for k in range(7):
                # A prior on the whole change. Neighbouring residuals are alike, so they count for less.
                prior = 8 * (spread / leeway) ** 2 if k < 5 else 1.0
                normal[k, k] += prior
                gradient[k] -= prior * moved[k]
            step = solve(normal, gradient)
            moved += step
            for row in range(2):
                a, b = warp[row, 0], warp[row, 1]
                warp[row, 0], warp[row, 1] = a + a * step[0] + b * step[2], b + a * step[1] + b * step[3]
            gains[n] *= min(max(1 + step[4], 0.5), 2.0)
            x, y = x - step[5], y - step[6]
            if math.hypot(step[5], step[6]) + half * np.abs(step[:4]).max() < 0.1:
                break
