"""The review queue, and what the plots and the inspector are given."""

from functools import partial

import cv2
import numpy as np
import pytest

import pintrack
from pintrack.api.points import tracked_project
from pintrack.model.pin import Pin, PinKind
from pintrack.model.step import Verdict, blank_steps
from pintrack.project import load_project, save_project, spans
from pintrack.project.imported import Incoming, add_imported
from pintrack.project.review.inspection import Subject, grey_around, inspect
from pintrack.project.review.queue import MOST_RISK, ReviewQueue
from pintrack.project.review.risk import note_answers, shift_of
from pintrack.project.review.series import Series
from pintrack.project.review.tolerance import set_tolerance, tolerance_of
from pintrack.project.work_range import restrict
from pintrack.trackers.settings import Settings
from tests.project.helpers import new_project

FRAMES = 100


def add(project, sigmas, *, hidden=(), pins=(0,), speed=2, name=None):
    """Add a track that moves `speed` px a frame, with these standard deviations."""
    name = name or project.free_names(1)[0]
    (track_id,) = project.add_tracks({name: [Pin(frame, speed * frame, 50) for frame in pins]})
    steps, frames = blank_steps(FRAMES), np.arange(FRAMES)
    steps["position"] = np.column_stack([speed * frames, np.full(FRAMES, 50)])
    steps["covariance"] = np.broadcast_to(sigmas, FRAMES)[:, None] ** 2 * (1, 0, 1)
    steps["visible"], steps["final"], steps["verdict"] = ~np.isin(frames, hidden), True, Verdict.TAKEN
    project.estimates.write(np.full(FRAMES, track_id), frames, steps, None)
    return track_id


def during(first, last, sigma):
    return np.where((np.arange(FRAMES) >= first) & (np.arange(FRAMES) <= last), sigma, 0.1)


def hide(project, track_id, run):
    """Mark frames hidden, and keep the estimates as if they had been tracked again."""
    rows = project.estimates.copy_out(track_id, (0, FRAMES - 1))
    spans.hide(project, [track_id], run)
    project.estimates.exchange(rows)


def asked_while_answering_hidden(project):
    frames = []
    while items := ReviewQueue(project).items():
        frames.append(items[0].frame)
        hide(project, items[0].track, (items[0].frame, items[0].frame))
    return frames


def answer(project, item, error):
    """Pin `error` px from the estimate, and keep the estimates as if they had been tracked again."""
    question, rows = (
        ReviewQueue(project).question(item),
        project.estimates.copy_out(item.track, (0, FRAMES - 1)),
    )
    project.set_pin(item.track, Pin(item.frame, question.x, question.y + error))
    note_answers(project, [question])
    project.estimates.exchange(rows)


def test_each_item_goes_to_where_its_failure_begins_and_the_worst_comes_first():
    project = new_project(FRAMES)
    add(project, 0.1)
    swollen = add(project, during(40, 50, 30))
    lost = add(project, during(20, 99, 90), hidden=range(20, 100))
    found = add(project, during(34, 36, 30), hidden=range(30, 34))
    backward = add(project, during(0, 29, 30), pins=(99,))
    assert [(item.track, item.frame, item.reason, item.good) for item in ReviewQueue(project).items()] == [
        (lost, 20, "lost", 19),
        (backward, 29, "ellipse swells", 30),
        (swollen, 40, "ellipse swells", 39),
        (found, 34, "found again", 29),
    ]


def test_a_flickering_failure_is_one_item_and_two_far_apart_are_two():
    project = new_project(FRAMES)
    add(project, np.maximum.reduce([during(20, 24, 30), during(28, 30, 30), during(70, 71, 30)]))
    assert [item.frame for item in ReviewQueue(project).items()] == [20, 70]


def test_only_what_likely_exceeds_the_tolerance_is_asked_about():
    project = new_project(FRAMES)
    add(project, during(40, 45, 6))
    queue, shares = ReviewQueue(project), []
    for tolerance, frames in ((1, [40]), (20, [])):
        set_tolerance(project, tolerance)
        assert [item.frame for item in queue.items()] == frames
        shares.append(queue.outlook.within)
    assert shares[0] < 0.95 < shares[1]
    project.undo()
    assert tolerance_of(project) == 1 and queue.items()


