import numpy as np

from pintrack.filters import kalman, particles

TRANSITION = np.array([[0.98, -0.1], [0.1, 0.98]])
Q = np.array([[[0.5, 0.1], [0.1, 0.3]]])
R = np.array([[[1.0, -0.4], [-0.4, 2.0]]])


def distance_from_kalman(count):
    """Run both filters on a linear model. Return the RMS gaps between their means and their covariances."""
    world, random = np.random.default_rng(0), np.random.default_rng(1)
    truth, mean, covariance = np.zeros(2), np.zeros((1, 2)), np.eye(2)[None]
    clouds, weights = random.normal(size=(1, count, 2)), np.full((1, count), 1 / count)
    gaps = []
    for frame in range(40):
        truth = TRANSITION @ truth + world.multivariate_normal([0, 0], Q[0])
        measurement = truth + world.multivariate_normal([0, 0], R[0], 1)
        mean, covariance = mean @ TRANSITION.T, kalman.predict_covariance(covariance, TRANSITION, Q)
        clouds, spread = clouds @ TRANSITION.T, Q
        if not 15 <= frame < 20:  # hidden
            mean, covariance = kalman.update(mean, covariance, measurement, R)
            clouds, spread, weights = particles.optimal_proposal(clouds, weights, Q, measurement, R)
        clouds = particles.diffuse(clouds, spread, random.normal(size=clouds.shape))
        got = particles.moments(clouds, weights)
        gaps.append([np.mean((got[0] - mean) ** 2), np.mean((got[1] - covariance) ** 2)])
        clouds, weights = particles.resample(clouds, weights, random.random(1))
    return np.sqrt(np.mean(gaps, axis=0))


def test_converges_on_the_kalman_answer():
    few, many = distance_from_kalman(100), distance_from_kalman(40_000)
    assert (many < 0.02).all()
    assert (many < few / 8).all()


def test_a_far_measurement_leaves_finite_weights():
    moved = np.array([[[0.0, 0], [1, 0]]])
    weights = particles.optimal_proposal(moved, np.full((1, 2), 0.5), Q, np.array([[1e4, 0]]), R)[2]
    np.testing.assert_allclose(weights, [[0, 1]])


def test_resamples_only_degenerate_clouds_and_in_proportion():
    clouds = np.tile(np.arange(10.0)[:, None], (2, 1, 2))
    weights = np.array([[0.15] * 5 + [0.05] * 5, [0.7, 0.3] + [0] * 8])
    new, even = particles.resample(clouds, weights, np.array([0.5, 0.5]))
    assert np.array_equal(new[0], clouds[0]) and np.array_equal(even[0], weights[0])
    assert new[1, :, 0].tolist() == [0] * 7 + [1] * 3
    np.testing.assert_allclose(particles.effective_size(even)[1], 10)
