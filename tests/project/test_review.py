"""The review queue, and what the plots and the inspector are given."""

from functools import partial

import cv2
import numpy as np
import pytest

import pintrack
from pintrack.api.points import tracked_project
from pintrack.model.calibration import Calibration
from pintrack.model.pin import Pin, PinKind
from pintrack.model.step import Verdict, blank_steps
from pintrack.project import spans
from pintrack.project.imported import Incoming, add_imported
from pintrack.project.review.inspection import Subject, grey_around, inspect
from pintrack.project.review.queue import ReviewQueue
from pintrack.project.review.ranking import GLANCE
from pintrack.project.review.series import Series
from pintrack.project.work_range import restrict
from pintrack.trackers.settings import Settings
from tests.project.helpers import new_project

FRAMES = 100


def add(project, sigmas, *, hidden=(), pins=(0,), skew=0.0, speed=2):
    """Add a track that moves `speed` px a frame, with these standard deviations."""
    (name,) = project.free_names(1)
    (track_id,) = project.add_tracks({name: [Pin(frame, speed * frame, 50) for frame in pins]})
    steps, frames = blank_steps(FRAMES), np.arange(FRAMES)
    steps["position"] = np.column_stack([speed * frames, np.full(FRAMES, 50)])
    steps["covariance"] = np.broadcast_to(sigmas, FRAMES)[:, None] ** 2 * (1, skew, 1)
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


def test_each_kind_of_doubt_is_named_and_the_worst_comes_first():
    project = new_project(FRAMES)
    add(project, 0.1)
    swollen = add(project, during(40, 50, 3))
    lost = add(project, during(20, 99, 30), hidden=range(20, 100))
    found = add(project, 0.1, hidden=range(30, 34))
    torn = add(project, during(10, 80, 20), pins=(0, 99), skew=0.95)
    items = ReviewQueue(project).items()
    assert [(item.track, item.reason) for item in items] == [
        (lost, "lost"),
        (torn, "passes disagree"),
        (swollen, "ellipse swells"),
        (found, "found again"),
    ]
    assert items[1].frame == 45 and 40 <= items[2].frame <= 50 and items[3].frame == 34


def test_a_short_occlusion_is_one_item():
    project = new_project(FRAMES)
    add(project, during(30, 35, 5), hidden=range(30, 36))
    (item,) = ReviewQueue(project).items()
    assert item.first <= 30 and item.last >= 36


def test_accepting_the_items_empties_the_queue_and_undo_fills_it():
    project = new_project(FRAMES)
    add(project, during(20, 70, 5), hidden=range(30, 40))
    queue, count = ReviewQueue(project), 0
    first = queue.items()
    while items := queue.items():
        assert spans.accept(project, [items[0].track], (items[0].first, items[0].last))
        count += 1
    assert 0.3 < queue.survey(project.tracks[0]).checked_share((0, FRAMES - 1)) < 0.8
    for _ in range(count):
        project.undo()
    assert queue.items() == first


def test_a_point_that_a_person_marked_hidden_is_not_asked_about_again_and_again():
    project = new_project(FRAMES)
    sigmas, hidden = during(60, 99, 30), range(60, 100)
    add(project, sigmas, hidden=hidden)
    marked = add(project, sigmas, hidden=hidden)
    hide(project, marked, (80, 80))
    plain, asked = ReviewQueue(project).items()
    assert asked.track == marked and asked.gain < plain.gain / 3


def test_the_queue_keeps_clear_of_a_hidden_mark_though_the_tracker_sees_the_point():
    project = new_project(FRAMES)
    add(project, during(20, 99, 30))
    frames = asked_while_answering_hidden(project)
    assert 2 <= len(frames) <= 80 / GLANCE and np.diff(sorted(frames)).min() > 2


def test_the_end_of_a_span_marked_hidden_is_offered():
    project = new_project(FRAMES)
    hide(project, add(project, 0.1), (30, 49))
    assert [(item.frame, item.reason) for item in ReviewQueue(project).items()] == [(50, "found again")]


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
    assert [(item.frame, item.reason) for item in ReviewQueue(project).items()] == [(63, "jerks")]


def test_series_are_in_real_units():
    project = new_project(FRAMES)
    add(project, 3)
    calibration = Calibration(((0, 0), (60, 80)), 1, "m", (0, 150), y_up=True, rate=500)
    series = Series.of(project, project.tracks[0], calibration)
    assert series.positions[10] == pytest.approx([0.2, 1.0])
    assert series.margins[10] == pytest.approx([1.96 * 0.03] * 2)
    assert series.speed == pytest.approx(0.02 * 500)


def test_the_inspector_turns_the_reference_and_finds_a_covered_response_flat(tmp_path):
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
    assert seen.response[3, 3] > 0.2
    assert covered.response == pytest.approx(1 / 49, rel=0.05)
