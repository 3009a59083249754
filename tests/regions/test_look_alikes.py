"""`auto` among things that look like its region: it stays on its own, or else it doubts."""

import numpy as np
import pytest

from pintrack.model.step import Verdict, unpacked
from pintrack.project.review.queue import ReviewQueue
from pintrack.trackers.regions.rivals import Rivals, Sighting
from tests.benchmarks.region_clips import target
from tests.benchmarks.region_doubt import judged
from tests.regions.look_alikes import look_alikes
from tests.regions.scenes import HEAD, Scene, ground, screen, sprite
from tests.regions.test_methods import follow
from tests.regions.test_review import tracked


@pytest.mark.parametrize("kind", ["crossing", "covered"])
def test_the_region_is_not_taken_over_by_a_look_alike_in_front(kind):
    scene = look_alikes(kind, 2)
    steps = follow(scene, [scene.pin(0)])
    assert scene.errors(steps)[steps["visible"]].max() < 15
    assert steps["visible"][-10:].all() and scene.errors(steps)[-10:].max() < 1.5


@pytest.mark.parametrize("seed", [0, 1])  # in the first it is only just coming in
def test_a_look_alike_that_stays_when_the_region_leaves_is_not_taken_for_it(seed):
    scene = look_alikes("leaving", seed)
    visible = follow(scene, [scene.pin(0)])["visible"]
    assert visible[1:25].all() and not visible[28:].any()


def test_a_look_alike_that_only_passes_by_raises_no_doubt():
    project = tracked(look_alikes("passing", 0))
    assert project.estimates.rows([0], 1, 69)["step"]["visible"].all()
    assert not ReviewQueue(project).items()


def test_twins_that_were_hidden_together_are_doubted_until_a_pin_tells_them_apart():
    def path(side):
        return lambda t: (40 + 4 * t, 80 + side * 2.5 * max(abs(t - 20) - 6, 0))

    twin = sprite(HEAD, path(1))
    scene = Scene(path(-1), 42, under=[ground(), twin], over=[screen(80, 80)], size=(240, 160))
    project = tracked(scene)
    steps = project.estimates.rows([0], 0, 41)["step"][0]
    assert steps["visible"][1:8].all() and (steps["verdict"][36:] == Verdict.DOUBTED).all()
    assert not steps["visible"][36:].any()
    for side in (1, -1):
        gap = path(side)(41) - steps["position"][41]
        assert gap @ np.linalg.solve(unpacked(steps["covariance"][41]), gap) < 5.99
    assert (ReviewQueue(project).risk(project.tracks[0])[36:] > 0.5).all()
    assert any(item.frame >= 10 for item in ReviewQueue(project).items())

    steps = follow(scene, [scene.pin(0), scene.pin(41)])
    assert steps["visible"][35:41].all() and scene.errors(steps)[35:41].max() < 3


def test_a_leap_to_another_fish_is_not_cleared_by_a_middling_likeness(shared):
    clip = target("zebrafish", 10, 0, 100)
    wrong, reported_as_seen, *_ = judged(clip.footage, clip.pin(), clip.boxes)
    assert reported_as_seen <= 0.05 * wrong


def chance_after_meeting(nearest):
    """Two things of size 20 come towards each other, stay so far apart for a while, and part again."""
    rivals = Rivals(np.array([-40.0, 0]), 20)
    for frame in range(1, 50):
        x = max(2 * abs(frame - 25) - 10, nearest / 2)
        own, other = (Sighting(np.array([side * x, 0.0]), 0.9) for side in (-1, 1))
        rivals.follow([own, other], 20)
        rivals.settle(own)
        if frame == 1:
            rivals.admit(other, 0.9)
    return rivals.chance


@pytest.mark.parametrize(("goes_on", "chance"), [(True, 0.5), (False, 1)])
def test_a_region_that_turns_back_is_doubted_if_something_new_goes_on_in_its_place(goes_on, chance):
    rivals = Rivals(np.array([-50.0, 0]), 20)
    for frame in range(1, 40):
        own, other = (Sighting(np.array([x, 0.0]), 0.9) for x in (-2 * abs(frame - 25), 2 * (frame - 25)))
        rivals.follow([own, other] if goes_on and frame > 28 else [own], 20)
        rivals.settle(own)
        rivals.look_back(0.5)
    assert rivals.chance == pytest.approx(chance, abs=0.05)


def test_a_walker_who_passes_and_takes_the_region_along_is_doubted(shared):
    clip = target("PETS09-S2L1", 4, 724, 70)
    wrong, reported_as_seen, *_ = judged(clip.footage, clip.pin(), clip.boxes)
    assert reported_as_seen <= 0.25 * wrong


def test_the_chances_of_two_things_mix_only_if_they_meet():
    assert chance_after_meeting(0) == pytest.approx(0.5, abs=0.05)
    assert chance_after_meeting(25) == 1
