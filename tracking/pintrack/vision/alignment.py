"""Laying a look on a picture: a coarse search for the places worth trying, and descent from each."""

import math

import numpy as np

from pintrack.arrays import Floats, Grey
from pintrack.compiled import kernel
from pintrack.vision.looks import (
    LEAST_GAP,
    MOST_GAP,
    OFFSETS,
    PIXELS,
    SCALES,
    SHARES,
    SIDE,
    Planes,
    cut_planes,
    gaps_between,
    has_colour,
    level_for,
)
from pintrack.vision.sampling import solve

REACH = 16
"""How far a search goes, in pixels of its level."""
_STIFFNESS = (0.5, 2.0)  # of rotation and of zoom, against the evidence of one frame


@kernel
def search(
    planes: Planes, level: int, look: Grey, weights: Grey, centre: Floats, variance: float, found: Floats
) -> None:
    """Try every whole shift of one scale around `centre`. Write the likeliest local minima, or NaN."""
    size, scale = 2 * REACH + 1, float(2**level)
    width = int(np.int64(size + SIDE - 1))
    region = np.empty((3, width * width), np.float32)
    cut_planes(planes, level, centre[0], centre[1], int(width), region)
    # The shifts are walked as one long row, so that the inner loop is long.
    length = (size - 1) * width + size
    costs, total, least = np.zeros(length, np.float32), 0.0, 0.15 * weights.max()
    for pixel in range(PIXELS):
        weight, a, b, c = weights[pixel], look[0, pixel], look[1, pixel], look[2, pixel]
        if weight < least:
            continue
        total += weight
        start = pixel // SIDE * width + pixel % SIDE
        p, q, r = region[0, start:], region[1, start:], region[2, start:]
        if has_colour(planes, level):
            for n in range(length):
                gap = abs(p[n] - a) + abs(q[n] - b) + abs(r[n] - c)
                costs[n] += weight * (gap if gap < MOST_GAP else MOST_GAP)
        else:
            for n in range(length):
                gap = abs(p[n] - a)
                costs[n] += weight * (gap if gap < MOST_GAP else MOST_GAP)
    scores = np.full(len(found), np.inf)
    found[:] = np.nan
    for i in range(1, size - 1):
        for j in range(1, size - 1):
            n = i * width + j
            cost, above, below = costs[n], n - width, n + width
            if cost > min(costs[n - 1], costs[n + 1], costs[above], costs[below]):
                continue
            if cost > min(costs[above - 1], costs[above + 1], costs[below - 1], costs[below + 1]):
                continue
            u, v = (j - REACH) * scale, (i - REACH) * scale
            score = 4 * math.log(cost / total + 2) + math.log1p((u * u + v * v) / (variance + scale**2))
            worst = scores.argmax()
            if score < scores[worst]:
                scores[worst], found[worst, 0], found[worst, 1] = score, centre[0] + u, centre[1] + v


@kernel
def slopes_of(planes: Planes, base: int, look: Grey) -> Grey:
    """Return a look's derivatives by x and by y, in pixels of the full picture."""
    slopes = np.zeros((SCALES, 3, 2, PIXELS), np.float32)
    for scale in range(SCALES):
        unit = np.float32(0.5 / 2 ** level_for(planes, base + scale))
        for channel in range(3):
            patch, dx, dy = look[scale, channel], slopes[scale, channel, 0], slopes[scale, channel, 1]
            for n in range(SIDE, PIXELS - SIDE):
                dx[n] = unit * (patch[n + 1] - patch[n - 1])
                dy[n] = unit * (patch[n + SIDE] - patch[n - SIDE])
            for n in range(0, PIXELS, SIDE):
                dx[n] = dx[n + SIDE - 1] = dy[n] = dy[n + SIDE - 1] = 0
    return slopes


@kernel
def _trust(seen: Grey, wanted: Grey, weights: Grey, share: float, trust: Grey) -> float:
    """Write each pixel's weight in a robust step, and take the shade out of `seen`. Return the mean gap.

    A scale has a say in inverse proportion to its own residual, so the one that fits best leads.
    """
    mean, offset = gaps_between(seen, wanted, weights, trust)
    spread, grey, factor = np.float32(mean + LEAST_GAP), seen[0], np.float32(share)
    for n in range(PIXELS):
        trust[n] = factor * weights[n] / (spread * spread + np.float32(0.5) * trust[n] * trust[n])
        grey[n] -= offset
    return float(spread)


