"""The five methods, on scenes with exact truth."""

from functools import cache

import numpy as np
import pytest

from pintrack.model.pin import Pin, PinKind
from pintrack.model.shape import Shape, from_cloud
from pintrack.model.step import Verdict
from pintrack.trackers.scheduler import Scheduler
from pintrack.trackers.settings import REGION_METHODS
from tests.regions.scenes import HEAD, LEAF, Scene, ground, screen, sprite, wandering
from tests.scenes import collect, whole_job

PARTICLE_METHODS = ("condensation", "correlation", "motion")
wandering = cache(wandering)


def follow(scene, pins, method="auto", **settings):
    job = whole_job(scene, [pins], region_method=method, **settings)
    return collect(Scheduler(scene).run(job), 1, len(scene))[0]


@pytest.mark.parametrize("method", REGION_METHODS)
def test_an_ellipse_is_followed_both_ways_as_it_grows(method):
    scene = wandering()
    steps = follow(scene, [scene.pin(10)], method)
    assert scene.errors(steps).max() < (1 if method == "auto" else 4)
    assert np.delete(steps["visible"], 10).all()
    assert steps["axes"][-1, 3] == pytest.approx(
        scene.matrices[-1, 1, 1], rel=0.02 if method == "auto" else 0.1
    )


@pytest.mark.parametrize("method", [*PARTICLE_METHODS, "auto"])
def test_an_outline_is_followed_as_it_turns(method):
    scene = Scene(lambda t: (70 + 1.5 * t, 80, 0.015 * t, 1 + t / 300), 40, LEAF)
    errors = scene.curve_errors(follow(scene, [scene.pin(0)], method))
    assert errors.mean() < (0.6 if method == "auto" else 3)
    assert errors[-1] < 5  # without the turn it would be 14


def test_correlation_holds_on_in_clutter_where_edges_alone_do_not():
    scene = Scene(lambda t: (50 + 2 * t, 80 + 15 * np.sin(t / 6)), 50, under=[ground(60)])
    lost = {
        method: sum(
            scene.errors(follow(scene, [scene.pin(0)], method, region_noise=5, seed=seed))[-1] > 15
            for seed in range(6)
        )
        for method in ("condensation", "correlation")
    }
    assert lost["condensation"] == 6 and lost["correlation"] <= 2


