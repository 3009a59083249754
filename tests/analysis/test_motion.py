from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import butter, filtfilt

import pintrack
from pintrack import PintrackError
from tests.analysis.motions import G, bounce, circle, swing, throw, trajectory

pytestmark = pytest.mark.filterwarnings("error")
TIMES = np.arange(400) / 100


def noisy(points, noise=0.5):
    return points + np.random.default_rng(7).normal(0, noise, points.shape)


def error(quantity, truth, rows=slice(None)):
    return np.sqrt(np.mean((quantity.values - truth)[rows] ** 2) / np.mean(truth**2))


def held(quantity, truth):
    return np.mean(np.abs(quantity.values - truth) <= 1.96 * quantity.sd)


@pytest.mark.parametrize("count", [1000, 2500])
def test_a_swing_has_its_acceleration_within_a_band_that_is_not_too_wide(count):
    times = np.arange(count) / 100
    points, truth, _ = swing(times)
    measured = pintrack.measure(trajectory(times, seen := noisy(points)))
    assert np.array_equal(measured["x"].values, seen[:, 0])
    assert np.median(measured["x"].sd) == pytest.approx(0.5, rel=0.1)
    assert error(measured["ax"], truth[:, 0]) < 0.05
    assert held(measured["ax"], truth[:, 0]) > 0.88
    assert held(replace(measured["ax"], sd=measured["ax"].sd / 2), truth[:, 0]) < 0.95


@pytest.mark.parametrize(("scale", "pace", "variance"), [(1e-9, 1e-6, 1e3), (1e6, 1e5, 1e-12)])
def test_neither_units_nor_the_size_of_the_covariances_matter(scale, pace, variance):
    points = noisy(circle(TIMES)[0])
    usual = pintrack.measure(trajectory(TIMES, points))["ax"]
    other = pintrack.measure(trajectory(TIMES * pace, points * scale, variances=variance))["ax"]
    assert other.values * pace**2 / scale == pytest.approx(usual.values, abs=0.1)
    assert other.sd * pace**2 / scale == pytest.approx(usual.sd, rel=1e-3)


def test_gravity_holds_between_bounces():
    points, truth, between = bounce(TIMES)
    measured = pintrack.measure(trajectory(TIMES, noisy(points)))
    assert error(measured["ay"], truth[:, 1], between) < 0.01
    assert "bounce" in measured.notes[1]


def test_uneven_times_outliers_and_hidden_frames_are_passed_over():
    times = TIMES + np.random.default_rng(0).uniform(-0.004, 0.004, 400)
    points, truth, _ = circle(times)
    points, visible = noisy(points), np.abs(np.arange(400) - 200) > 15
    points[[0, 50, 51, 300]] += 25
    points[~visible] = 0
    measured = pintrack.measure(trajectory(times, points, visible))
    assert error(measured["ax"], truth[:, 0], visible) < 0.04
    for key in ("x", "vy", "ax", "speed", "path"):
        assert np.array_equal(np.isnan(measured[key].values), ~visible)
    assert measured["path"].values[-1] == pytest.approx(480 * 3.99, rel=0.01)
    assert "0, 50, 51, 300" in measured.notes[-1]


def test_whole_pixels_are_not_taken_for_jumps():
    measured = pintrack.measure(trajectory(TIMES, np.column_stack([3 * TIMES, 0 * TIMES]).round()))
    assert measured["vx"].values == pytest.approx(3, abs=0.3)


@pytest.mark.parametrize("method", ["smoother", "differences", "butterworth"])
@pytest.mark.parametrize("count", [0, 1, 2, 3, 4, 9])
def test_short_tracks_give_what_they_can(count, method):
    times = np.arange(count) / 30
    measured = pintrack.measure(trajectory(times, throw(times)[0], variances=0.25), method=method)
    if count < 3:
        assert np.isnan(measured["ay"].values).all()
        assert "fewer than 3" in measured.notes[0]
    else:
        assert measured["ay"].values[1:-1] == pytest.approx(G, rel=1e-4)
        assert np.isfinite(measured["ay"].sd[1:-1]).all()


def test_differences_and_the_butterworth_filter_are_the_textbook_ones():
    points = noisy(swing(TIMES)[0])
    plain = pintrack.measure(trajectory(TIMES, points), method="differences")
    assert plain["ax"].values[1:-1] == pytest.approx(np.diff(points[:, 0], 2) * 1e4)
    assert plain["ax"].sd[9] == pytest.approx(0.5 * 6**0.5 * 1e4, rel=0.1)
    filtered = pintrack.measure(trajectory(TIMES, points), cutoff=6)
    expected = np.gradient(filtfilt(*butter(2, 6, fs=100), points[:, 0]), 0.01)
    assert filtered["vx"].values[50:-50] == pytest.approx(expected[50:-50], abs=0.01)
    assert "6 Hz" in filtered.notes[0]
    with pytest.raises(PintrackError, match="half the rate"):
        pintrack.measure(trajectory(TIMES, points), cutoff=50)


def test_an_angle_goes_on_past_a_whole_turn_and_through_a_gap():
    hub = trajectory(TIMES, np.full((400, 2), 300.0))
    rim = trajectory(TIMES, noisy(circle(TIMES)[0]), visible=np.abs(TIMES - 2) > 0.6)
    angle = pintrack.measure(hub, rim, kind="angle")
    assert angle["angle"].values[-1] == pytest.approx(np.degrees(4 * 3.99), abs=1)
    assert np.nanmedian(angle["rate"].values) == pytest.approx(np.degrees(4), rel=0.001)
    assert np.nanmean(pintrack.measure(hub, rim, kind="distance")["distance"].values) == pytest.approx(
        120, 0.01
    )
    assert pintrack.measure(rim, hub, kind="relative")["x"].values[0] == pytest.approx(120, abs=2)


@pytest.mark.parametrize("side", [1, -1])
def test_a_knee_straightens_past_180_degrees_without_a_kink(side):
    truth = 150 + 40 * np.sin(3 * TIMES)
    ankle = 90 * np.column_stack([np.cos(np.radians(truth)), side * np.sin(np.radians(truth))])
    joints = (trajectory(TIMES, each) for each in (ankle * 0 + (80, 0), ankle * 0, ankle))
    assert pintrack.measure(*joints, kind="angle")["angle"].values == pytest.approx(truth)


@pytest.mark.parametrize("lost", [False, True])
def test_repeated_pictures_do_not_shake_the_velocity(lost):
    frames = np.arange(40)
    taken = (frames - (frames % 6 == 4)) / 30 if lost else (frames - (frames + 2) // 6) / 25
    measured = pintrack.measure(trajectory(frames / 30, noisy(throw(taken)[0], 0.3)))
    assert measured["vx"].values == pytest.approx(300, rel=0.01)
    assert pintrack.fit(measured, "y", "parabola").parameters["acceleration"].value == pytest.approx(G, 0.005)
    assert "one frame in 6" in measured.notes[1]


def test_repeats_whose_rhythm_slips_are_followed():
    frames = np.arange(120)
    taken = np.floor(frames * 24.6 / 30) / 24.6
    measured = pintrack.measure(trajectory(frames / 30, noisy(throw(taken)[0], 0.3)))
    assert measured["vx"].values == pytest.approx(300, rel=0.01)


def test_the_turning_points_of_a_swing_are_not_repeats():
    times = np.arange(300) / 30
    points = np.column_stack([100 * np.cos(2 * np.pi * (times + 1 / 60)), 0 * times])
    assert len(pintrack.measure(trajectory(times, noisy(points, 0.1))).notes) == 1