def test_much_mild_doubt_is_asked_about_in_its_middle_until_the_rest_is_good_enough():
    project = new_project(FRAMES)
    add(project, during(20, 80, 4))
    queue, count = ReviewQueue(project), 0
    first = queue.items()
    assert [(item.frame // 10, item.reason) for item in first] == [
        (5, "may drift")
    ] and queue.outlook.within < 0.9
    while items := queue.items():
        assert spans.accept(project, [items[0].track], (items[0].first, items[0].last))
        count += 1
    assert queue.survey(project.tracks[0]).checked_share((0, FRAMES - 1)) < 0.6
    assert queue.outlook.within > 1 - MOST_RISK and not queue.outlook.untracked
    for _ in range(count):
        project.undo()
    assert queue.items() == first


@pytest.mark.parametrize(("error", "sign"), [(30, 1), (0.5, -1)])
def test_answers_correct_what_is_expected_and_are_saved_and_undone(error, sign, tmp_path):
    project = new_project(FRAMES)
    for _ in range(6):
        add(project, 3)
    queue = ReviewQueue(project)
    items, before = queue.items(), queue.outlook.within
    for item in items:
        answer(project, item, error)
    queue.catch_up()
    assert sign * shift_of(project) >= 0.3 and sign * (before - queue.outlook.within) > 0.04
    save_project(project, tmp_path / "a.pintrack")
    assert shift_of(load_project(tmp_path / "a.pintrack")) == shift_of(project)
    for _ in items:
        project.undo()
    assert shift_of(project) == 0 and len(project.tracks) == 6


def test_the_items_of_an_animal_share_a_frame_but_never_one_before_their_failure():
    project = new_project(FRAMES)
    onsets = {"a/nose": 40, "a/tail": 42, "a/paw": 60, "b/nose": 42, "free": 42}
    for name, onset in onsets.items():
        add(project, during(onset, onset + 10, 30), name=name)
    visits = ReviewQueue(project).visits()
    assert [[(item.track, item.frame) for item in visit] for visit in visits[:1]] == [[(0, 42), (1, 42)]]
    assert sorted((item.track, item.frame) for (item,) in visits[1:]) == [(2, 60), (3, 42), (4, 42)]


def test_untracked_frames_are_counted_and_not_expected_within():
    project = new_project(FRAMES)
    project.add_tracks({"a": [Pin(0, 1, 1), Pin(50, kind=PinKind.END)]})
    queue = ReviewQueue(project)
    assert not queue.items() and queue.outlook.untracked == 49


def test_a_long_cover_takes_few_answers():
    project = new_project(FRAMES)
    add(project, during(20, 99, 90), hidden=range(20, 100))
    frames = asked_while_answering_hidden(project)
    assert frames[0] == 20 and len(frames) <= 5


def test_a_point_that_is_reported_as_seen_between_hidden_marks_stays_in_question():
    project = new_project(FRAMES)
    track_id = add(project, during(20, 60, 90))
    for run in ((1, 35), (48, 90)):
        hide(project, track_id, run)
    (item,) = ReviewQueue(project).items()
    assert (item.reason, item.first, item.last) == ("may be covered", 36, 47)


@pytest.mark.parametrize(("sigma_at_edge", "questions"), [(1, 0), (60, 1)])
def test_a_point_outside_the_picture_is_asked_about_once_if_it_left_lost(sigma_at_edge, questions):
    project, sigmas = new_project(FRAMES), during(11, 99, 60)
    sigmas[10] = sigma_at_edge
    add(project, sigmas, hidden=range(10, 100), speed=project.footage.width / 10)
    assert len(asked_while_answering_hidden(project)) == questions


def test_frames_that_are_not_tracked_yet_are_not_checked():
    project = new_project(FRAMES)
    project.add_tracks({"a": [Pin(0, 1, 1), Pin(50, kind=PinKind.END)]})
    assert ReviewQueue(project).survey(project.tracks[0]).checked_share((0, FRAMES - 1)) == 1 / 50


def test_the_queue_keeps_to_the_work_range():
    project = new_project(FRAMES)
    add(project, 5)
    restrict(project, (10, 19))
    (item,) = ReviewQueue(project).items()
    assert 10 <= item.first <= item.frame <= item.last <= 19


def test_an_import_without_covariances_is_doubted_where_it_jumps():
    project, positions = new_project(FRAMES), np.full((FRAMES, 2), 50.0)
    positions[63] += 30
    flags = np.ones(FRAMES, bool), np.zeros(FRAMES, bool)
    add_imported(
        project, [Incoming("a", [], np.arange(FRAMES), positions, np.full((FRAMES, 3), np.nan), *flags)], ""
    )
    assert [(item.frame, item.reason) for item in ReviewQueue(project).items()] == [(62, "jerks")]


def test_a_models_score_is_taken_as_its_chance_of_being_right():
    project, scores = new_project(FRAMES), np.where(during(30, 39, 1) == 1, 0.3, 0.98)
    unknown, flags = np.full((FRAMES, 3), np.nan), (np.ones(FRAMES, bool), np.zeros(FRAMES, bool))
    add_imported(
        project,
        [Incoming("a", [], np.arange(FRAMES), np.full((FRAMES, 2), 50.0), unknown, *flags, scores)],
        "",
    )
    queue = ReviewQueue(project)
    assert [(item.frame, item.reason) for item in queue.items()] == [(30, "low score")]
    assert queue.risk(project.tracks[0])[35] == pytest.approx(0.7, abs=0.01)


def test_series_are_in_pixels_and_frames():
    project = new_project(FRAMES)
    add(project, 3)
    series = Series.of(project, project.tracks[0])
    assert series.positions[10] == pytest.approx([20, 50]) and series.speed == pytest.approx(2)
    assert series.margins[10] == pytest.approx([1.96 * 3] * 2)


def test_the_inspector_turns_the_reference_and_finds_a_covered_surface_flat(tmp_path):
    noise = np.random.default_rng(0).uniform(0, 255, (120, 120))
    world = np.clip((cv2.GaussianBlur(noise, (0, 0), 2) - 128) * 6 + 128, 0, 255).astype(np.uint8)
    for frame in range(13):
        turned = cv2.warpAffine(world, cv2.getRotationMatrix2D((60, 60), 3 * frame, 1), world.shape)
        cv2.imwrite(str(tmp_path / f"{frame}.png"), turned if frame < 12 else np.full_like(world, 128))
    with pintrack.open_footage(tmp_path) as footage:
        project = tracked_project(footage, {"a": [Pin(0, 60, 60)]}, Settings(method="clf"))
        seen, covered = (
            inspect(Subject.of(project, project.tracks[0], frame), partial(grey_around, footage))
            for frame in (11, 12)
        )
    assert np.abs(seen.reference - seen.current).mean() < np.abs(seen.pinned - seen.current).mean() / 3
    assert seen.surface.argmin() == seen.surface.size // 2
    assert covered.surface == pytest.approx(covered.surface.mean(), rel=0.05)
