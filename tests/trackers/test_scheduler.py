from itertools import chain, islice

import numpy as np
import pytest

from pintrack.errors import PintrackError
from pintrack.model.pin import Pin, PinKind, spans_of
from pintrack.trackers.jobs import Job, Request
from pintrack.trackers.scheduler import Scheduler
from pintrack.trackers.settings import Settings
from tests.scenes import collect, crossing, errors, follow, panning, pins_on, whole_job

SCENE = crossing()
BALL, _ = SCENE.truth(1, 30, 80)
PARTICLES = Settings(method="cnlf")


def test_spans_run_between_pins_and_stop_at_an_end():
    pins = [Pin(3, 0, 0), Pin(5, kind=PinKind.HIDDEN), Pin(8, 0, 0), Pin(12, kind=PinKind.END), Pin(16, 0, 0)]
    spans = [
        (s.first, s.last, s.before and s.before.frame, s.after and s.after.frame) for s in spans_of(pins, 20)
    ]
    assert spans == [(0, 2, None, 3), (4, 7, 3, 8), (9, 11, 8, None), (17, 19, 16, None)]


@pytest.mark.parametrize("method", ["auto", "cnlf"])
def test_a_track_depends_on_its_pins_and_the_seed_alone(method):
    pins = pins_on(BALL, 2, 25)
    others = [[Pin(frame, 20 + 15 * frame, y)] for frame in range(10) for y in (30, 90)]
    alone = follow(SCENE, [pins], method=method)[0].tobytes()
    assert follow(SCENE, [*others, pins], method=method)[-1].tobytes() == alone
    assert follow(SCENE, [pins], method=method, direction=-1)[0].tobytes() == alone


def test_the_seed_matters():
    first, second = (follow(SCENE, [pins_on(BALL, 0)], method="cnlf", seed=seed) for seed in (0, 1))
    assert first.tobytes() != second.tobytes()


def test_stepping_and_stopping_resume_without_changing_the_result():
    scheduler, pins = Scheduler(SCENE), pins_on(BALL, 0)

    def run(first, last):
        return scheduler.run(Job((Request(0, pins, first, last),), PARTICLES))

    stepped = [list(run(frame, frame)) for frame in range(1, 6)]
    assert [len(batches) for batches in stepped] == [1] * 5
    running = run(6, 29)
    stopped = list(islice(running, 4))
    running.close()
    rest = list(run(10, 29))
    assert len(rest) == 20
    steps = collect(chain(*stepped, stopped, rest), 1, 30)
    assert steps.tobytes() == follow(SCENE, [pins], method="cnlf").tobytes()


def test_a_moved_pin_does_not_resume_the_old_filter():
    scheduler = Scheduler(SCENE)
    list(scheduler.run(Job((Request(0, (Pin(0, 30, 80),), 1, 3),), PARTICLES)))
    steps = collect(scheduler.run(Job((Request(0, (Pin(0, 160, 30),), 4, 4),), PARTICLES)), 1, 30)[0]
    assert np.isfinite(steps["position"][:, 0]).nonzero()[0].tolist() == [4]
    np.testing.assert_allclose(steps["position"][4], (158, 30), atol=0.5)


@pytest.mark.parametrize("method", ["auto", "conditional", "klt"])
def test_a_second_pin_heals_the_far_side_of_a_cut(method):
    scene = panning(20)
    path, _ = scene.truth(0, 120, 60)
    scene.pictures[10:] = [np.ascontiguousarray(picture[::-1, ::-1]) for picture in scene.pictures[10:]]
    path[10:] = (199, 159) - path[10:]
    [steps] = follow(scene, [pins_on(path, 0, 19)], method=method)
    assert errors(steps, path).max() < 0.5
    assert steps["final"][1:19].all()


def test_live_batches_lead_the_playhead_and_the_fused_one_brings_the_clouds():
    batches = list(Scheduler(SCENE).run(whole_job(SCENE, [pins_on(BALL, 0, 29)], method="cnlf")))
    assert [b.playhead for b in batches if b.playhead is not None] == [*range(1, 29), *range(28, 0, -1)]
    assert not any(b.steps["final"].any() for b in batches[:-1])
    fused = batches[-1]
    means = (fused.particles[..., :2] * fused.particles[..., 2:]).sum(axis=1)
    assert np.linalg.norm(means - fused.steps["position"], axis=1)[fused.steps["visible"]].max() < 1.5
    assert fused.progress == 1


@pytest.mark.parametrize(
    ("pin", "cause"), [(Pin(30, 5, 5), "frame 30"), (Pin(0, 200, 5), "outside"), (Pin(0), "outside")]
)
def test_a_pin_outside_the_footage_is_named(pin, cause):
    with pytest.raises(PintrackError, match=cause):
        follow(SCENE, [[pin]])


@pytest.mark.parametrize("wrong", [{"method": "best"}, {"particles": 0}, {"gate": float("nan")}])
def test_a_wrong_setting_is_named(wrong):
    with pytest.raises(PintrackError, match=next(iter(wrong))):
        Settings(**wrong)
