"""Where a look may have gone: the few places that fit it best, each with the evidence for and against."""

import math

import numpy as np

from pintrack.arrays import Floats, Grey, Ints
from pintrack.compiled import kernel
from pintrack.vision.alignment import deform, descend, search, slopes_of
from pintrack.vision.looks import (
    SCALES,
    Planes,
    contrast_of,
    core_gap,
    cost_of,
    cut_look,
    level_for,
    support_weights,
    turned,
    turned_look,
)
from pintrack.vision.sampling import inside, level_of

_PEAKS = 3
MOST = 2 + (SCALES - 1) * _PEAKS
# Costs above the best so far, at which a place is dropped: before, during and after its descent.
_NO_START, _NO_DESCENT, _HOPELESS = 0.9, 0.4, 0.5
_FAIR = 0.3  # a cost this much over `good_enough` still needs no search on the coarsest scale

# The columns of a candidate. Costs are those of looks.cost_of, and gaps are in grey levels.
X, Y, SPIN, GROWTH, XX, XY, YY = range(7)
COST = 7
CONTRAST = 8
"""What the cost would be against a blank."""
CORE = 9
"""The gap at the point itself."""
LIKENESS = 10
"""By how much the pinned look beats a blank here."""
PIN_CORE = 11
CARRIED, STILL = 12, 13
"""The cost if this place came from elsewhere: by the point's expected motion, or by the camera's."""
COLUMNS = 14


@kernel
def _add(
    planes: Planes, base: int, look: Grey, slopes: Grey, weights: Grey, start: Floats, found: Floats
) -> None:
    """Descend from a start, and keep the place that it leads to unless it is known."""
    count, best, unit = 0, np.inf, float(2**base)
    while count < MOST and not math.isnan(found[count, X]):
        if math.hypot(start[0] - found[count, X], start[1] - found[count, Y]) < 2 * unit:
            return
        best = min(best, found[count, COST])
        count += 1
    if count and cost_of(cut_look(planes, base, start[0], start[1]), look, weights) > best + _NO_START:
        return
    x, y, cost = descend(planes, base, look, slopes, weights, start[0], start[1], best + _NO_DESCENT)
    for k in range(count + 1):
        known = k < count and math.hypot(x - found[k, X], y - found[k, Y]) < unit
        if (known and cost < found[k, COST]) or (k == count and cost < best + _HOPELESS + 0.2):
            found[k, X], found[k, Y], found[k, COST] = x, y, cost
        if known:
            return


@kernel
def propose(
    before: Planes,
    after: Planes,
    base: int,
    adaptive: bool,
    pinned: Grey,
    reaches: Floats,
    views: Ints,
    warps: Floats,
    gains: Floats,
    looks: Grey,
    unrests: Grey,
    inverses: Floats,
    lights: Floats,
    guesses: Floats,
    variances: Floats,
    good_enough: Floats,
    results: Floats,
) -> None:
    """Write up to MOST candidates for each look, and NaN in the rest.

    `guesses` holds the expected position, the one that the camera's motion alone gives, and the last one.
    Nothing further is searched if the cost near the expected position is `good_enough`. The pinned look of a
    row is `pinned[views[row]]`, under its warp and gain. Pixels beyond its reach count for little.
    """
    starts = np.empty((_PEAKS, 2))
    for row in range(len(looks)):
        found, expected, old = results[row], guesses[row, 0], guesses[row, 2]
        found[:] = np.nan
        if not inside(level_of(after[0], 0), expected[0], expected[1]):
            continue
        look, unrest = (
            turned_look(looks[row], inverses[row], lights[row]),
            turned(unrests[row], inverses[row], 1.0),
        )
        weights, slopes = (
            support_weights(look, unrest, adaptive, reaches[views[row]]),
            slopes_of(after, base, look),
        )
        _add(after, base, look, slopes, weights, expected, found)
        surprise = (found[0, X] - expected[0]) ** 2 + (found[0, Y] - expected[1]) ** 2
        if not (found[0, COST] < good_enough[row] and surprise < 4 * variances[row]):
            _add(after, base, look, slopes, weights, guesses[row, 1], found)
            for scale in range(1, SCALES):
                level = level_for(after, base + scale)
                fair = np.nanmin(found[:, COST]) < good_enough[row] + _FAIR
                if scale > 1 and fair and variances[row] < 4 ** (level + 1):
                    break
                search(after, level, look[scale], weights[scale], expected, variances[row], starts)
                for start in starts:
                    if not math.isnan(start[0]):
                        _add(after, base, look, slopes, weights, start, found)
        first = turned_look(pinned[views[row]], warps[row], gains[row])
        first_weights = support_weights(first, unrest, adaptive, reaches[views[row]])
        contrast, first_contrast = contrast_of(look, weights), contrast_of(first, first_weights)
        best = np.nanmin(found[:, COST])
        for place in found:
            if not place[COST] < best + _HOPELESS:
                place[:] = np.nan
                continue
            x, y = place[X], place[Y]
            there = cut_look(after, base, x, y)
            place[CONTRAST], place[CORE], place[PIN_CORE] = (
                contrast,
                core_gap(there, look),
                core_gap(there, first),
            )
            place[LIKENESS] = first_contrast - cost_of(there, first, first_weights)
            for k in range(2):
                was = cut_look(before, base, x - guesses[row, k, 0] + old[0], y - guesses[row, k, 1] + old[1])
                place[CARRIED + k] = cost_of(there, was, weights)
            step = deform(after, base, there, look, slopes, weights)
            for k in range(len(step)):
                place[k] = step[k]
            place[X] += x
            place[Y] += y


@kernel
def compare_views(
    planes: Planes, base: int, pinned: Grey, weights: Grey, points: Floats, results: Floats
) -> None:
    """Write the likeness of each pinned look to the picture at each point."""
    for row in range(len(points)):
        there = cut_look(planes, base, points[row, 0], points[row, 1])
        for view in range(len(pinned)):
            look, prior = pinned[view], weights[view]
            results[row, view] = contrast_of(look, prior) - cost_of(there, look, prior)
