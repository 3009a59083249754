"""A point's look: its surroundings at four scales, and how much each pixel belongs with it.

A look is (SCALES, 4, PIXELS): for each scale and channel, a square patch laid out flat and padded.
"""

import math

import numpy as np

from pintrack.arrays import Array, Grey
from pintrack.compiled import on_stack, part
from pintrack.vision.packed import MOVEMENT, NEUTRAL

SCALES = 4
SIDE = 13
PIXELS = 176
INNER = 144
"""The pixels from the second row on that have a weight, rounded up to whole vectors."""
MIDDLE = SIDE * SIDE // 2
LEAST_GAP = np.float32(1.0)
"""Grey levels added to a mean difference before its logarithm, for the noise."""
MOST_GAP = np.float32(80)
"""A pixel that differs by more is no more wrong than this."""
UPRIGHT = 1.0, 0.0, 0.0, 1.0

OFFSETS = (np.array(np.divmod(np.arange(PIXELS), SIDE))[::-1] - SIDE // 2).astype(np.float32, order="C")
_SQUARES = (OFFSETS**2).sum(axis=0)


def _bell(sigma: float) -> Grey:
    weights = np.exp(-_SQUARES / (2 * sigma**2)) * (np.abs(OFFSETS).max(axis=0) < SIDE // 2)
    return np.asarray(weights / weights.sum(), np.float32)


NEARNESS, CORE = _bell(3.0), _bell(0.9)

# What `compare` writes.
GAP, RAW_GAP, CORE_GAP, CORRELATION, CONTRAST = range(5)


@part
def mean_of(values: Grey, weights: Grey) -> np.float32:
    total = np.float32(0)
    for n in range(SIDE, SIDE + INNER):
        total += weights[n] * values[n]
    return total


@part
def support(patch: Grey, unrest: Grey, weights: Grey) -> None:
    """Weigh pixels by nearness, by likeness to the point, and by having moved with it so far.

    `unrest` is each pixel's recent change between frames. Background that slides past a limb has much.
    """
    a, b, c, moving = patch[0, MIDDLE], patch[1, MIDDLE], patch[2, MIDDLE], patch[MOVEMENT, MIDDLE]
    gap, change, total, one = np.float32(3), np.float32(1.5), np.float32(0), np.float32(1)
    for n in range(PIXELS):
        weights[n] = abs(patch[0, n] - a) + abs(patch[1, n] - b) + abs(patch[2, n] - c)
        gap += NEARNESS[n] * weights[n]
        change += NEARNESS[n] * unrest[n]
    by_gap, by_change = one / gap, np.float32(0.8) / change
    by_movement = np.float32(1.5) / (moving + np.float32(12))
    for n in range(PIXELS):
        unlike, restless = weights[n] * by_gap, unrest[n] * by_change
        stiller = (moving - patch[MOVEMENT, n]) * by_movement
        stiller = stiller if stiller > 0 else np.float32(0)
        likeness = one / (one + unlike * unlike) + np.float32(0.03)
        weights[n] = NEARNESS[n] * likeness / ((one + restless * restless) * (one + stiller * stiller))
        total += weights[n]
    for n in range(PIXELS):
        weights[n] /= total


@part
def compare(seen: Grey, look: Grey, weights: Grey, freedom: float, terms: Grey, out: Array) -> None:
    """Compare one scale, putting the share `freedom` of a change in brightness down to the light.

    `terms` gets each pixel's part in the normal equations of a shift: xx, xy, yy, and the gradient.
    """
    here, there = mean_of(seen[0], weights), mean_of(look[0], weights)
    ss = sl = ll = np.float32(0)
    for n in range(SIDE, SIDE + INNER):
        s, t = seen[0, n] - here, look[0, n] - there
        ss, sl, ll = ss + weights[n] * s * s, sl + weights[n] * s * t, ll + weights[n] * t * t
    # The light may have changed if brightness and contrast have changed alike.
    ratio = math.sqrt(math.sqrt((ss + 20) / (ll + 20)) * (here + 8) / (there + 8))
    gain = np.float32(1 + freedom * (min(max(ratio, 0.45), 2.2) - 1))
    level = np.float32(freedom * min(max(float(here - gain * there), -25.0), 25.0))
    tint = NEUTRAL * (np.float32(1) - gain)
    errors = on_stack(np.float32, 4, PIXELS)
    gap = raw = core = np.float32(0)
    for n in range(SIDE, SIDE + INNER):
        p = seen[0, n] - gain * look[0, n] - level
        q, r = seen[1, n] - gain * look[1, n] - tint, seen[2, n] - gain * look[2, n] - tint
        own = abs(p) + abs(q) + abs(r)
        plain = abs(seen[0, n] - look[0, n]) + abs(seen[1, n] - look[1, n]) + abs(seen[2, n] - look[2, n])
        errors[0, n], errors[1, n], errors[2, n], errors[3, n] = p, q, r, own
        gap += weights[n] * (own if own < MOST_GAP else MOST_GAP)
        raw += weights[n] * (plain if plain < MOST_GAP else MOST_GAP)
        core += CORE[n] * plain
    spread = (gap + np.float32(1.5)) * (gap + np.float32(1.5))
    for n in range(SIDE, SIDE + INNER):
        xx = xy = yy = xr = yr = np.float32(0)
        for k in range(3):  # the slopes of both pictures converge from further off than those of one
            dx = np.float32(0.25) * (seen[k, n + 1] - seen[k, n - 1] + look[k, n + 1] - look[k, n - 1])
            dy = seen[k, n + SIDE] - seen[k, n - SIDE] + look[k, n + SIDE] - look[k, n - SIDE]
            dy *= np.float32(0.25)
            xx, xy, yy = xx + dx * dx, xy + dx * dy, yy + dy * dy
            xr, yr = xr + dx * errors[k, n], yr + dy * errors[k, n]
        trust = weights[n] / (spread + np.float32(0.5) * errors[3, n] * errors[3, n])
        terms[0, n], terms[1, n], terms[2, n] = trust * xx, trust * xy, trust * yy
        terms[3, n], terms[4, n] = trust * xr, trust * yr
    out[GAP], out[RAW_GAP] = math.log(gap + LEAST_GAP), math.log(raw + LEAST_GAP)
    out[CORE_GAP], out[CONTRAST] = math.log(core + 2 * LEAST_GAP), 0.5 * math.log(ll + LEAST_GAP)
    out[CORRELATION] = sl / math.sqrt((ss + 1) * (ll + 1))
