from itertools import product

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from pintrack.filters import association


def problem(seed, height, width, density=0.7):
    rng = np.random.default_rng(seed)
    rows, columns = np.nonzero(rng.random((height, width)) < density)
    return rows, columns, rng.uniform(0.1, 5, len(rows))


def events(rows, columns):
    choices = ([None, *np.flatnonzero(rows == row)] for row in set(rows))
    for choice in product(*choices):
        pairs = [pair for pair in choice if pair is not None]
        if len(set(columns[pairs])) == len(pairs):
            yield pairs


def marginals(rows, columns, ratios):
    totals, whole = np.zeros(len(rows)), 0
    for pairs in events(rows, columns):
        totals[pairs] += ratios[pairs].prod()
        whole += ratios[pairs].prod()
    return totals / whole


@pytest.mark.parametrize("seed", range(5))
def test_optimal_is_the_best_of_all_events(seed):
    rows, columns, gains = problem(seed, 4, 5)
    gains -= 1
    best = max(gains[pairs].sum() for pairs in events(rows, columns))
    assert gains[association.optimal(rows, columns, gains)].sum() == pytest.approx(best)


def test_optimal_is_as_good_on_a_large_sparse_problem():
    rows, columns, gains = problem(0, 400, 380, 0.005)
    table = np.zeros((400, 380))
    table[rows, columns] = gains
    chosen = association.optimal(rows, columns, gains)
    assert len(set(rows[chosen])) == len(set(columns[chosen])) == len(chosen)
    assert gains[chosen].sum() == pytest.approx(table[linear_sum_assignment(table, maximize=True)].sum())


def test_nearest_is_greedy_where_optimal_is_not():
    rows, columns, distances = np.array([0, 0, 1, 1]), np.array([0, 1, 0, 1]), np.array([1.0, 2, 2, 9])
    assert sorted(association.nearest(rows, columns, distances)) == [0, 3]
    assert sorted(association.optimal(rows, columns, 10 - distances)) == [1, 2]


@pytest.mark.parametrize("seed", range(5))
def test_jpda_is_exact_on_small_clusters(seed):
    one, other = problem(seed, 4, 4), problem(seed + 9, 2, 3)
    rows, columns, ratios = (
        np.append(a, b + shift) for a, b, shift in zip(one, other, (4, 4, 0), strict=True)
    )
    expected = np.append(marginals(*one), marginals(*other))
    assert association.joint_probabilities(rows, columns, ratios) == pytest.approx(expected)


def test_jpda_is_close_on_a_larger_cluster_and_sound_in_a_crowd():
    small = problem(1, 5, 6)
    assert association.joint_probabilities(*small) == pytest.approx(marginals(*small), abs=0.03)
    rows, columns, ratios = problem(2, 200, 200, 0.06)
    chances = association.joint_probabilities(rows, columns, ratios**6)
    assert chances.min() >= 0
    assert max(np.bincount(each, chances).max() for each in (rows, columns)) < 1.02
