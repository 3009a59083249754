import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from pintrack.filters import gates, kalman


def random_covariances(random, count, decades):
    turns = np.linalg.qr(random.normal(size=(count, 2, 2)))[0]
    return kalman.symmetric(turns * 10 ** random.uniform(-decades, decades, (count, 1, 2)) @ turns.mT)


def test_update_is_the_product_of_two_gaussians():
    random = np.random.default_rng(0)
    prior, noise = random_covariances(random, 5, 1), random_covariances(random, 5, 1)
    mean, measurement = random.normal(size=(2, 5, 2))
    posterior = np.linalg.inv(np.linalg.inv(prior) + np.linalg.inv(noise))
    information = np.linalg.solve(prior, mean[..., None]) + np.linalg.solve(noise, measurement[..., None])
    got = kalman.update(mean, prior, measurement, noise)
    np.testing.assert_allclose(got[0], (posterior @ information)[..., 0])
    np.testing.assert_allclose(got[1], posterior)


def test_random_walk_settles_on_the_root_of_the_riccati_equation():
    q, r, covariance = 0.3, 2.0, np.eye(2)
    for _ in range(100):
        covariance = kalman.predict_covariance(covariance, np.eye(2), q * np.eye(2))
        covariance = kalman.gain_and_covariance(covariance, r * np.eye(2))[1]
    np.testing.assert_allclose(covariance, (np.sqrt(q * q + 4 * q * r) - q) / 2 * np.eye(2), atol=1e-12)


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.integers(0, 2**32))
def test_covariances_stay_symmetric_and_positive(seed):
    random = np.random.default_rng(seed)
    covariance = random_covariances(random, 20, 4)
    for _ in range(30):
        transition = np.eye(2) + random.normal(0, 0.2, (20, 2, 2))
        covariance = kalman.predict_covariance(covariance, transition, random_covariances(random, 20, 4))
        covariance = kalman.gain_and_covariance(covariance, random_covariances(random, 20, 4))[1]
        assert np.array_equal(covariance, covariance.mT)
        assert np.linalg.eigvalsh(covariance).min() > 0


@pytest.mark.parametrize("probability", [0.5, 0.95, 0.99])
def test_a_gate_holds_its_share_of_the_measurements(probability):
    covariance = np.array([[4, 1.5], [1.5, 1]])
    offsets = np.random.default_rng(0).multivariate_normal([0, 0], covariance, 50_000)
    limit = gates.gate_limit(probability)
    assert limit == pytest.approx(stats.chi2.ppf(probability, 2))
    assert np.mean(gates.squared_distance(offsets, covariance) < limit) == pytest.approx(
        probability, abs=0.01
    )
    assert gates.largest_variance(covariance) == pytest.approx(np.linalg.eigvalsh(covariance)[1])
