"""A point's look: its surroundings at four scales, and how much each pixel belongs with it.

A look is (SCALES, 4, PIXELS): for each scale and channel, a square patch laid out flat and padded.
"""

import math

import numpy as np

from pintrack.arrays import Array, Grey
from pintrack.compiled import part
from pintrack.vectors import LANES, load, store, total, zeros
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

_RED, _BLUE = PIXELS, 2 * PIXELS

TERMS = 6
"""The rows that `compare` needs to work in."""
# What it writes.
GAP, RAW_GAP, CORE_GAP, CORRELATION, CONTRAST = range(5)


@part
def mean_of(values: Grey, weights: Grey) -> np.float32:
    sums = zeros()
    for n in range(SIDE, SIDE + INNER, LANES):
        sums += load(weights, n) * load(values, n)
    return np.float32(total(sums))


@part
def support(patch: Grey, unrest: Grey, weights: Grey) -> None:
    """Weigh pixels by nearness, by likeness to the point, and by having moved with it so far.

    `unrest` is each pixel's recent change between frames. Background that slides past a limb has much.
    """
    a, b, c, moving = patch[0, MIDDLE], patch[1, MIDDLE], patch[2, MIDDLE], patch[MOVEMENT, MIDDLE]
    for n in range(0, PIXELS, LANES):
        store(
            weights,
            n,
            abs(load(patch, n) - a) + abs(load(patch, _RED + n) - b) + abs(load(patch, _BLUE + n) - c),
        )
    by_gap, by_change, sums = (
        1 / (3 + mean_of(weights, NEARNESS)),
        0.8 / (1.5 + mean_of(unrest, NEARNESS)),
        zeros(),
    )
    for n in range(0, PIXELS, LANES):
        unlike, restless = load(weights, n) * by_gap, load(unrest, n) * by_change
        stiller = max(moving - load(patch, MOVEMENT * PIXELS + n), 0) * (1.5 / (moving + 12))
        likeness = 1 / (1 + unlike * unlike) + 0.03
        weight = load(NEARNESS, n) * likeness / ((1 + restless * restless) * (1 + stiller * stiller))
        store(weights, n, weight)
        sums += weight
    for n in range(0, PIXELS, LANES):
        store(weights, n, load(weights, n) * (1 / total(sums)))


@part
def compare(seen: Grey, look: Grey, weights: Grey, freedom: float, terms: Grey, out: Array) -> None:
    """Compare one scale, putting the share `freedom` of a change in brightness down to the light.

    `terms` gets each pixel's part in the normal equations of a shift: xx, xy, yy, and the gradient.
    """
    here, there = mean_of(seen[0], weights), mean_of(look[0], weights)
    own = both = other = gaps = raws = cores = zeros()
    for n in range(SIDE, SIDE + INNER, LANES):
        w, s, t = load(weights, n), load(seen, n) - here, load(look, n) - there
        own, both, other = own + w * s * s, both + w * s * t, other + w * t * t
    ss, sl, ll = total(own), total(both), total(other)
    # The light may have changed if brightness and contrast have changed alike.
    ratio = math.sqrt(math.sqrt((ss + 20) / (ll + 20)) * (here + 8) / (there + 8))
    gain = 1 + freedom * (min(max(ratio, 0.45), 2.2) - 1)
    levels = freedom * min(max(float(here - gain * there), -25.0), 25.0), NEUTRAL * (1 - gain)
    for n in range(SIDE, SIDE + INNER, LANES):
        error = plain = xx = xy = yy = xr = yr = zeros()
        for k in range(3):
            at = k * PIXELS + n
            s, t = load(seen, at), load(look, at)
            miss = s - gain * t - (levels[1] if k else levels[0])
            # The slopes of both pictures converge from further off than those of one.
            dx = 0.25 * (load(seen, at + 1) - load(seen, at - 1) + load(look, at + 1) - load(look, at - 1))
            dy = 0.25 * (
                load(seen, at + SIDE) - load(seen, at - SIDE) + load(look, at + SIDE) - load(look, at - SIDE)
            )
            error, plain = error + abs(miss), plain + abs(s - t)
            xx, xy, yy, xr, yr = xx + dx * dx, xy + dx * dy, yy + dy * dy, xr + dx * miss, yr + dy * miss
        for k, term in enumerate((xx, xy, yy, xr, yr, error)):
            store(terms, k * PIXELS + n, term)
        w = load(weights, n)
        gaps, raws, cores = (
            gaps + w * min(error, MOST_GAP),
            raws + w * min(plain, MOST_GAP),
            cores + load(CORE, n) * plain,
        )
    gap = total(gaps)
    for n in range(SIDE, SIDE + INNER, LANES):
        error = load(terms, 5 * PIXELS + n)
        trust = load(weights, n) / ((gap + 1.5) ** 2 + 0.5 * error * error)
        for k in range(5):
            store(terms, k * PIXELS + n, trust * load(terms, k * PIXELS + n))
    out[GAP], out[RAW_GAP] = math.log(gap + LEAST_GAP), math.log(total(raws) + LEAST_GAP)
    out[CORE_GAP], out[CONTRAST] = math.log(total(cores) + 2 * LEAST_GAP), 0.5 * math.log(ll + LEAST_GAP)
    out[CORRELATION] = sl / math.sqrt((ss + 1) * (ll + 1))
