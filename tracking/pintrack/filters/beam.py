"""Beam search: each point keeps its few best explanations of the frames so far."""

import math

import numpy as np

from pintrack.arrays import Array, Bools, Floats, Ints
from pintrack.compiled import lean


@lean
def _thin(
    owners: Ints,
    kinds: Ints,
    places: Floats,
    radii: Floats,
    scores: Floats,
    width: int,
    gap: float,
    into: Ints,
) -> None:
    first = count = 0
    for row in range(len(owners)):
        if owners[row] != owners[first]:
            first, count = row, 0
        into[row] = row if count < width and scores[row] >= scores[first] - gap else -1
        for other in range(first, row):
            apart = math.hypot(places[row, 0] - places[other, 0], places[row, 1] - places[other, 1])
            if into[other] == other and kinds[other] == kinds[row] and apart < radii[other]:
                into[row] = other
                break
        count += into[row] == row


def survivors(
    owners: Ints,
    kinds: Array,
    places: Floats,
    radii: Floats,
    scores: Floats,
    width: int = 1000,
    gap: float = np.inf,
) -> tuple[Ints, Floats, Ints]:
    """Keep up to `width` rows of each owner, within `gap` of its best log score, best first.

    A row within the radius of a better one of its kind is merged into that. Return the rows that are kept,
    their scores with what was merged, and for every row which of them it went into, or -1.
    """
    order = np.lexsort((-scores, owners))
    into, scores = np.empty(len(order), np.int64), scores[order]
    _thin(owners[order], kinds[order].astype(np.int64), places[order], radii[order], scores, width, gap, into)
    live, kept = into >= 0, np.flatnonzero(into == np.arange(len(into)))
    merged = np.bincount(into[live], np.exp(scores[live] - scores[into[live]]))
    heirs = np.full(len(order), -1)
    heirs[order[live]] = np.searchsorted(kept, into[live])
    return order[kept], scores[kept] + np.log(merged[kept]), heirs


def log_totals(owners: Ints, scores: Floats) -> Floats:
    """Return the log of each owner's sum of exp(score)."""
    return np.asarray(np.log(np.bincount(owners, np.exp(np.clip(scores, -60, 60))) + 1e-30))


def log_shares(owners: Ints, scores: Floats) -> Floats:
    return np.asarray(np.clip(scores, -60, 60) - log_totals(owners, scores)[owners])


def are_first(owners: Ints) -> Bools:
    """Tell which rows are their owner's first. `owners` is sorted."""
    return np.concatenate([[True], owners[1:] != owners[:-1]])
