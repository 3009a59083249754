"""Each filter against a closed form, or against an implementation that shares no code with it."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import block_diag, solve_discrete_are

from pintrack.filters import motion_models as models
from pintrack.filters.smoother import filter_tracks, smooth

ONES = np.ones((1, 2))
PATH = np.random.default_rng(0).normal(0, 2, (30, 2)).cumsum(axis=0)


def run(model, positions, noise=1.0, speed=1.0, agility=1.0, lengths=None):
    variances = (np.full_like(positions, each) for each in (noise, speed, agility))
    return filter_tracks(model, np.array(lengths or [len(positions)]), positions, *variances)


def textbook(move, jacobian, process, mean, covariance, positions, noise):
    observe = np.eye(2, len(mean))
    for position in positions:
        slope = jacobian(mean)
        mean, covariance = move(mean), slope @ covariance @ slope.T + process
        gain = covariance @ observe.T @ np.linalg.inv(observe @ covariance @ observe.T + noise * np.eye(2))
        mean, covariance = mean + gain @ (position - mean[:2]), covariance - gain @ observe @ covariance
    return mean, covariance


@pytest.mark.parametrize("agility", [1e-3, 0.3, 20])
def test_constant_velocity_settles_at_the_lecture_notes_gains(agility):
    model = models.constant_velocity()
    covariance = run(model, np.zeros((400, 2)), 2.0, agility=agility).prior[1][-1:]
    g, h = model.gain(covariance, 2 * np.eye(2))[0, ::2, 0]
    assert h == pytest.approx(g * g / (2 - g))
    assert g == pytest.approx(models.steady_g(agility, 2.0))


def test_random_walk_of_the_lecture_notes():
    """With Q = 1 and R = 0.1 the prior variance solves P² = P + 0.1. With Q = 0 the filter only averages."""
    walk = models.MotionModel(np.eye(2), np.eye(2))
    assert run(walk, PATH, 0.1).prior[1][-1, 0, 0] == pytest.approx((1 + np.sqrt(1.4)) / 2)
    assert run(walk, PATH, 0.1, agility=0.0).posterior[0][-1] == pytest.approx(PATH.mean(axis=0))


def test_damped_acceleration_is_the_papers():
    transition = np.eye(6) + np.eye(6, k=2) + np.eye(6, k=4) / 2
    transition[4, 4] = transition[5, 5] = 0.1
    start = np.append(PATH[0], np.zeros(4))
    expected = textbook(transition.dot, lambda _: transition, np.eye(6), start, np.eye(6), PATH[1:], 1.0)
    for got, want in zip(run(models.damped_acceleration(), PATH).posterior, expected, strict=True):
        assert got[-1] == pytest.approx(want)


@pytest.mark.parametrize("order", [2, 3])
def test_fixed_gains_follow_the_lecture_notes_equations(order):
    g = 0.4
    h = g * g / (2 - g) if order == 2 else 2 * (2 - g) - 4 * np.sqrt(1 - g)
    k = 0 if order == 2 else h * h / (4 * g)
    x, v, a = PATH[0], 0, 0
    for measured in PATH[1:]:
        x, v = x + v + a / 2, v + a
        residual = measured - x
        x, v, a = x + g * residual, v + h * residual, a + 2 * k * residual
    mean = run((models.g_h if order == 2 else models.g_h_k)(g), PATH).posterior[0][-1]
    assert mean[:4] == pytest.approx(np.append(x, v))


def test_g_h_k_gains_are_those_of_a_settled_kalman_filter():
    transition, push, observe = (
        np.array([[1, 1, 0.5], [0, 1, 1], [0, 0, 1]]),
        np.array([0.5, 1, 1]),
        np.eye(3, 1),
    )
    prior = solve_discrete_are(transition.T, observe, 0.05 * np.outer(push, push), np.eye(1))
    gain = prior[0] / (prior[0, 0] + 1)
    assert models.g_h_k(gain[0]).gain(np.zeros((1, 6, 6)), ONES)[0, ::2, 0] == pytest.approx(gain)


def test_g_h_covariance_is_that_of_its_error():
    """For a target at rest, it is the noise times the known variance reduction factor."""
    g = 0.3
    h = g * g / (2 - g)
    variance = run(models.g_h(g), np.zeros((300, 2)), 4.0, agility=0.0).posterior[1][-1, 0, 0]
    assert variance == pytest.approx(4 * (2 * g * g + 2 * h - 3 * g * h) / (g * (4 - 2 * g - h)))


def turned(state):
    def rates(_, s):
        return [s[2], s[3], -s[4] * s[3], s[4] * s[2], 0]

    return solve_ivp(rates, (0, 1), state, rtol=1e-11, atol=1e-12, method="DOP853").y[:, -1]


def test_turning_matches_an_extended_filter_on_the_integrated_equations():
    def slopes(state):
        return (
            np.column_stack([turned(state + step) - turned(state - step) for step in 1e-4 * np.eye(5)]) / 2e-4
        )

    start, first, process = (
        np.append(PATH[0], np.zeros(3)),
        np.diag([1, 1, 1, 1, 0.01]),
        np.diag([0, 0, 1, 1, 4e-4]),
    )
    expected = textbook(turned, slopes, process, start, first, PATH[1:10], 1.0)
    for got, want in zip(run(models.Turning(), PATH[:10]).posterior, expected, strict=True):
        assert got[-1] == pytest.approx(want, abs=1e-5)


def test_turning_coasts_round_a_circle():
    angles = 0.15 * np.arange(60)
    circle = 40 * np.column_stack([np.cos(angles), np.sin(angles)])
    seen = np.where(np.arange(60)[:, None] < 50, circle, np.nan)
    turning, straight = (
        np.linalg.norm(run(model, seen, 0.01, 36, 0.01).posterior[0][-1, :2] - circle[-1])
        for model in (models.Turning(), models.constant_velocity())
    )
    assert turning < 0.5
    assert straight > 30


@pytest.mark.parametrize("model", [models.constant_velocity(), models.damped_acceleration()])
def test_smoother_equals_conditioning_the_whole_track_at_once(model):
    positions = PATH.copy()
    positions[[3, 14, 15, 16]] = np.nan
    mean, covariance = smooth(run(model, positions, 0.7, 3.0, 0.4, lengths=[8, 1, 21]))
    track, n = positions[9:], model.size
    first, spread = (each[0] for each in model.start(track[:1], 0.7 * ONES, 3 * ONES, 0.4 * ONES))
    power = np.linalg.matrix_power
    lift = np.block(
        [[power(model.transition, max(i - j, 0)) * (i >= j) for j in range(21)] for i in range(21)]
    )
    prior = lift @ block_diag(spread, *[model.process_noise(0.4 * ONES)[0]] * 20) @ lift.T
    rows = np.flatnonzero(~np.isnan(track[:, 0]))[1:]
    seen = (n * rows[:, None] + (0, 1)).ravel()
    gain = prior[:, seen] @ np.linalg.inv(prior[np.ix_(seen, seen)] + 0.7 * np.eye(len(seen)))
    expected = lift[:, :n] @ first
    assert mean[9:].ravel() == pytest.approx(expected + gain @ (track[rows].ravel() - expected[seen]))
    assert covariance[9:, 0, 0] == pytest.approx(np.diag(prior - gain @ prior[seen])[::n])
    assert mean[8, :2] == pytest.approx(PATH[8])


def test_josephs_form_stays_positive_when_the_measurement_is_far_surer_than_the_prior():
    covariances = run(models.constant_velocity(), PATH, 1e-9, 1e9, 1e-9).posterior[1]
    assert covariances[1:, 0, 0] == pytest.approx(1e-9, rel=0.5)
