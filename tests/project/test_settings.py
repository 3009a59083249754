"""A setting outdates the estimates that depend on it, and no others. The real trackers say which do."""

from dataclasses import fields, replace

import cv2
import numpy as np
import pytest

import pintrack
from pintrack.api.regions import ellipse
from pintrack.model.pin import Pin
from pintrack.project import FootageReference, Project, load_project, save_project
from pintrack.project.planning import healing_job
from pintrack.trackers.scheduler import Scheduler
from pintrack.trackers.settings import METHODS, REGION_METHODS, Settings
from tests.project.helpers import known_frames, new_project, results, state, track

OTHER = {
    "preset": "paper",
    "window": 9,
    "confidence_window": 3,
    "particles": 37,
    "support": 20,
    "dominant_model": "translation",
    "local_model": "affine",
    "process_noise": 1.5,
    "image_noise": 0.5,
    "gate": 80.0,
    "update_reference": False,
    "region_particles": 60,
    "region_noise": 5.0,
    "region_scale_noise": 0.03,
    "seed": 7,
}
FRAMES = 6


@pytest.fixture(scope="module")
def footage(tmp_path_factory):
    """A textured disc that moves against a background which turns and slides."""
    folder, chance = tmp_path_factory.mktemp("disc"), np.random.default_rng(2)
    back, front = (cv2.GaussianBlur(chance.uniform(-300, 500, (160, 200)), (0, 0), 2) for _ in range(2))
    for frame in range(FRAMES):
        picture = cv2.warpAffine(back, cv2.getRotationMatrix2D((0, 0), 0.4 * frame, 1), (200, 160))
        disc = cv2.circle(np.zeros((160, 200), np.uint8), (70 + 4 * frame, 80), 22, 1, -1) > 0
        picture[disc] = np.roll(front, 4 * frame, axis=1)[disc] + 70
        noisy = picture + chance.normal(0, 2, picture.shape)
        cv2.imwrite(str(folder / f"{frame}.png"), np.clip(noisy, 0, 255).astype(np.uint8))
    with pintrack.open_footage(folder) as opened:
        yield opened


def run(project, footage, job):
    for batch in Scheduler(footage).run(job):
        project.store(job, batch)


def contents(project):
    rows = project.estimates.rows(list(project.tracks), 0, FRAMES - 1)
    clouds = (project.estimates.clouds.get(serial) for serial in rows["cloud"][rows["cloud"] > 0].tolist())
    return rows["step"].tobytes(), b"".join(clouds)


@pytest.mark.parametrize(
    ("field", "method"),
    [*(("method", each) for each in METHODS), *(("region_method", each) for each in REGION_METHODS)],
)
def test_a_setting_outdates_a_track_exactly_when_it_changes_the_result(footage, field, method):
    pins = (
        {"disc": [Pin(0, 70, 80)], "wall": [Pin(0, 150, 60), Pin(4, 151.6, 55.8)]}
        if field == "method"
        else {"disc": [ellipse(0, 70, 80, 44, 44)]}
    )

    def tracked(settings):
        project = Project(FootageReference.of(footage), settings)
        project.add_tracks(pins)
        run(project, footage, project.job())
        return project

    project = tracked(Settings(**{field: method}))
    before = contents(project)
    changes = OTHER | ({"region_method": "motion"} if field == "method" else {"method": "klt"})
    assert {field, *changes} == {entry.name for entry in fields(Settings)}
    for name, value in changes.items():
        project.change_settings(replace(project.settings, **{name: value}))
        outdated = bool(healing_job(project, project.tracks).requests)
        assert outdated == (contents(tracked(project.settings)) != before), name
        project.undo()
        assert contents(project) == before, name


@pytest.mark.parametrize(
    ("change", "kept"),
    [
        ({"region_noise": 3.0}, [0]),
        ({"region_method": "meanshift"}, [0]),
        ({"gate": 90.0}, [1]),
        ({"method": "klt"}, [1]),
        ({"support": 16}, [0, 1]),
        ({"seed": 1, "gate": 90.0}, []),
    ],
)
def test_what_a_change_spares_survives_a_running_job_reopening_and_undo(tmp_path, change, kept):
    project = new_project(20)
    project.add_tracks({"point": [Pin(0, 5, 5)], "region": [ellipse(0, 70, 80, 44, 44)]})
    track(project)
    before, job = state(project), project.job()
    project.change_settings(replace(project.settings, **change))
    assert project.store(job, results(job, 20)) == 19 * len(kept)
    save_project(project, tmp_path / "a.pintrack")
    reopened = load_project(tmp_path / "a.pintrack")
    assert reopened.settings == project.settings
    assert [key for key in (0, 1) if known_frames(reopened, key)] == kept
    assert [each.track for each in healing_job(reopened, (0, 1)).requests] == sorted({0, 1} - {*kept})
    project.undo()
    assert state(project)[:2] == before[:2] and all(len(known_frames(project, key)) == 19 for key in (0, 1))
