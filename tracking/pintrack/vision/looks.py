"""A point's look: its surroundings in colour at three scales, and how much each pixel belongs with it.

A look is (SCALES, 3, PIXELS): for each scale, grey and two colours, as a square patch laid out flat.
"""

import math

import numpy as np

from pintrack.arrays import Floats, Grey
from pintrack.compiled import kernel
from pintrack.vision.pictures import Pyramid
from pintrack.vision.sampling import cut, level_of

SCALES = 3
SIDE = 15
HALF = SIDE // 2
PIXELS = SIDE * SIDE
SHARES = (0.4, 0.35, 0.25)
"""Each scale's part in a cost, finest first."""
LEAST_GAP = 1.5
"""Grey levels added to a mean difference before its logarithm, for the noise."""
MOST_GAP = np.float32(80)
"""A pixel that differs by more is no more wrong than this."""

Planes = tuple[Pyramid, Pyramid, Pyramid]
"""Grey, and the two colours that start at half its size."""

_COLOUR_GAIN = np.float32(2)  # shading and blur change colour less than grey, so it counts for more
_DOWN, _ACROSS = (np.mgrid[:SIDE, :SIDE].reshape(2, -1) - HALF).astype(np.float32)
OFFSETS = np.array([_ACROSS, _DOWN])
_SQUARES = _ACROSS**2 + _DOWN**2
_NEARNESS = np.exp(-12 * _SQUARES / PIXELS).astype(np.float32)
_NEARNESS /= _NEARNESS.sum()
_CORE = np.array([(np.abs(OFFSETS).max(axis=0) <= r) / (2 * (2 * r + 1) ** 2) for r in (2, 1)], np.float32)


@kernel
def level_for(planes: Planes, level: int) -> int:
    return min(level, len(planes[0].layout) - 1)


@kernel
def has_colour(planes: Planes, level: int) -> bool:
    return 0 < level <= len(planes[1].layout) and len(planes[1].pixels) > 1


@kernel
def cut_planes(planes: Planes, level: int, x: float, y: float, side: int, patches: Grey) -> None:
    """Fill (3, side²) patches centred on (x, y), which is in pixels of the full picture."""
    scale, half = float(2**level), (side - 1) / 2
    cut(level_of(planes[0], level), x / scale - half, y / scale - half, patches[0].reshape(side, side))
    for channel in range(1, 3):
        patch = patches[channel]
        if has_colour(planes, level):
            left, top = (x - 0.5) / scale - half, (y - 0.5) / scale - half
            cut(level_of(planes[channel], level - 1), left, top, patch.reshape(side, side))
            for n in range(len(patch)):
                patch[n] *= _COLOUR_GAIN
        else:
            patch[:] = 0


