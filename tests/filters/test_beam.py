import numpy as np

from pintrack.filters import beam

OWNERS = np.array([0, 0, 0, 0, 0, 1])
KINDS = np.array([0, 0, 1, 0, 0, 0])
PLACES = np.array([(0, 0), (1, 0), (0, 0), (20, 0), (40, 0), (0, 0)], float)
SCORES = np.log([0.2, 0.4, 0.25, 0.15, 1e-4, 1e-9])


def survivors(*limits):
    return beam.survivors(OWNERS, KINDS, PLACES, np.full(6, 2.0), SCORES, *limits)


def test_rows_of_one_kind_at_one_place_merge_into_the_best_and_add_up():
    kept, scores, heirs = survivors()
    assert kept.tolist() == [1, 2, 3, 4, 5]
    np.testing.assert_allclose(np.exp(scores), [0.6, 0.25, 0.15, 1e-4, 1e-9])
    assert heirs.tolist() == [0, 0, 1, 2, 3, 4]


def test_the_width_and_the_gap_hold_for_each_owner_alone():
    assert survivors(9, 5.0)[0].tolist() == [1, 2, 3, 5]
    kept, _, heirs = survivors(2, np.inf)
    assert kept.tolist() == [1, 2, 5]
    assert heirs.tolist() == [0, 0, 1, -1, -1, 2]


def test_shares_are_probabilities_within_each_point():
    shares = np.exp(beam.log_shares(np.array([0, 0, 1]), np.array([1.0, 1 + np.log(3), -20])))
    np.testing.assert_allclose(shares, [0.25, 0.75, 1])
