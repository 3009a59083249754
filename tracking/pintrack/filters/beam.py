"""Beam search over paths: each point keeps its few best explanations of the frames so far."""

import math

import numpy as np

from pintrack.arrays import Floats, Ints
from pintrack.compiled import kernel


@kernel
def survivors(
    starts: Ints, scores: Floats, places: Floats, kept: Ints, width: int, gap: float, separation: float
) -> tuple[Ints, Ints]:
    """Choose which continuations live on. Return each one's path and column, grouped by point.

    Point p owns paths `starts[p]` to `starts[p + 1]`. `scores` has a column for each continuation, and the
    last is "not seen". Of those within `gap` of the best, up to `width` survive: at most one unseen, and
    no two seen within `separation`. Path `kept[p]`, unless -1, also goes on unseen whatever its score.
    """
    columns = scores.shape[1]
    paths, choices = np.empty((2, (len(starts) - 1) * (width + 1)), np.int64)
    count = 0
    for point in range(len(starts) - 1):
        own, first = scores[starts[point] : starts[point + 1]].copy().reshape(-1), count
        least, has_kept = own.max() - gap, kept[point] < 0
        while count - first < width:
            best = own.argmax()
            if not own[best] >= least or (count > first and math.isinf(own[best])):
                break
            own[best] = -np.inf
            path, column = starts[point] + best // columns, best % columns
            unseen, distinct = column == columns - 1, True
            for k in range(first, count):
                dx = places[path, column, 0] - places[paths[k], choices[k], 0]
                dy = places[path, column, 1] - places[paths[k], choices[k], 1]
                if unseen == (choices[k] == columns - 1) and (unseen or math.hypot(dx, dy) < separation):
                    distinct = False
            if distinct:
                paths[count], choices[count] = path, column
                has_kept |= unseen and path == kept[point]
                count += 1
        if not has_kept:
            paths[count], choices[count] = kept[point], columns - 1
            count += 1
    return paths[:count], choices[:count]


@kernel
def leaders(owners: Ints, scores: Floats) -> Ints:
    """Return each point's best path. `owners` is sorted."""
    best = np.full(owners[-1] + 1, -1)
    for path, owner in enumerate(owners):
        if best[owner] < 0 or scores[path] > scores[best[owner]]:
            best[owner] = path
    return best


def shares(owners: Ints, scores: Floats) -> Floats:
    """Turn log scores into probabilities that sum to 1 for each point."""
    odds = np.exp(scores - scores[leaders(owners, scores)][owners])
    return np.asarray(odds / np.bincount(owners, odds)[owners])
