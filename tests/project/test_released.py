"""What the first release stored and documented. Never write its files again.

It made the projects in data/released on clip.mp4 there, and exported each as the CSV of the same name.
"""

import shutil
from pathlib import Path

import numpy as np
import pytest

import pintrack
from pintrack.api.points import track_project
from pintrack.project import load_project, save_project, track_samples
from pintrack.project.schema import FORMAT
from pintrack.project.targets.record import source_in
from pintrack.trackers.pins import Pin
from pintrack.trackers.steps import STEP
from pintrack_app.cli import main

PROJECTS = ("points", "regions", "targets", "imported")


@pytest.fixture(autouse=True)
def released(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).parent / "data" / "released", tmp_path / "released"))


def exported(name):
    assert main(["export", f"{name}.pintrack", "--out", "now.csv"]) == 0
    return Path("now.csv").read_text().splitlines()


@pytest.mark.parametrize("name", PROJECTS)
def test_a_released_project_gives_the_same_export_before_and_after_it_is_saved_again(name):
    then, stored = Path(f"{name}.csv").read_text().splitlines(), Path(f"{name}.pintrack").read_bytes()
    assert exported(name) == then
    assert Path(f"{name}.pintrack").read_bytes() == stored
    save_project(load_project(f"{name}.pintrack"), "again.pintrack")
    assert exported("again") == then


def test_released_corrections_of_targets_outlast_linking_again():
    before = pintrack.open_project("targets.pintrack").tracks
    after = pintrack.link_targets(
        source_in(load_project("targets.pintrack")).detections, project="targets.pintrack"
    )
    assert list(after) == list(before)
    for name, track in before.items():
        assert after[name].positions == pytest.approx(track.positions, abs=1e-3)


def test_no_tracker_overwrites_released_imported_estimates():
    project = load_project("imported.pintrack")
    before = track_samples(project, 0)["position"]
    project.set_pin(0, Pin(25, 150, 100))
    with pintrack.open_footage("clip.mp4") as footage:
        track_project(project, footage, None, clouds=False)
    moved = (track_samples(project, 0)["position"] != before).any(axis=1)
    assert np.flatnonzero(moved[15:]).tolist() == [10]
    assert not moved[:11].any()


def test_the_imports_that_the_released_docs_showed():
    project = load_project("points.pintrack")
    project.add_tracks({"ear": [Pin(frame=0, x=120.5, y=88.0)]})
    save_project(project, "points.pintrack")
    tracks = load_project("points.pintrack").tracks.values()
    assert [track_samples(project, track.id)["position"][0].tolist() for track in tracks][2] == [120.5, 88]
    assert (Pin, FORMAT) == (pintrack.Pin, 1)
    fields = "position covariance visible verdict final box prediction gate gate_limit measurement"
    assert " ".join(STEP.names).startswith(f"{fields} measurement_covariance quality sample_size axes")
