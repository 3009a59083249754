"""Finding a look anywhere in the picture."""

import math

import numpy as np

from pintrack.arrays import Floats, Grey, Ints
from pintrack.compiled import kernel
from pintrack.vision.alignment import REACH, descend, search, slopes_of
from pintrack.vision.looks import Planes, contrast_of, cost_of, cut_look, level_for

_SCALE = 1
_MARGIN = 0.3  # of cost, by which a sighting must beat every other place, and the frame before
_SLACK = 0.5  # a small thing on a new background fits little better than a blank


@kernel
def sight(planes: Planes, base: int, looks: Grey, weights: Grey, which: Ints, results: Floats) -> None:
    """Write the one place that is like each look, or NaN if there is none or more than one."""
    level = level_for(planes, base + _SCALE)
    height, width, tile = planes[0].layout[0, 1], planes[0].layout[0, 2], (2 * REACH - 2) * 2**level
    start, centre = np.empty((1, 2)), np.empty(2)
    for row, view in enumerate(which):
        look, prior, place = looks[view], weights[view], results[row]
        slopes = slopes_of(planes, base, look)
        best = second = contrast_of(look, prior) + _SLACK
        place[:] = np.nan
        for top in range(0, height, tile):
            for left in range(0, width, tile):
                centre[0], centre[1] = left + tile / 2, top + tile / 2
                search(planes, level, look[_SCALE], prior[_SCALE], centre, np.inf, start)
                if math.isnan(start[0, 0]):
                    continue
                x, y, cost = descend(planes, base, look, slopes, prior, start[0, 0], start[0, 1], second)
                if not math.hypot(x - place[0], y - place[1]) < 4 * 2**base:
                    second = min(second, max(cost, best))
                if cost < best:
                    best, place[0], place[1] = cost, x, y
        if best > second - _MARGIN:
            place[:] = np.nan


def has_arrived(before: Planes, after: Planes, base: int, look: Grey, weights: Grey, places: Floats) -> bool:
    """Tell whether a look fits the second place now clearly better than it did the first a frame ago."""
    then, now = (
        cost_of(cut_look(planes, base, x, y), look, weights)
        for planes, (x, y) in zip((before, after), places.tolist(), strict=True)
    )
    return now < then - _MARGIN