@kernel
def cut_look(planes: Planes, base: int, x: float, y: float) -> Grey:
    look = np.empty((SCALES, 3, PIXELS), np.float32)
    for scale in range(SCALES):
        cut_planes(planes, level_for(planes, base + scale), x, y, look.shape[2] // SIDE, look[scale])
    return look


@kernel
def support_weights(look: Grey, unrest: Grey, adaptive: bool, reach: float) -> Grey:
    """Weigh pixels by nearness, by likeness to the point's colour, and by having moved with it so far.

    `unrest` is each pixel's recent change between frames. Background that slides past a limb has much.
    """
    weights, one = np.empty((SCALES, PIXELS), np.float32), np.float32(1)
    for scale in range(SCALES):
        out, changes = weights[scale], unrest[scale]
        p, q, r = look[scale, 0], look[scale, 1], look[scale, 2]
        a, b, c = p[PIXELS // 2], q[PIXELS // 2], r[PIXELS // 2]
        gap, change, total = np.float32(3), np.float32(1.5), np.float32(0)
        for n in range(PIXELS):
            out[n] = abs(p[n] - a) + abs(q[n] - b) + abs(r[n] - c)
            gap += _NEARNESS[n] * out[n]
            change += _NEARNESS[n] * changes[n]
        by_gap, by_change = np.float32(adaptive / gap), np.float32(adaptive / (1.25 * change))
        by_reach = np.float32(4**scale / reach**2)
        for n in range(PIXELS):
            likeness = one / (one + (out[n] * by_gap) ** 2) + np.float32(0.02)
            out[n] = _NEARNESS[n] * likeness / (one + (changes[n] * by_change) ** 2)
            out[n] /= one + (_SQUARES[n] * by_reach) ** 2
            total += out[n]
        for n in range(PIXELS):
            out[n] /= total
    return weights


@kernel
def shade(seen: Grey, wanted: Grey, weights: Grey) -> np.float32:
    """Return the part of a difference in grey that is put down to the light: half of its robust mean."""
    offset, most = np.float32(0), np.float32(15)
    for n in range(PIXELS):
        offset += weights[n] * min(max(seen[n] - wanted[n], -most), most)
    return offset * np.float32(0.5)


@kernel
def gaps_between(seen: Grey, wanted: Grey, weights: Grey, gaps: Grey) -> tuple[np.float32, np.float32]:
    """Write each pixel's difference on one scale. Return their robust mean, and the shade allowed for."""
    offset, total = shade(seen[0], wanted[0], weights), np.float32(0)
    p, q, r, a, b, c = seen[0], seen[1], seen[2], wanted[0], wanted[1], wanted[2]
    for n in range(PIXELS):
        gaps[n] = abs(p[n] - a[n] - offset) + abs(q[n] - b[n]) + abs(r[n] - c[n])
    for n in range(PIXELS):
        total += weights[n] * (gaps[n] if gaps[n] < MOST_GAP else MOST_GAP)
    return total, offset


@kernel
def cost_of(seen: Grey, wanted: Grey, weights: Grey) -> float:
    """Return the mean logarithm of the difference: a likelihood that needs no noise level."""
    gaps, cost = np.empty(PIXELS, np.float32), 0.0
    for scale in range(SCALES):
        mean = gaps_between(seen[scale], wanted[scale], weights[scale], gaps)[0]
        cost += SHARES[scale] * math.log(mean + LEAST_GAP)
    return cost


@kernel
def contrast_of(look: Grey, weights: Grey) -> float:
    """Return the cost of matching a look with its own mean colour, which any real match beats."""
    contrast = 0.0
    for scale in range(SCALES):
        total, prior = np.float32(0), weights[scale]
        for channel in range(3):
            values, mean = look[scale, channel], np.float32(0)
            for n in range(PIXELS):
                mean += prior[n] * values[n]
            for n in range(PIXELS):
                total += prior[n] * abs(values[n] - mean)
        contrast += SHARES[scale] * math.log(min(total, 0.6 * MOST_GAP) + LEAST_GAP)
    return contrast


@kernel
def core_gap(seen: Grey, wanted: Grey) -> float:
    """Return the mean difference of the few pixels at the point itself, which a cover must change."""
    total = np.float32(0)
    for scale in range(2):
        for channel in range(3):
            a, b, weights = seen[scale, channel], wanted[scale, channel], _CORE[scale]
            for n in range(PIXELS):
                total += weights[n] * abs(a[n] - b[n])
    return float(total)


@kernel
def turned(patches: Grey, inverse: Floats, gain: float) -> Grey:
    """Resample (n, PIXELS) patches about their centre, unless no pixel would move to speak of."""
    new, factor = np.empty_like(patches), np.float32(gain)
    if max(abs(inverse[0, 0] - 1), abs(inverse[0, 1]), abs(inverse[1, 0]), abs(inverse[1, 1] - 1)) < 0.015:
        for k in range(len(patches)):
            for n in range(PIXELS):
                new[k, n] = factor * patches[k, n]
        return new
    corners, fractions = np.empty(PIXELS, np.uint32), np.empty((2, PIXELS), np.float32)
    for n in range(PIXELS):
        u, v = OFFSETS[0, n], OFFSETS[1, n]
        x = min(max(0.0, HALF + inverse[0, 0] * u + inverse[0, 1] * v), SIDE - 1.001)
        y = min(max(0.0, HALF + inverse[1, 0] * u + inverse[1, 1] * v), SIDE - 1.001)
        corners[n], fractions[0, n], fractions[1, n] = int(y) * SIDE + int(x), x - int(x), y - int(y)
    for k in range(len(patches)):
        a, b, c, d, out = patches[k], patches[k, 1:], patches[k, SIDE:], patches[k, SIDE + 1 :], new[k]
        for n in range(PIXELS):
            at, across = corners[n], fractions[0, n]
            upper, lower = a[at] + across * (b[at] - a[at]), c[at] + across * (d[at] - c[at])
            out[n] = factor * (upper + fractions[1, n] * (lower - upper))
    return new


@kernel
def turned_look(look: Grey, inverse: Floats, gain: float) -> Grey:
    return turned(look.reshape(-1, PIXELS), inverse, gain).reshape(look.shape)


@kernel
def renew_looks(
    planes: Planes,
    base: int,
    rates: Floats,
    points: Floats,
    inverses: Floats,
    gains: Floats,
    looks: Grey,
    unrests: Grey,
) -> None:
    """Blend the picture at each point into its look, and note which pixels changed. A rate of 0 skips it."""
    for row in range(len(points)):
        if rates[row] == 0:
            continue
        seen, rate = cut_look(planes, base, points[row, 0], points[row, 1]), np.float32(rates[row])
        look, unrest = (
            turned_look(looks[row], inverses[row], gains[row]),
            turned(unrests[row], inverses[row], 1.0),
        )
        for scale in range(SCALES):
            changes = unrests[row, scale]
            for n in range(PIXELS):
                changes[n] = np.float32(0.6) * unrest[scale, n]
            for channel in range(3):
                new, old, out = seen[scale, channel], look[scale, channel], looks[row, scale, channel]
                for n in range(PIXELS):
                    out[n] = old[n] + rate * (new[n] - old[n])
                    changes[n] += np.float32(0.4) * abs(new[n] - old[n])
