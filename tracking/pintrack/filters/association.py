"""Deciding which detection belongs to which target.

The candidates are pairs: target `rows[i]` with detection `columns[i]`. Each function that chooses returns
indexes of pairs, no two of which share a row or a column.
"""

from functools import cache, lru_cache
from itertools import product

import numpy as np
import scipy  # loads its parts on first use, so the window starts without them

from pintrack.arrays import Array, Bools, Floats, Ints

NEIGHBOURS = 12
"""In a crowd a target weighs only its nearest detections, which bounds the work whatever the gates."""
FEW_PAIRS = 1024
DENSE_CELLS = 40_000
EXACT_SIDE = 4
"""JPDA lists every joint event of a cluster that has at most this many targets and detections."""
PROPAGATIONS = 50


def candidates(predictions: Floats, detections: Floats) -> tuple[Ints, Ints]:
    """Return the pairs that are worth putting to the gate, in order of row."""
    if len(predictions) * len(detections) <= FEW_PAIRS or len(detections) <= NEIGHBOURS:
        return _all_pairs(len(predictions), len(detections))
    _, columns = scipy.spatial.KDTree(detections).query(predictions, NEIGHBOURS)
    return np.repeat(np.arange(len(predictions)), NEIGHBOURS), np.ravel(columns).astype(np.int64)


@lru_cache(64)
def _all_pairs(height: int, width: int) -> tuple[Ints, Ints]:
    return np.divmod(np.arange(height * width), max(width, 1))


def any_contested(rows: Ints, columns: Ints) -> bool:
    return not len(set(rows.tolist())) == len(set(columns.tolist())) == len(rows)


def contested(rows: Ints, columns: Ints) -> Bools:
    """Tell the pairs that share their row or their column with another."""
    return np.asarray(np.bincount(rows)[rows] + np.bincount(columns)[columns] > 2)


def optimal(rows: Ints, columns: Ints, gains: Floats) -> Ints:
    """Choose the pairs whose gains have the greatest sum. A pair that gains nothing is never chosen."""
    if not len(rows):
        return np.empty(0, np.int64)
    height, width = int(rows[rows.argmax()]) + 1, int(columns[columns.argmax()]) + 1
    if height * width <= DENSE_CELLS:
        table = np.zeros((height, width))
        table[rows, columns] = np.minimum(-gains, 0)
        matched = np.full(height, -1)
        matched.put(*scipy.optimize.linear_sum_assignment(table))
        return np.asarray((matched[rows] == columns) & (gains > 0)).nonzero()[0]
    useful = np.flatnonzero(gains > 0)
    rivals = contested(rows[useful], columns[useful])
    hard = useful[rivals]
    return np.concatenate([useful[~rivals], hard[_sparse_optimal(rows[hard], columns[hard], gains[hard])]])


def _sparse_optimal(rows: Ints, columns: Ints, gains: Floats) -> Ints:
    if not len(rows):
        return np.empty(0, np.int64)
    rows, columns = (np.unique(each, return_inverse=True)[1] for each in (rows, columns))
    height, width = int(rows.max()) + 1, int(columns.max()) + 1
    # Each row gets a column of its own that stands for no match. The solver can circle for ever on
    # costs that differ by a rounding error, so it is given whole numbers.
    costs = 1 + np.round((1 - np.append(gains, np.zeros(height)) / gains.max()) * 2**20)
    own = np.arange(height)
    places = np.append(rows, own).astype(np.int32), np.append(columns, width + own).astype(np.int32)
    _, matched = scipy.sparse.csgraph.min_weight_full_bipartite_matching(
        scipy.sparse.csr_array((costs, places), (height, width + height))
    )
    return np.flatnonzero(matched[rows] == columns)


def nearest(rows: Ints, columns: Ints, distances: Floats) -> Ints:
    """Choose the closest pair, then the closest of those that are left, and so on."""
    chosen, used_rows, used_columns = [], set(), set()
    order = np.argsort(distances, kind="stable")
    for pair, row, column in zip(order.tolist(), rows[order].tolist(), columns[order].tolist(), strict=True):
        if row not in used_rows and column not in used_columns:
            chosen.append(pair)
            used_rows.add(row)
            used_columns.add(column)
    return np.array(chosen, np.int64)


def joint_probabilities(rows: Ints, columns: Ints, ratios: Floats) -> Floats:
    """Return the chance of each pair over all joint events, as JPDA weighs them.

    `ratios` are each pair's likelihood over that of leaving both unmatched. Small clusters are summed
    exactly. The number of events grows factorially, so large ones get belief propagation.
    """
    chances = ratios / (1 + ratios)
    hard = np.flatnonzero(contested(rows, columns))
    if not len(hard):
        return chances
    rows, columns, ratios = rows[hard], columns[hard], ratios[hard]
    height = int(rows.max()) + 1
    nodes = height + int(columns.max()) + 1
    graph = scipy.sparse.coo_array((np.ones(len(rows)), (rows, height + columns)), (nodes, nodes))
    clusters = scipy.sparse.csgraph.connected_components(graph, directed=False)[1][rows].astype(np.int64)
    local_rows, local_columns = _ranks(clusters, rows), _ranks(clusters, columns)
    small = ~np.isin(clusters, clusters[np.maximum(local_rows, local_columns) >= EXACT_SIDE])
    if small.any():
        chances[hard[small]] = _summed(
            clusters[small], local_rows[small], local_columns[small], ratios[small]
        )
    if not small.all():
        chances[hard[~small]] = _propagated(rows[~small], columns[~small], ratios[~small])
    return chances


def _ranks(groups: Ints, values: Ints) -> Ints:
    """Number the distinct values of each group from 0."""
    base = int(values.max()) + 1
    keys, places = np.unique(groups * base + values, return_inverse=True)
    return np.asarray(places - np.searchsorted(keys, groups * base))


@cache
def _events() -> Array:
    """Return a row for each joint event, with 1 for every pair that it holds."""
    choices = product(range(-1, EXACT_SIDE), repeat=EXACT_SIDE)
    events = np.array(list(choices))[..., None] == np.arange(EXACT_SIDE)
    return np.asarray(events[(events.sum(axis=1) <= 1).all(axis=1)], np.float64).reshape(-1, EXACT_SIDE**2)


def _summed(clusters: Ints, rows: Ints, columns: Ints, ratios: Floats) -> Floats:
    clusters, cells = np.unique(clusters, return_inverse=True)[1], rows * EXACT_SIDE + columns
    logs = np.full((int(clusters.max()) + 1, EXACT_SIDE**2), -1e6)
    logs[clusters, cells] = np.log(np.maximum(ratios, 1e-300))
    totals = logs @ _events().T
    weights = np.exp(totals - totals.max(axis=1, keepdims=True))
    return np.asarray((weights @ _events() / weights.sum(axis=1, keepdims=True))[clusters, cells])


def _propagated(rows: Ints, columns: Ints, ratios: Floats) -> Floats:
    def others(groups: Ints, values: Floats) -> Floats:
        return np.asarray(1 + np.maximum(np.bincount(groups, values)[groups] - values, 0))

    free = np.ones(len(rows))
    for _ in range(PROPAGATIONS):
        before, free = free, 1 / others(columns, ratios / others(rows, ratios * free))
        if np.abs(free / before - 1).max() < 1e-3:
            break
    weights = ratios * free
    return np.asarray(weights / (1 + np.bincount(rows, weights)[rows]))
