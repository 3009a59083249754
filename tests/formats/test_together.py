"""Several projects, or a study, in one export."""

import pytest

from pintrack import Skeleton
from pintrack.formats.skeletons import read_skeleton
from pintrack.project import save_project
from pintrack.project.study import Study
from pintrack_app.cli import main
from tests.footage.media import write_video
from tests.formats.helpers import imported
from tests.formats.test_dlc_project import project_on

pytestmark = pytest.mark.usefixtures("no_trial")
PATHS = ["day1.pintrack", "day2.pintrack"]


@pytest.fixture
def projects(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    made = []
    for day, animal, frames in (("day1", "a", (2, 5)), ("day2", "b", (7,))):
        (tmp_path / day).mkdir()
        clip = write_video(tmp_path / day / "clip.mp4", frames=range(len(made), 12))
        made.append(project_on(clip, (f"{animal}/nose", f"{animal}/tail"), frames))
        save_project(made[-1], f"{day}.pintrack")
    return made


@pytest.mark.parametrize("name", ["dlc-project", "sleap", "coco", "tapvid"])
def test_each_video_comes_back_though_they_have_one_name(projects, tmp_path, name):
    assert main(["export", *PATHS, "--format", name, "--out", "out", "--frames", "0-11"]) == 0
    for project, xs in zip(projects, ([22, 25], [27]), strict=True):
        tracks = imported(tmp_path / "out", project.footage).tracks.values()
        assert [each.positions[each.visible, 0].round(3).tolist() for each in tracks] == [xs, xs]


def test_a_study_gives_its_skeleton_and_says_what_it_lacks(projects, tmp_path, capsys):
    study = Study(tmp_path / "all.pinstudy")
    study.skeleton = Skeleton(("tail", "nose"), (("nose", "tail"),))
    for project, path in zip(projects, PATHS, strict=True):
        study.add(project.footage.path, tmp_path / path)
    study.add(tmp_path / "new.mp4")
    study.save()
    assert main(["export", "all.pinstudy", "--format", "dlc-project", "--out", "out"]) == 0
    assert read_skeleton(tmp_path / "out") == study.skeleton
    said = capsys.readouterr().err
    assert "no project file, left out: new.mp4" in said and "visible point: 3 in all" in said
    assert main(["export", "all.pinstudy", "--format", "coco", "--out", "all.pinstudy"]) == 2


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--format", "csv"], "csv holds one video, and these are 2 projects"),
        (["--format", "coco", "--track", "c/nose"], "none of the projects has a track named 'c/nose'"),
        (["--format", "coco", "--frames", "11-"], "nothing to export"),
        (["--format", "dlc-project"], "clip.mp4: not found"),
    ],
)
def test_a_wrong_choice_or_a_missing_video_writes_nothing(projects, tmp_path, capsys, arguments, cause):
    projects[1].footage.path.unlink()
    assert main(["export", *PATHS, *arguments, "--out", "out"]) == 2
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