def test_the_motion_proposal_keeps_up_with_jolts_that_the_dynamics_cannot():
    scene = Scene(lambda t: (60 + 16 * (t // 3), 80 + 12 * (t // 3 % 2)), 18, under=[ground(40)])
    worst = {m: scene.errors(follow(scene, [scene.pin(0)], m)).max() for m in ("correlation", "motion")}
    assert worst["motion"] < 5 and worst["correlation"] > 10


@pytest.mark.parametrize("method", REGION_METHODS)
def test_a_region_that_leaves_the_picture_is_hidden(method):
    scene = Scene(lambda t: (140 + 3 * t, 80), 50)
    steps = follow(scene, [scene.pin(0)], method)
    assert steps["visible"][1:17].all()
    assert not steps["visible"][24:].any()
    assert np.isfinite(steps["position"][1:]).all()


def test_auto_finds_a_region_that_comes_back_elsewhere():
    scene = Scene(lambda t: (150 + 5 * t, 50) if t < 25 else (-40 + 5 * (t - 25), 110), 60)
    steps = follow(scene, [scene.pin(0)])
    assert not steps["visible"][13:31].any()
    assert steps["visible"][48:].all() and scene.errors(steps)[48:].max() < 1.5


def test_auto_says_that_a_covered_region_is_hidden_and_takes_it_up_again():
    scene = Scene(lambda t: (30 + 3 * t, 80), 50, over=[screen(70, 66)])
    steps = follow(scene, [scene.pin(0)])
    assert (steps["verdict"][21:28] == Verdict.REGION_UNLIKE).all()
    assert steps["covariance"][24, 0] > 25 * steps["covariance"][3, 0]
    assert steps["visible"][43:].all() and scene.errors(steps)[43:].max() < 1.5


def test_auto_does_not_jump_to_a_twin():
    twin = sprite(HEAD, lambda t: (40, 130))
    scene = Scene(lambda t: (30 + 3 * t, 50), 50, under=[ground(), twin], over=[screen(75, 50)])
    steps = follow(scene, [scene.pin(0)])
    assert scene.errors(steps)[steps["visible"]].max() < 15
    assert steps["visible"][-5:].all()


def test_auto_knows_the_looks_of_every_pin():
    """The region is another colour and texture after it passes the screen, and before on the way back."""
    other = sprite(HEAD, lambda t: (170, 40 + 4 * (t - 20)) if t >= 20 else (-99, 0), 7, (0.5, 0.6, 1.3), 40)
    scene = Scene(lambda t: (40 + t, 80) if t < 12 else (-99, 0), 42, over=[other])
    pins = [scene.pin(0), Pin(36, kind=PinKind.END), Pin(40, 170, 120, shape=HEAD)]
    steps = follow(scene, pins)
    assert steps["visible"][35] and steps["position"][35] == pytest.approx((170, 100), abs=1.5)
    assert not follow(scene, pins[:1])["visible"][35]


@pytest.mark.parametrize("method", REGION_METHODS)
def test_a_span_meets_both_of_its_pins(method):
    scene = wandering()
    last = Pin(29, *scene.path_taken[29] + (8, 0), shape=Shape.of(1.2 * scene.matrices[29]))
    steps = follow(scene, [scene.pin(0), last], method)
    assert steps["final"][1:29].all()
    assert scene.errors(steps)[1] < 3 and scene.errors(steps).max() < 12
    assert steps["position"][28] == pytest.approx(scene.path_taken[28] + (8, 0), abs=4)
    assert np.linalg.det(steps["axes"][28].reshape(2, 2)) == pytest.approx(
        np.linalg.det(last.shape.matrix), rel=0.15
    )


def test_a_pass_that_is_lost_gives_way_to_the_one_from_the_other_pin():
    scene = Scene(lambda t: (40 + t, 40) if t < 8 else (160 - t, 120), 30)
    errors = scene.errors(follow(scene, [scene.pin(0), scene.pin(29)], "motion"))
    assert errors[:5].max() < 4 and errors[17:].max() < 4


@pytest.mark.parametrize("method", REGION_METHODS)
def test_a_frame_marked_hidden_is_not_measured(method):
    scene = wandering()
    steps = follow(scene, [scene.pin(0), Pin(5, kind=PinKind.HIDDEN), Pin(12, kind=PinKind.END)], method)
    assert steps["verdict"][5] == Verdict.PINNED_HIDDEN and not steps["visible"][5]
    assert steps["visible"][6:12].all() and scene.errors(steps)[11] < 4


@pytest.mark.parametrize("method", REGION_METHODS)
@pytest.mark.parametrize("size", [(2, 2), (3, 150), (390, 310)])
def test_any_size_on_blank_footage_gives_finite_numbers(method, size):
    scene = Scene(lambda t: (-99, 0), 6, under=[ground(0)], noise=0)
    steps = follow(scene, [Pin(0, 0, 0, shape=Shape.ellipse(*size))], method, region_particles=10)[1:]
    assert all(np.isfinite(steps[name]).all() for name in ("position", "axes", "covariance"))


@pytest.mark.parametrize("method", ["auto", "motion", "meanshift"])
def test_dim_deep_grey_footage_is_followed_too(method):
    scene = Scene(lambda t: (60 + 2.5 * t, 80), 15)
    scene.pictures = [(1000 + 25 * each.mean(axis=2)).astype(np.uint16) for each in scene.pictures]
    scene.white = 65535.0
    assert scene.errors(follow(scene, [scene.pin(0)], method)).max() < 4


def test_the_likeliest_particles_come_first_and_lie_near_the_mean():
    scene = wandering()
    batch = next(Scheduler(scene).run(whole_job(scene, [[scene.pin(0)]], region_method="motion")))
    positions, matrices, weights = from_cloud(batch.particles[0])
    assert len(weights) == 12 and (np.diff(weights) <= 0).all()
    assert np.abs(positions - scene.path_taken[1]).max() < 3
    assert np.abs(matrices - scene.matrices[1]).max() < 2
