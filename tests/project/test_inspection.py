"""What the inspector is given, from steps that are built by hand."""

from functools import partial

import cv2
import numpy as np
import pytest

import pintrack
from pintrack.model.pin import Pin
from pintrack.model.step import Verdict, blank_steps
from pintrack.project import FootageReference, Project, load_project, save_project
from pintrack.project.review import inspection
from pintrack.project.review.inspection import Subject, explain, grey_around, inspect
from pintrack.project.review.queue import ReviewQueue
from pintrack.trackers.points import baselines, measurement
from pintrack.trackers.settings import Settings
from tests.project.helpers import new_project

RIVALS = np.float32([(60, 60, 0.7), (360, 60, 0.296), (60, 90, 0.004), *[(60, 60, 0)] * 5])


def write(project, frames, cloud=None, **fields):
    steps = blank_steps(len(frames))
    for name, value in {"position": (60, 60), "measurement": (60, 60), "final": True, **fields}.items():
        steps[name] = value
    clouds = None if cloud is None else np.stack([cloud] * len(frames))
    project.estimates.write(np.zeros(len(frames), np.int64), np.array(frames), steps, clouds)


def pinned(method="auto"):
    project = Project(new_project(100).footage, Settings(method=method))
    project.add_tracks({"a": [Pin(0, 60, 60)]})
    return project


def test_it_shows_the_matched_pin_under_its_pose_and_all_rivals(tmp_path):
    noise = np.random.default_rng(0).uniform(0, 255, (120, 400))
    world = np.clip((cv2.GaussianBlur(noise, (0, 0), 2) - 128) * 6 + 128, 0, 255).astype(np.uint8)
    turn = cv2.getRotationMatrix2D((60, 60), 70, 1.3)
    turned = cv2.warpAffine(world, turn, (400, 120))
    turned[50:71, 350:371] = 255
    for frame, picture in enumerate([world, world, world, turned, world[::-1]]):
        cv2.imwrite(str(tmp_path / f"{frame}.png"), picture)
    with pintrack.open_footage(tmp_path) as footage:
        project = Project(FootageReference.of(footage))
        project.add_tracks({"a": [Pin(0, 60, 60), Pin(4, 60, 60)]})
        write(project, [3], RIVALS, chance=0.7, reference=0, pose=turn[:, :2].ravel())
        found = inspect(Subject.of(project, project.tracks[0], 3), partial(grey_around, footage))
    assert found.subject.pin == (0, 60, 60) and len(found.subject.rivals) == 3
    assert np.abs(found.reference - found.current).mean() < np.abs(found.pinned - found.current).mean() / 8
    view = found.overview
    x, y = (
        np.rint((RIVALS[1, :2] - view.centre) * len(view.picture) / view.side).astype(int)
        + len(view.picture) // 2
    )
    assert view.picture[y - 1 : y + 2, x - 1 : x + 2] == pytest.approx(255, abs=2)


@pytest.mark.parametrize("reference", [np.nan, 7, 5000])
def test_without_the_matched_pin_it_shows_the_nearest(reference):
    project = pinned()
    write(project, [7, 8], visible=True, reference=reference, pose=(2, 0, 0, 2))
    subject = Subject.of(project, project.tracks[0], 8)
    assert subject.pin[0] == 0 and subject.pose is None


def test_it_names_the_threshold_and_the_rivals():
    project = pinned()
    write(project, [1, 2, 3], RIVALS, chance=(0.31, 0.349, 0.351), verdict=Verdict.DOUBTED)
    low, near, enough = (explain(project, project.tracks[0], frame)[1].splitlines() for frame in (1, 2, 3))
    assert low == [
        "Chance 31%, under the 35% needed",
        "Place 1: 70%, at the match",
        "Place 2: 30%, 300 px from the match",
        "Place 3: under 1%, 30 px from the match",
    ]
    assert near[0].startswith("Chance 34%, under") and enough[0].startswith("Chance 35%, at or over")


@pytest.mark.parametrize(
    ("method", "verdict", "words"),
    [("klt", Verdict.LOST, "within 1 px"), ("clf", Verdict.MISMATCH, "0.5 at first")],
)
def test_the_other_methods_thresholds(method, verdict, words):
    project = pinned(method)
    write(project, [1], verdict=verdict)
    assert words in explain(project, project.tracks[0], 1)[1]
    assert (inspection.FIRST_MISFIT, inspection.ROUND_TRIP) == (
        measurement._FIRST_MISFIT,
        baselines._ROUND_TRIP,
    )


@pytest.mark.parametrize("verdict", [Verdict.OUTSIDE, Verdict.LOST, Verdict.DOUBTED, Verdict.COASTED])
def test_a_point_beyond_the_edge_is_outside_and_not_hidden(verdict):
    project = pinned()
    write(project, range(1, 100), position=(-30, 60), covariance=(1e4, 0, 1e4), verdict=verdict)
    queue, track = ReviewQueue(project), project.tracks[0]
    assert explain(project, track, 50)[0] == "The point is outside the picture."
    assert queue.survey(track).outside.sum() == 99 and not queue.survey(track).hidden.any()
    write(project, [1], visible=True, covariance=(1e4, 0, 1e4))
    write(project, range(2, 100), position=(-30, 60), covariance=(1e4, 0, 1e4), verdict=verdict)
    assert [(item.frame, item.reason) for item in queue.items()] == [(1, "ellipse swells")]
    write(project, [1], position=(-30, 60), covariance=(1e4, 0, 1e4), verdict=verdict)
    assert [(item.frame, item.reason) for item in queue.items()] == [(1, "outside the picture")]


def test_clouds_of_mixed_sizes_are_saved(tmp_path):
    project, particles = pinned(), np.random.default_rng(0).random((100, 3), np.float32)
    write(project, [1], RIVALS, chance=0.25, reference=0, pose=(1, 2, 3, 4))
    write(project, [2], particles)
    save_project(project, tmp_path / "a.pintrack")
    estimates = load_project(tmp_path / "a.pintrack").estimates
    rows = estimates.rows([0], 1, 2)[0]
    assert rows.tobytes() == project.estimates.rows([0], 1, 2).tobytes()
    for serial, cloud in zip(rows["cloud"].tolist(), (RIVALS, particles), strict=True):
        assert np.array_equal(estimates.clouds.get(serial), cloud)
