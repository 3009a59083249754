from pathlib import Path

import numpy as np
import pytest

from pintrack import Pin, PintrackError, Settings
from pintrack.model.step import blank_steps
from pintrack.project import FootageReference, Project, load_project, track_samples
from pintrack.project.autosave import Autosave
from pintrack.project.imported import Incoming, add_imported
from pintrack.project.planning import outdated_runs
from pintrack.trackers.jobs import Batch

FRAMES = np.delete(np.arange(600), range(400, 410))
DOUBTFUL = range(250, 270)


def incoming(name="nose", pins=()):
    positions, nothing = np.column_stack([FRAMES / 10, FRAMES / 20]), np.zeros(len(FRAMES), bool)
    covariances = np.full((len(FRAMES), 3), np.nan)
    return Incoming(name, pins, FRAMES, positions, covariances, ~np.isin(FRAMES, DOUBTFUL), nothing)


@pytest.fixture
def project():
    project = Project(FootageReference(Path("clip"), 96, 64, np.arange(600.0)))
    add_imported(project, [incoming()], "import")
    return project


def standing(project):
    return np.flatnonzero(track_samples(project, 0)["position"][:, 0] == np.arange(600) / 10).tolist()


def test_an_import_is_one_edit(project):
    assert standing(project) == FRAMES.tolist()
    assert (project.undo(), dict(project.tracks), project.estimates.chunk_keys()) == ("import", {}, [])
    project.redo()
    assert standing(project) == FRAMES.tolist()


def test_names_that_are_taken_get_a_number(project):
    add_imported(project, [incoming("nose"), incoming("nose (2)")], "import")
    assert [track.name for track in project.tracks.values()] == ["nose", "nose (3)", "nose (2)"]


def test_a_refused_import_adds_nothing(project):
    with pytest.raises(PintrackError, match="outside"):
        add_imported(project, [incoming("a"), incoming("b", [Pin(0, 500, 5)])], "import")
    assert (list(project.tracks), project.undo()) == ([0], "import")


def test_estimates_outlast_new_settings_a_pin_and_the_tracker(project):
    project.change_settings(Settings(window=3))
    project.set_pin(0, Pin(0, 0, 9))
    steps = blank_steps(599)
    steps["position"] = 77
    project.store(project.job(), Batch(np.zeros(599, int), np.arange(1, 600), steps, None, None, 1.0))
    assert standing(project) == FRAMES.tolist()
    assert (track_samples(project, 0)["position"][400:410] == 77).all()


def test_a_pin_has_the_doubtful_stretch_around_it_tracked_again(project):
    project.set_pin(0, Pin(260, 1, 1))
    assert standing(project) == [frame for frame in FRAMES if frame not in DOUBTFUL]
    assert outdated_runs(project, 0) == [(250, 259), (261, 269)]
    project.undo()
    assert standing(project) == FRAMES.tolist()


def test_a_deleted_track_comes_back_on_disk_too(project, tmp_path):
    autosave = Autosave.create(project, tmp_path / "work.pintrack")
    for step in (lambda: project.remove_tracks([0]), project.undo):
        step()
        autosave.flush()
    autosave.close()
    assert standing(load_project(tmp_path / "work.pintrack")) == FRAMES.tolist()
