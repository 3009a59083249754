"""A track's kind, and the fields that say where an estimate came from."""

from pathlib import Path

import pytest

import pintrack
from pintrack.formats.importing import read_file
from pintrack.model.pin import Pin
from pintrack.model.step import Maker
from pintrack.model.track import TrackKind
from pintrack.project import identities, load_project, save_project
from pintrack.project.imported import add_imported
from tests.project.helpers import new_project

RELEASED = Path(__file__).parent / "data" / "released"


def kinds(project):
    return [track.kind for track in project.tracks.values()]


@pytest.mark.parametrize(
    ("name", "kind", "makers"),
    [
        ("points", TrackKind.POINT, {(Maker.TRACKER, False)}),
        ("regions", TrackKind.REGION, {(Maker.TRACKER, False)}),
        ("targets", TrackKind.TARGET, {(Maker.LINKING, True)}),
        ("imported", TrackKind.POINT, {(Maker.IMPORT, True), (Maker.TRACKER, False)}),
    ],
)
def test_a_released_project_gains_them_and_keeps_them(tmp_path, name, kind, makers):
    old = load_project(RELEASED / f"{name}.pintrack")
    save_project(old, tmp_path / "new.pintrack")
    for project in (old, load_project(tmp_path / "new.pintrack")):
        steps = project.estimates.rows(list(project.tracks), 0, 29)["step"].ravel()
        assert set(kinds(project)) == {kind}
        assert set(steps[steps["final"]][["maker", "protected"]].tolist()) == makers


def test_whatever_holds_a_target_s_estimates_is_a_target():
    project = load_project(RELEASED / "targets.pintrack")
    identities.split(project, 0, 10)
    (point,) = project.add_tracks({"point": [Pin(0, 5, 5)]})
    assert kinds(project) == [TrackKind.TARGET] * 4 + [TrackKind.POINT]
    identities.swap(project, 1, point, 20)
    assert kinds(project)[-1] == TrackKind.TARGET
    project.undo()
    assert kinds(project)[-1] == TrackKind.POINT


def test_a_region_that_loses_its_last_shape_is_a_point():
    project = new_project(5)
    (key,) = project.add_tracks({"a": [pintrack.ellipse(1, 50, 50, 20, 20)]})
    assert kinds(project) == [TrackKind.REGION]
    project.remove_pin(key, 1)
    assert kinds(project) == [TrackKind.POINT]


def test_an_imported_estimate_keeps_its_model_s_score(tmp_path):
    project = new_project(3)
    (tmp_path / "a.csv").write_text("track,frame,x,y,score\na,2,5,5,0.25\na,0,5,5,0.75\n")
    add_imported(project, read_file(tmp_path / "a.csv", project.footage).incoming(), "import")
    assert project.estimates.rows([0], 0, 2)["step"]["score"][0, ::2].tolist() == [0.75, 0.25]
