"""Beam search: each point keeps its few best explanations of the frames so far."""

import math

import numpy as np

from pintrack.arrays import Array, Bools, Floats, Ints
from pintrack.compiled import part


@part
def apart(one: Floats, other: Floats) -> float:
    return math.sqrt((one[0] - other[0]) ** 2 + (one[1] - other[1]) ** 2)


@part
def ranked(rows: Array, order: Ints) -> int:
    """Write the indices of the records that have a "score" into `order`, best first. Return how many."""
    count = 0
    for row in range(len(rows)):
        if rows[row]["score"] > -np.inf:
            at = count
            while at and rows[order[at - 1]]["score"] < rows[row]["score"]:
                order[at], at = order[at - 1], at - 1
            order[at], count = row, count + 1
    return count


@part
def thin(rows: Array, order: Ints, kinds: Ints, width: int, gap: float, into: Ints) -> None:
    """Keep up to `width` of the ranked records, within `gap` of the best log "score".

    One whose "place" is within the "radius" of a better one of its kind goes into that. `into` gets, for each
    rank, the rank that it goes into: its own if it is kept, and -1 if it is dropped.
    """
    count = 0
    for rank in range(len(order)):
        row = rows[order[rank]]
        into[rank] = rank if count < width and row["score"] >= rows[order[0]]["score"] - gap else -1
        for better in range(rank):
            other = rows[order[better]]
            alike = into[better] == better and kinds[better] == kinds[rank]
            if alike and apart(row["place"][:], other["place"][:]) < other["radius"]:
                into[rank] = better
                break
        count += into[rank] == rank


def log_shares(owners: Ints, scores: Floats) -> Floats:
    scores = np.clip(scores, -60, 60)
    return np.asarray(scores - np.log(np.bincount(owners, np.exp(scores)))[owners])


def are_first(owners: Ints) -> Bools:
    """Tell which rows are their owner's first. `owners` is sorted."""
    return np.concatenate([[True], owners[1:] != owners[:-1]])
