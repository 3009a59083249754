from itertools import chain

import cv2
import numpy as np
import pytest

from pintrack.filters.gates import gate_limit, squared_distance
from pintrack.model.pin import Pin, PinKind
from pintrack.model.step import LEAST_CHANCE, Verdict, unpacked
from pintrack.trackers.jobs import Job, Request
from pintrack.trackers.points.auto.frames import Frames
from pintrack.trackers.scene import Scene
from pintrack.trackers.scheduler import Scheduler
from pintrack.trackers.settings import Settings
from tests.scenes import (
    Layer,
    Layers,
    backdrop,
    collect,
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
BALL, SEEN = CROSSING.truth(1, 30, 80)


def coloured(seed, width, height):
    return np.dstack([texture(seed + 10 * channel, width, height) for channel in range(3)])


def spreads(steps):
    return np.sqrt(steps["covariance"][..., ::2].mean(axis=-1))


def covered(steps, path):
    return squared_distance(steps["position"] - path, unpacked(steps["covariance"])) < gate_limit(0.95)


@pytest.mark.parametrize("pinned", [0, 29])
def test_a_moving_point_is_hidden_and_found_again(pinned):
    [steps] = follow(CROSSING, [pins_on(BALL, pinned)])
    assert not steps["visible"][~SEEN].any()
    assert steps["visible"][[1, 2, 27, 28]].all()
    assert errors(steps, BALL)[[1, 2, 27, 28]].max() < 0.5
    assert covered(steps, BALL)[~SEEN].all()
    assert spreads(steps)[~SEEN].max() > 5 * spreads(steps)[[1, 28]].max()


def test_a_point_leaves_the_picture_and_returns_in_other_light():
    ground = backdrop(lambda t: (100 + 70 * np.sin(t * np.pi / 30), 80, 0, 1))
    scene = Layers([ground], 31, light=lambda t: 1 - t / 100)
    path, seen = scene.truth(0, 165, 60)
    [steps] = follow(scene, [pins_on(path, 0)])
    assert (~seen).sum() > 15
    assert steps["visible"][1:].tolist() == seen[1:].tolist()
    assert errors(steps, path)[-3:].max() < 0.5


def test_rotation_and_zoom_cause_no_drift():
    scene = Layers([backdrop(lambda t: (100, 80, 0.05 * t, 1 + 0.015 * t))], 30)
    path, _ = scene.truth(0, 125, 65)
    assert errors(follow(scene, [pins_on(path, 0)]), path).max() < 0.5


def test_a_fast_plain_ball_stays_centred_over_clutter():
    def orbit(t):
        return placed(100 + 55 * np.cos(t / 3), 80 + 55 * np.sin(t / 3), about=(9, 9))

    ball = Layer(np.full((19, 19, 3), (220, 60, 40), np.float32), orbit, disc(8))
    scene = Layers([Layer(coloured(1, 200, 160), lambda t: placed(0, 0)), ball], 30)
    path, _ = scene.truth(1, 155, 80)
    [steps] = follow(scene, [pins_on(path, 0)])
    assert errors(steps, path).max() < 1
    assert np.isin(steps["verdict"], (Verdict.CENTRED, Verdict.MOVER)).any()


def test_a_thin_limb_is_not_carried_off_by_the_background():
    def swing(t):
        return placed(100 + 25 * np.sin(t / 5), 30, 0.3 * np.sin(t / 5), about=(6, 0))

    limb = Layer(coloured(2, 12, 100) * np.float32([1.5, 0.6, 0.4]), swing)
    scene = Layers([Layer(coloured(1, 400, 160), lambda t: placed(-4 * t, 0)), limb], 30)
    path, _ = scene.truth(1, 100, 90)
    assert errors(follow(scene, [pins_on(path, 0)]), path).max() < 2


@pytest.mark.parametrize("zoom", [1.28, 12])
def test_the_defaults_serve_small_and_large_pictures(zoom):
    scene = crossing(6)
    path = (BALL[:6] + 0.5) * zoom - 0.5
    scene.pictures = [cv2.resize(each, None, fx=zoom, fy=zoom) for each in scene.pictures]
    scene.height, scene.width = scene.pictures[0].shape
    [steps] = follow(scene, [pins_on(path, 0)])
    assert errors(steps, path).max() < 0.5 * zoom


def test_a_point_that_is_gone_is_not_reported_with_a_small_ellipse():
    scene = crossing(24)
    scene.pictures[6:] = Layers(scene.layers[:1], 24).pictures[6:]
    [steps] = follow(scene, [pins_on(BALL, 0)])
    assert (~steps["visible"] | (spreads(steps) > 5))[6:].all()
    assert not steps["visible"][-5:].any()


def test_a_pin_in_another_span_lends_its_look():
    """The surface changes for good while it is covered, so only the later pin knows it again."""
    scene, other = panning(30), Layers([backdrop(lambda t: (100 - 2.3 * t, 80 + 1.1 * t, 0, 1), seed=5)], 30)
    path, _ = scene.truth(0, 150, 60)
    for frame in range(10, 30):
        x, y = np.rint(path[frame]).astype(int)
        near = np.s_[y - 22 : y + 23, x - 22 : x + 23]
        scene.pictures[frame][near] = other.pictures[frame][near]
    pins = (*pins_on(path, 0), Pin(25, kind=PinKind.END), *pins_on(path, 28))
    [alone], [helped] = (follow(scene, [each]) for each in (pins[:2], pins))
    assert not (alone["verdict"][12:25] == Verdict.TAKEN).any()
    assert (helped["verdict"][12:25] == Verdict.TAKEN).all()
    assert errors(helped, path)[12:25].max() < 0.5


def test_the_track_passes_through_pins_that_disagree_without_a_jump():
    scene = panning(25)
    path, _ = scene.truth(0, 150, 60)
    pins = [Pin(0, *path[0]), Pin(12, *path[12] + (1.5, 0)), Pin(24, *path[24])]
    [steps] = follow(scene, [pins])
    offsets = steps["position"] - path
    offsets[[0, 12, 24]] = (0, 0), (1.5, 0), (0, 0)
    assert np.abs(np.diff(offsets, axis=0)).max() < 0.6


def test_every_row_has_what_the_overlays_draw():
    batches = [b for b in Scheduler(CROSSING).run(whole_job(CROSSING, [pins_on(BALL, 0)])) if len(b.frames)]
    assert [batch.playhead for batch in batches] == list(range(1, 30))
    for batch in batches:
        [step], [cloud] = batch.steps, batch.particles
        assert np.isfinite([*step["prediction"], *step["gate"], step["gate_limit"]]).all()
        assert cloud[:, 2].sum() == pytest.approx(1)
        assert step["sample_size"] == pytest.approx(1 / (cloud[:, 2] ** 2).sum(), rel=1e-4)
        assert (
            squared_distance(step["measurement"] - step["prediction"], unpacked(step["gate"]))
            < step["gate_limit"]
        )
        assert step["reference"] == 0
        assert step["visible"] == (step["chance"] >= LEAST_CHANCE)


def test_the_prediction_is_made_before_matching_and_the_gate_holds_the_wider_search():
    def darting(t):
        return placed(40 + 4 * t, 50 + 30 * (t > 8), about=(23, 23))

    scene = Layers(
        [backdrop(lambda t: (100, 80, 0, 1)), Layer(texture(2, 47, 47, 150), darting, disc(22))], 14
    )
    path, _ = scene.truth(1, 40, 50)
    [steps] = follow(scene, [pins_on(path, 0)])
    assert errors(steps, path).max() < 0.5
    np.testing.assert_allclose(steps["prediction"][9], path[8] + (4, 0), atol=1)
    radii = np.sqrt(steps["gate"][:, 0] * steps["gate_limit"])
    assert radii[7] < 10 and radii[9] > 30


def test_the_rivals_are_the_look_alikes():
    paint = np.full((19, 19, 3), (220, 60, 40), np.float32)
    twins = [
        Layer(paint, lambda t, way=way: placed(100 + 14 * way * t, 80, about=(9, 9)), disc(8))
        for way in (-1, 1)
    ]
    scene = Layers([Layer(coloured(1, 200, 160), lambda t: placed(0, 0)), *twins], 4)
    [cloud] = next(
        b for b in Scheduler(scene).run(whole_job(scene, [[Pin(0, 100, 80)]])) if len(b.frames)
    ).particles
    assert sorted(np.rint(cloud[:2, 0] / 2) * 2) == [86, 114]
    assert cloud[1, 2] > 0.02


def test_a_point_beyond_the_edge_is_called_outside():
    scene = panning(20)
    path, seen = scene.truth(0, 20, 60)
    [steps] = follow(scene, [pins_on(path, 0)])
    assert (~seen).sum() > 5
    assert (steps["verdict"][~seen] == Verdict.OUTSIDE).all()


def test_a_tape_on_a_fast_wheel_is_followed():
    y, x = np.indices((141, 141)) - 70
    wheel = np.full((141, 141, 3), 20, np.float32)
    wheel[(np.abs(y) < 6) & (x > 0)] = 90, 230, 60
    tyre = Layer(wheel, lambda t: placed(100, 80, 0.4 * t, about=(70, 70)), disc(69) * (np.hypot(x, y) > 58))
    scene = Layers([Layer(coloured(1, 200, 160), lambda t: placed(0, 0)), tyre], 30)
    path, _ = scene.truth(1, 164, 80)
    [steps] = follow(scene, [pins_on(path, 0)])
    assert steps["visible"][1:].all()
    assert errors(steps, path).max() < 3


def test_stepping_gives_the_same_rows_as_one_run():
    scheduler, pins = Scheduler(CROSSING), pins_on(BALL, 0)
    runs = [list(scheduler.run(Job((Request(0, pins, n, n),), Settings()))) for n in range(1, 30)]
    assert [len(batches) for batches in runs[1:]] == [1] * 28
    assert collect(chain(*runs), 1, 30).tobytes() == follow(CROSSING, [pins]).tobytes()


def test_a_frame_marked_hidden_is_not_measured():
    scene = panning()
    path, _ = scene.truth(0, 120, 60)
    [steps] = follow(scene, [[*pins_on(path, 0), Pin(4, kind=PinKind.HIDDEN)]])
    assert steps["verdict"][4] == Verdict.PINNED_HIDDEN
    assert steps["visible"][3:6].tolist() == [True, False, True]
    assert errors(steps, path).max() < 0.5


@pytest.mark.parametrize("size", [(1, 1), (3, 40), (16, 16)])
@pytest.mark.parametrize("value", [0, 255, None])
def test_blank_noisy_and_tiny_pictures_give_finite_estimates(size, value):
    scene, random = panning(20, size=size), np.random.default_rng(0)
    low, high = (0, 256) if value is None else (value, value + 1)
    scene.pictures = list(random.integers(low, high, (20, *size[::-1], 3), np.uint8))
    [steps] = follow(scene, [[Pin(0, 0, 0), Pin(10, size[0] - 1, size[1] - 1)]])
    steps = np.delete(steps, [0, 10])
    assert np.isfinite(steps["position"]).all()
    assert (np.linalg.eigvalsh(unpacked(steps["covariance"])) > 0).all()


def test_a_slow_dull_cover_does_not_push_points_along():
    post = Layer(texture(4, 26, 160, 120, 8), lambda t: placed(135 - 2.5 * t, 0))
    scene = Layers([backdrop(lambda t: (100 - 0.6 * t, 80, 0, 1)), post], 36)
    paths = np.array([scene.truth(0, 115, y)[0] for y in range(20, 150, 16)])
    steps = follow(scene, [pins_on(path, 0) for path in paths])
    assert errors(steps, paths)[:, -1].max() < 0.5


@pytest.mark.parametrize("returns", [True, False])
def test_a_thrown_ball_is_found_where_it_comes_back_and_not_mistaken_for_one_at_rest(returns):
    def flight(t):
        return placed(20 + 4 * t, 100 - 18 * t + 0.45 * t * t * (returns or t < 20), about=(9, 9))

    paint = np.full((19, 19, 3), (220, 60, 40), np.float32)
    ball, twin = Layer(paint, flight, disc(8)), Layer(paint, lambda t: placed(90, 130), disc(8))
    ground = Layer(coloured(1, 200, 160), lambda t: placed(0, 0))
    scene = Layers([ground, ball] if returns else [ground, twin, ball], 43)
    path, seen = scene.truth(len(scene.layers) - 1, 20, 100)
    [steps] = follow(scene, [pins_on(path, 0)])
    assert not steps["visible"][~seen].any()
    assert steps["visible"][-4:].tolist() == [returns] * 4
    assert errors(steps, path)[steps["visible"]].max() < 2


def test_a_second_pin_does_not_spoil_the_return_of_a_point_that_left():
    ground = backdrop(lambda t: (100 + 70 * np.sin(t * np.pi / 40), 80, 0.012 * t, 1))
    scene = Layers([ground], 41, light=lambda t: 1 - t / 100)
    paths = np.array([scene.truth(0, 160, y)[0] for y in range(20, 110, 15)])
    steps = follow(scene, [pins_on(path, 0, 3) for path in paths])
    assert steps["visible"][:, -1].all()
    assert errors(steps, paths)[:, -1].max() < 0.5


@pytest.mark.parametrize("shown", [(1, 1, 1, 1, 2), (2,), (3, 2)])
def test_repeated_pictures_take_no_time(shown):
    def flight(t):
        return placed(15 + 11 * t, 130 - 22 * t + 1.4 * t * t, about=(4, 4))

    ball = Layer(np.full((9, 9, 3), 235, np.float32), flight, disc(3))
    scene = Layers([Layer(coloured(1, 200, 160), lambda t: placed(0, 0)), ball], 16)
    order = np.repeat(np.arange(16), [1, *np.resize(shown, 14), 1])
    path = scene.truth(1, 15, 130)[0][order]
    scene.pictures, scene.times = [scene.pictures[n] for n in order], np.arange(len(order)) / 30
    frames = Frames(Scene(scene), Settings())
    assert [frames.repeats(n, n + 1) for n in range(len(order) - 1)] == (np.diff(order) == 0).tolist()
    [steps] = follow(scene, [pins_on(path, 0)])
    assert errors(steps, path).max() < 1.5
    assert np.linalg.norm(steps["prediction"] - path, axis=1)[6:].max() < 4


def test_a_slow_change_does_not_send_a_point_looking_for_its_twin():
    def patch(seed, speed):
        return Layer(texture(seed, 27, 27), lambda t: placed(40 + speed * t, 80, about=(13, 13)), disc(12))

    ground = Layer(texture(1, 200, 160, 128, 10), lambda t: placed(0, 0))
    scene, aged = (Layers([ground, patch(2, 0), patch(seed, 0.4)], 200, noise=0.5) for seed in (2, 3))
    pairs = enumerate(zip(scene.pictures, aged.pictures, strict=True))
    scene.pictures = [cv2.addWeighted(a, 1 - n / 200, b, n / 200, 0) for n, (a, b) in pairs]
    path, _ = scene.truth(2, 40, 80)
    [steps] = follow(scene, [pins_on(path, 0)])
    assert errors(steps, path).max() < 3
    assert np.mean(steps["gate"][1:, 0] * steps["gate_limit"][1:] < 8**2) > 0.97
