"""The few best places that a search has met, as rows of x, y and cost. An empty row costs infinity."""

import numpy as np

from pintrack.arrays import Floats
from pintrack.compiled import part


@part
def offer(found: Floats, x: float, y: float, cost: float, apart: float) -> float:
    """Take a place for the worst row, or for one less than `apart` from it. Return the worst cost."""
    worst, most = 0, -np.inf
    for k in range(len(found)):
        if found[k, 2] < np.inf and abs(x - found[k, 0]) + abs(y - found[k, 1]) < apart:
            worst = k
            break
        worst = k if found[k, 2] > found[worst, 2] else worst
    if cost < found[worst, 2]:
        found[worst, 0], found[worst, 1], found[worst, 2] = x, y, cost
    for k in range(len(found)):
        most = max(most, found[k, 2])
    return most
