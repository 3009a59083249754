import numpy as np

from pintrack.filters import beam


def survivors(scores, xs, kept=-1, width=3):
    places = np.dstack([xs, np.zeros_like(xs)]).astype(float)
    starts, scores = np.array([0, len(scores)]), np.array(scores, float)
    paths, choices = beam.survivors(starts, scores, places, np.array([kept]), width, 8.0, 3.0)
    return list(zip(paths.tolist(), choices.tolist(), strict=True))


def test_the_best_distinct_continuations_survive():
    xs = [[0, 20, 0], [1, 40, 0]]
    assert survivors([[0, -3, -4], [-1, -9, -5]], xs) == [(0, 0), (0, 1), (0, 2)]
    assert survivors([[0, -3, -4], [-1, -2, -5]], xs, width=2) == [(0, 0), (1, 1)]


def test_the_kept_path_goes_on_unseen_whatever_its_score():
    assert survivors([[0, -20], [-30, -40]], [[0, 0], [9, 9]], kept=1) == [(0, 0), (1, 1)]


def test_shares_are_probabilities_within_each_point():
    owners, scores = np.array([0, 0, 1]), np.array([900, 900 + np.log(3), -900])
    assert beam.leaders(owners, scores).tolist() == [1, 2]
    np.testing.assert_allclose(beam.shares(owners, scores), (0.25, 0.75, 1))
