from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pintrack.filters.gates import squared_distance
from pintrack.model.pin import Pin, PinKind
from pintrack.model.step import Verdict, unpacked
from pintrack.trackers.scheduler import Scheduler
from pintrack.trackers.settings import METHODS
from tests.scenes import (
    Layer,
    Layers,
    backdrop,
    crossing,
    disc,
    errors,
    follow,
    panning,
    pins_on,
    placed,
    texture,
    whole_job,
)

CROSSING = crossing()


@pytest.mark.parametrize("method", METHODS)
def test_follows_a_pan_both_ways_from_a_pin(method):
    scene = panning()
    path, _ = scene.truth(0, 120, 60)
    [steps] = follow(scene, [pins_on(path, 5)], method=method)
    assert errors(steps, path).max() < 0.4
    assert steps["visible"].tolist() == [frame != 5 for frame in range(12)]


@pytest.mark.parametrize(
    "options",
    [
        {"dominant_model": "quadratic"},
        {"local_model": "affine"},
        {"process_noise": 2},
        {"image_noise": 4},
        {"window": 22},
    ],
)
def test_every_setting_still_tracks(options):
    scene = panning()
    path, _ = scene.truth(0, 120, 60)
    assert errors(follow(scene, [pins_on(path, 0)], method="cnlf", **options), path).max() < 0.5


def test_the_motion_map_picks_the_filter():
    job = whole_job(CROSSING, [[Pin(0, 30, 80)], [Pin(0, 160, 30)]], method="conditional", particles=50)
    batch = next(Scheduler(CROSSING).run(job))
    assert batch.particles.shape == (2, 50, 3)
    assert batch.particles[0, :, 2].sum() == pytest.approx(1)
    assert np.isnan(batch.particles[1]).all()
    assert 1 <= batch.steps["sample_size"][0] <= 50


@pytest.mark.parametrize("reverse", [False, True])
def test_a_moving_point_is_hidden_and_found_again(reverse):
    path, visible = CROSSING.truth(1, 30, 80)
    [steps] = follow(CROSSING, [pins_on(path, 29 * reverse)], method="conditional")
    assert not steps["visible"][~visible].any()
    assert errors(steps, path)[[1, 2, 27, 28]].max() < 0.5
    assert steps["covariance"][~visible, 0].max() > 10 * steps["covariance"][[2, 27], 0].max()
    assert np.isnan(steps["measurement_covariance"][~visible]).all()


@pytest.mark.parametrize("method", ["clf", "cnlf"])
def test_a_still_point_does_not_leave_with_its_cover(method):
    trunk = Layer(texture(3, 40, 160, 70, 20), lambda t: placed(150 - 6 * t, 0))
    scene = Layers([backdrop(lambda t: (100 - t, 80, 0, 1)), trunk], 28)
    path, visible = scene.truth(0, 100, 70)
    [steps] = follow(scene, [pins_on(path, 0)], method=method)
    assert not steps["visible"][~visible].any()
    assert errors(steps, path)[-3:].max() < 0.5 and steps["visible"][-3:].all()


def test_a_point_that_leaves_the_picture_is_found_on_its_return():
    scene = Layers([backdrop(lambda t: (100 + 60 * np.sin(t * np.pi / 24), 80, 0, 1))], 25)
    path, visible = scene.truth(0, 170, 70)
    [steps] = follow(scene, [pins_on(path, 0)], method="clf")
    assert (steps["verdict"][~visible] == Verdict.OUTSIDE).all()
    assert errors(steps, path).max() < 1 and steps["verdict"][-1] == Verdict.TAKEN


def test_rotation_needs_the_reference_update():
    scene = Layers([backdrop(lambda t: (100, 80, 0.08 * t, 1 + 0.01 * t))], 20)
    path, _ = scene.truth(0, 130, 60)
    updated, fixed = (
        follow(scene, [pins_on(path, 0)], method="clf", update_reference=update)[0]
        for update in (True, False)
    )
    assert (updated["verdict"][1:] == Verdict.TAKEN).all() and errors(updated, path).max() < 0.3
    assert errors(fixed, path).max() > 1 or (fixed["verdict"][10:] != Verdict.TAKEN).all()


def test_the_linear_filter_reports_the_kalman_update_of_what_it_draws():
    [steps] = follow(panning(), [[Pin(0, 120, 60)]], method="clf")
    for last, step in pairwise(steps[1:]):
        prior = unpacked(step["gate"]) - unpacked(last["measurement_covariance"])
        gain = prior @ np.linalg.inv(prior + unpacked(step["measurement_covariance"]))
        innovation = step["measurement"] - step["prediction"]
        assert squared_distance(innovation, unpacked(step["gate"])) < step["gate_limit"]
        np.testing.assert_allclose(step["position"], step["prediction"] + gain @ innovation, atol=1e-3)
        np.testing.assert_allclose(unpacked(step["covariance"]), prior - gain @ prior, atol=1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_nothing_is_measured_on_a_frame_pinned_hidden(method):
    [steps] = follow(panning(), [[Pin(0, 120, 60), Pin(4, kind=PinKind.HIDDEN)]], method=method)
    assert steps["verdict"][4] == Verdict.PINNED_HIDDEN
    assert steps["visible"][3:6].tolist() == [True, False, True]


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.sampled_from(METHODS), st.integers(1, 70), st.integers(1, 70), st.integers(0, 2**31 - 1))
def test_any_pictures_give_finite_positions_and_positive_covariances(method, width, height, seed):
    random = np.random.default_rng(seed)
    scene = panning(8, size=(width, height))
    for frame in random.choice(8, 4):  # cuts, static, and black or white frames
        scene.pictures[frame] = random.integers(0, random.choice([1, 256]), (height, width), np.uint8)
    pins = [Pin(frame, *random.uniform(-0.5, (width - 0.5, height - 0.5))) for frame in (1, 6)]
    options = {"preset": random.choice(["default", "paper"]), "confidence_window": random.choice([3, 7, 30])}
    steps = np.delete(follow(scene, [pins], method=method, seed=seed, **options)[0], [1, 6])
    assert np.isfinite(steps["position"]).all()
    assert np.linalg.eigvalsh(unpacked(steps["covariance"])).min() > 0


@pytest.mark.parametrize("seed", range(3))
def test_colour_holds_a_ball_that_is_as_grey_as_its_background(seed):
    blue = texture(1, 200, 160, 0, 3)[..., None] + np.float32([40, 60, 140])
    ball = Layer(
        np.full((25, 25, 3), 63, np.float32), lambda t: placed(30 + 3 * t, 80, about=(12, 12)), disc(11)
    )
    scene = Layers([Layer(blue, lambda t: placed(0, 0)), ball], 30)
    path, _ = scene.truth(1, 30, 80)
    steps = follow(scene, [pins_on(path, 0)], method="cnlf", process_noise=3, seed=seed)
    assert errors(steps, path).max() < 11 / 2