@kernel
def descend(
    planes: Planes, base: int, look: Grey, slopes: Grey, weights: Grey, x: float, y: float, worst: float
) -> tuple[float, float, float]:
    """Refine a position on all scales at once. Return it with its cost. Give up early above `worst`."""
    seen, trust = np.empty((3, PIXELS), np.float32), np.empty(PIXELS, np.float32)
    cost = 0.0
    for iteration in range(6):
        xx = xy = yy = xr = yr = np.float32(0)
        cost = 0.0
        for scale in range(SCALES):
            level = level_for(planes, base + scale)
            cut_planes(planes, level, x, y, len(trust) // SIDE, seen)
            cost += SHARES[scale] * math.log(_trust(seen, look[scale], weights[scale], SHARES[scale], trust))
            for channel in range(3 if has_colour(planes, level) else 1):
                dx, dy = slopes[scale, channel, 0], slopes[scale, channel, 1]
                new, old = seen[channel], look[scale, channel]
                for n in range(PIXELS):
                    r, by_x, by_y = new[n] - old[n], trust[n] * dx[n], trust[n] * dy[n]
                    xx += by_x * dx[n]
                    xy += by_x * dy[n]
                    yy += by_y * dy[n]
                    xr += by_x * r
                    yr += by_y * r
        damping = 0.02 * float(xx + yy) + 1e-4 / 4**base
        a, b, c = float(xx) + damping, float(xy), float(yy) + damping
        u, v = float(b * yr - c * xr) / (a * c - b * b), float(b * xr - a * yr) / (a * c - b * b)
        length = math.hypot(u, v) / 2**base
        x, y = x + u / max(1.0, length / 3), y + v / max(1.0, length / 3)
        if length < 0.08 or (iteration > 0 and cost > worst):
            break
    return x, y, cost


@kernel
def deform(planes: Planes, base: int, there: Grey, look: Grey, slopes: Grey, weights: Grey) -> Floats:
    """Take one step in rotation and zoom too, since off-centre texture turns them into a false shift.

    Return the shift, the rotation and the log of the zoom, and then the covariance of the position.
    """
    normal, gradient = np.zeros((4, 4)), np.zeros(4)
    trust = np.empty(PIXELS, np.float32)
    for scale in range(SCALES):
        level, seen = level_for(planes, base + scale), there[scale].copy()
        _trust(seen, look[scale], weights[scale], SHARES[scale], trust)
        xx = xy = yy = xs = ys = xg = yg = ss = sg = gg = sr = gr = np.float32(0)
        unit = np.float32(2**level)
        for channel in range(3 if has_colour(planes, level) else 1):
            dx, dy = slopes[scale, channel, 0], slopes[scale, channel, 1]
            new, old = seen[channel], look[scale, channel]
            for n in range(PIXELS):
                w, a, b, u, v = trust[n], dx[n], dy[n], unit * OFFSETS[0, n], unit * OFFSETS[1, n]
                s, g, r = b * u - a * v, a * u + b * v, new[n] - old[n]
                xx, xy, yy = xx + w * a * a, xy + w * a * b, yy + w * b * b
                xs, ys, xg, yg = xs + w * a * s, ys + w * b * s, xg + w * a * g, yg + w * b * g
                ss, sg, gg, sr, gr = (
                    ss + w * s * s,
                    sg + w * s * g,
                    gg + w * g * g,
                    sr + w * s * r,
                    gr + w * g * r,
                )
        for k, value in enumerate((xx, xy, xs, xg, xy, yy, ys, yg, xs, ys, ss, sg, xg, yg, sg, gg)):
            normal[k // 4, k % 4] += value
        gradient[2] += sr
        gradient[3] += gr
    damping = 0.02 * (normal[0, 0] + normal[1, 1]) + 1e-4 / 4**base
    for k, prior in enumerate((damping, damping, _STIFFNESS[0], _STIFFNESS[1])):
        normal[k, k] += prior
    step = solve(normal, gradient)
    a, b, c = normal[0, 0], normal[0, 1], normal[1, 1]
    area = a * c - b * b
    return np.array([-step[0], -step[1], -step[2], -step[3], c / area, -b / area, a / area])
