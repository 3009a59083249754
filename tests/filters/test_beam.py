import numpy as np

from pintrack.compiled import lean
from pintrack.filters import beam

ROWS = np.zeros(6, [("place", "f8", 2), ("radius", "f8"), ("score", "f8")])
ROWS["place"], ROWS["radius"] = [(0, 0), (1, 0), (0, 0), (20, 0), (40, 0), (60, 0)], 2
ROWS["score"] = *np.log([0.2, 0.4, 0.25, 0.15, 1e-4]), -np.inf
KINDS = np.array([0, 0, 1, 0, 0, 0])


@lean
def thinned(rows, width, gap, order, kinds, into):
    count = beam.ranked(rows, order)
    for rank in range(count):
        kinds[rank] = KINDS[order[rank]]
    beam.thin(rows, order[:count], kinds, width, gap, into)
    return count


def fates(width, gap):
    """Map each row that is in the running to the row that it goes into."""
    order, kinds, into = np.empty((3, len(ROWS)), np.int64)
    count = thinned(ROWS, width, gap, order, kinds, into)
    return {order[rank]: order[own] if own >= 0 else None for rank, own in enumerate(into[:count])}


def test_rows_of_one_kind_at_one_place_go_into_the_best():
    assert list(fates(9, np.inf).items()) == [(1, 1), (2, 2), (0, 1), (3, 3), (4, 4)]


def test_rows_beyond_the_width_or_the_gap_are_dropped():
    assert fates(9, 5.0) == {1: 1, 2: 2, 0: 1, 3: 3, 4: None}
    assert fates(2, np.inf) == {1: 1, 2: 2, 0: 1, 3: None, 4: None}


def test_shares_are_probabilities_within_each_point():
    shares = np.exp(beam.log_shares(np.array([0, 0, 1]), np.array([1.0, 1 + np.log(3), -20])))
    np.testing.assert_allclose(shares, [0.25, 0.75, 1])
