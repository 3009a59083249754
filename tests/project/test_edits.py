import math
from dataclasses import replace

import numpy as np
import pytest

from pintrack.errors import PintrackError
from pintrack.model.pin import Pin, PinKind
from pintrack.model.track import runs_of
from pintrack.project import Source, frame_samples, track_samples
from pintrack.project.clouds import MOST_PARTICLES, Clouds
from pintrack.project.planning import healing_job, onward_job, outdated_runs
from tests.project.helpers import FRAMES, known_frames, new_project, results, state, track, tracked_project


def wanted(job):
    return [(request.track, request.first, request.last) for request in job.requests]


@pytest.mark.parametrize(
    ("pin", "outdated"),
    [
        (Pin(100, 1, 1), [(11, 99), (101, 299)]),
        (Pin(10, 6, 5), [(0, 9), (11, 299)]),
        (Pin(400, kind=PinKind.HIDDEN), [(301, FRAMES - 1)]),
        (Pin(400, kind=PinKind.END), [(301, 399)]),
    ],
)
def test_an_edit_outdates_only_the_span_between_its_neighbours(pin, outdated):
    project = tracked_project()
    project.set_pin(0, pin)
    assert outdated_runs(project, 0) == outdated
    assert outdated_runs(project, 1) == []
    assert not {frame for first, last in outdated for frame in (first, last)} & set(known_frames(project, 0))


def test_results_of_an_unchanged_span_outlive_an_edit_elsewhere():
    project = new_project()
    project.add_tracks({"a": [Pin(10, 5, 5), Pin(300, 50, 60)]})
    job = project.job()
    project.set_pin(0, Pin(100, 1, 1))
    project.store(job, results(job))
    assert known_frames(project, 0) == [*range(10), *range(301, FRAMES)]


def test_healing_covers_what_had_been_tracked_and_no_more():
    project = new_project()
    project.add_tracks({"a": [Pin(10, 5, 5)]})
    track(project, onward_job(project, [0], 10, 50))
    project.set_pin(0, Pin(30, 9, 9))
    assert wanted(healing_job(project, [0])) == [(0, 11, 29), (0, 31, 50)]


def test_deleting_the_pin_at_the_end_of_a_track_leaves_no_hole():
    project = new_project()
    project.add_tracks({"a": [Pin(10, 5, 5), Pin(20, 6, 6)]})
    track(project, onward_job(project, [0], 10, 20))
    project.remove_pin(0, 20)
    assert wanted(healing_job(project, [0])) == [(0, 11, 20)]


def test_undo_keeps_the_extent_that_was_tracked_since():
    project = new_project()
    project.add_tracks({"a": [Pin(10, 5, 5)]})
    track(project, onward_job(project, [0], 10, 20))
    project.set_pin(0, Pin(15, 9, 9))
    track(project, onward_job(project, [0], 15, 100))
    project.undo()
    assert known_frames(project, 0) == list(range(11, 21))
    assert outdated_runs(project, 0) == [(21, 100)]


def test_onward_tracking_starts_at_pins_and_skips_finished_work():
    project = new_project()
    project.add_tracks({"early": [Pin(10, 5, 5)], "late": [Pin(200, 5, 5)]})
    assert wanted(onward_job(project, [0, 1], 50, 51)) == [(0, 11, 51)]
    assert wanted(onward_job(project, [0, 1], 50, 0)) == [(0, 0, 9), (1, 0, 199)]
    track(project, onward_job(project, [0], 10, 80))
    assert wanted(onward_job(project, [0, 1], 50, 599)) == [(0, 81, 599), (1, 201, 599)]


def test_samples_lay_pins_over_estimates():
    project = new_project(12)
    project.add_tracks(
        {"a": [Pin(1, 5, 6), Pin(3, kind=PinKind.HIDDEN), Pin(6, kind=PinKind.END), Pin(9, 7, 8)]}
    )
    job = onward_job(project, [0], 1, 10)
    batch = results(job, 12)
    batch.steps["visible"][batch.frames == 4] = False
    project.store(job, batch)
    samples = track_samples(project, 0)
    names = "NONE PIN TRACKED PIN PREDICTED TRACKED ENDED ENDED ENDED PIN TRACKED NONE"
    assert " ".join(Source(source).name for source in samples["source"]) == names
    assert runs_of(samples["visible"]) == [(1, 2), (5, 5), (9, 10)]
    assert runs_of(np.isnan(samples["position"][:, 0])) == [(0, 0), (6, 8), (11, 11)]
    assert samples["position"][1].tolist() == [5, 6]
    for frame in range(12):
        assert frame_samples(project, frame).tobytes() == samples[frame].tobytes()


def test_a_smoothed_pass_without_particles_keeps_the_clouds():
    project = tracked_project()
    job, clouds = project.job(), state(project)[3]
    batch = results(job)
    batch.steps["position"] += 1
    project.store(job, replace(batch, particles=None))
    assert state(project)[3] == clouds
    assert track_samples(project, 0)["position"][0].tolist() == batch.steps["position"][0].tolist()


def test_clouds_stay_within_their_budget():
    clouds = Clouds(budget=50_000)
    serials = [clouds.add(np.full((2, 1000, 3), frame, np.float32))[1] for frame in range(100)]
    assert sum(block.nbytes for block in clouds.blocks.values()) <= 50_000
    assert clouds.get(serials[0]) is None
    assert len(clouds.get(serials[-1])) <= MOST_PARTICLES and (clouds.get(serials[-1]) == 99).all()


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda project: project.set_pin(0, Pin(FRAMES, 1, 1)), "has frames 0 to 599"),
        (lambda project: project.set_pin(0, Pin(3, 320, 1)), "outside the 320 x 240 picture"),
        (lambda project: project.set_pin(0, Pin(3, math.nan, 1)), "outside"),
        (lambda project: project.rename(0, "b"), "already a track named 'b'"),
        (lambda project: project.rename(0, " "), "needs a name"),
        (lambda project: project.recolour(0, "red"), "#rrggbb"),
        (lambda project: project.add_tracks({"c": [Pin(1, 1, 1), Pin(1, 2, 2)]}), "two pins on frame 1"),
    ],
)
def test_a_bad_edit_names_its_cause_and_changes_nothing(edit, cause):
    project = tracked_project()
    before = state(project)
    with pytest.raises(PintrackError, match=cause):
        edit(project)
    assert state(project) == before and len(project.history.undoable) == 1


def test_an_id_is_never_given_twice():
    project = tracked_project()
    (first,) = project.add_tracks({"c": [Pin(0, 1, 1)]})
    project.undo()
    assert project.add_tracks({"d": [Pin(0, 1, 1)]}) == [first + 1]
