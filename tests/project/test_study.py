"""A study's file, what its videos share, and finding the projects of footage."""

import json
import shutil
from dataclasses import replace

import pytest

from pintrack.errors import PintrackError
from pintrack.model.pin import Pin, PinKind
from pintrack.model.skeleton import Skeleton
from pintrack.project import load_project, save_project
from pintrack.project.animals import set_skeleton, skeleton_of
from pintrack.project.autosave import Autosave
from pintrack.project.file import ProjectFile
from pintrack.project.finding import KnownProjects, keep_projects, near, study_of
from pintrack.project.fingerprint import fingerprint
from pintrack.project.review.tolerance import tolerance_of
from pintrack.project.study import Study, load_study
from pintrack.project.study_progress import WorkDone, work_done
from pintrack.project.work_range import restrict
from pintrack.trackers.settings import Settings
from tests.project.helpers import FRAMES, new_project, state, track, tracked_project

MOUSE = Skeleton(("nose", "tail"), (("nose", "tail"),))


def video(path, content=None):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(content or str(path))
    return path


def labelled(footage, path, parts=MOUSE.parts):
    project = new_project(path=footage)
    project.footage = replace(project.footage, fingerprint=fingerprint(footage))
    project.add_tracks({f"mouse/{part}": [Pin(0, 10 * x, 5)] for x, part in enumerate(parts)})
    track(project)
    save_project(project, path)
    return path


def places(project):
    return {each.name: each.pins[0].x for each in project.tracks.values()}


@pytest.fixture
def study(tmp_path):
    study = Study(tmp_path / "lab" / "mice.pinstudy")
    for name in "ab":
        footage = video(tmp_path / "lab" / f"{name}.mp4")
        study.add(footage, labelled(footage, footage.with_suffix(".pintrack")))
    study.skeleton = MOUSE
    study.save()
    return study


def test_a_moved_study_takes_its_own_files_along_and_still_finds_the_others(study, tmp_path):
    study.add(outside := video(tmp_path / "server" / "c.mp4"))
    study.settings, study.tolerance = Settings(method="klt"), 2.5
    study.save()
    there = shutil.copytree(tmp_path / "lab", tmp_path / "far" / "away")
    moved = load_study(there / "mice.pinstudy")
    assert [each.footage for each in moved.videos] == [there / "a.mp4", there / "b.mp4", outside]
    assert moved.project_paths() == [there / "a.pintrack", there / "b.pintrack"]
    assert (moved.skeleton, moved.settings.method, moved.tolerance) == (MOUSE, "klt", 2.5)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("", "the file is empty"),
        ('{"pintrack study": 1, "vid', "damaged"),
        ("[1]", "not a Pintrack study"),
        ({"pintrack study": 2, "videos": 7}, "newer Pintrack"),
        ({"videos": [{"footage": "a"}]}, "lacks 'project'"),
        ({"videos": [{"footage": name, "project": "p"} for name in "ab"]}, "one project file"),
        ({"skeleton": {"parts": ["a", "a"]}}, "two parts named"),
        ({"settings": {"method": "guess"}}, "method must be"),
        ({"tolerance": -1}, "tolerance"),
    ],
)
def test_a_bad_study_is_refused_with_the_cause(study, change, cause):
    text = change if isinstance(change, str) else json.dumps(json.loads(study.path.read_text()) | change)
    study.path.write_text(text)
    with pytest.raises(PintrackError, match=f"mice.pinstudy: .*{cause}"), study.changing():
        study.videos.clear()
    assert study.path.read_text() == text


def test_two_windows_keep_each_others_changes(study):
    other = load_study(study.path)
    with study.changing():
        study.tolerance = 3.0
    with other.changing():
        del other.videos[0]
    assert (load_study(study.path).tolerance, len(load_study(study.path).videos)) == (3.0, 1)


def test_no_two_videos_share_a_project_and_one_that_has_one_keeps_it(study, tmp_path):
    names = "one/cam.mp4", "two/cam.mp4", "two/CAM.avi", "two/cam.mov"
    clips = [video(tmp_path / name) for name in names]
    twin = video(tmp_path / "twin.mp4", clips[0].read_text())
    kept = labelled(clips[0], tmp_path / "one" / "any name.pintrack")
    labelled(video(tmp_path / "else.mp4"), tmp_path / "two" / "cam.pintrack")
    keep_projects(study, [study.add(path) for path in (twin, *clips)], near(*clips))
    study.add(clips[1])
    added = {each.footage: each.project for each in study.videos[2:]}
    assert list(added) == [twin, *clips] and added.pop(clips[0]) == kept
    assert len({str(path).casefold() for path in added.values() if not path.exists()}) == 4


def test_footage_is_known_by_its_content(study, tmp_path):
    renamed = study.videos[0].footage.rename(tmp_path / "renamed.mp4")
    impostor = video(study.videos[0].footage, "other content")
    known = KnownProjects([study.path, tmp_path / "gone.pintrack", video(tmp_path / "bad.pintrack")])
    assert list(known.made_on(renamed)) == [study.videos[0].project] and not known.made_on(impostor)
    assert study_of(study.videos[1].project, near(study.videos[1].project)).path == study.path


def test_renamings_reach_the_other_videos_in_order(study):
    first, second = study.videos
    for renamed in ({"nose": "snout"}, {"snout": "tail", "tail": "snout"}):
        study.skeleton = study.skeleton.renamed(renamed)
        study.rename_parts(renamed, first)
    wanted, before = {"mouse/tail": 0, "mouse/snout": 10}, state(load_project(second.project))
    project = study.read_project(second.project)
    assert state(load_project(second.project)) == before
    assert (places(project), skeleton_of(project), state(project)[2]) == (wanted, study.skeleton, before[2])


def test_a_skeleton_that_does_not_fit_changes_nothing(study):
    study.skeleton = Skeleton(("nose", "ear"))
    project = study.read_project(study.videos[0].project)
    assert study.misfit(project).endswith("a.mp4: it lacks tail")
    assert state(project) == state(load_project(study.videos[0].project))


def test_settings_are_shared_unless_tracked_work_would_go(study):
    study.settings, study.tolerance = Settings(method="klt"), 7.0
    fresh, tracked = new_project(), tracked_project()
    set_skeleton(fresh, Skeleton(("nose",)))
    before = state(tracked)
    for project in (fresh, tracked):
        study.share_with(project, None)
        assert (tolerance_of(project), skeleton_of(project), project.undo()) == (7.0, MOUSE, None)
    assert fresh.settings.method == "klt" and state(tracked) == before


def test_work_done_counts_labels(tmp_path):
    project, path = new_project(), tmp_path / "work.pintrack"
    (key,) = project.add_tracks({"a": [Pin(0, 5, 5), Pin(100, kind=PinKind.END)]})
    track(project)
    project.change_tracks("accept", {key: replace(project.tracks[key], accepted=((0, 9),))})
    project.add_tracks({"b": [Pin(3, 5, 5), Pin(200, kind=PinKind.HIDDEN)]})
    save_project(project, path)
    assert work_done(path) == WorkDone(100 + FRAMES, 100 + 2, 10 + 2)
    restrict(project, (5, 54))
    save_project(project, path)
    assert work_done(path) == WorkDone(100, 50, 5)


@pytest.mark.parametrize(("mode", "stored"), [(0o644, 17), (0o444, None)])
def test_the_frame_is_noted_unless_the_project_is_read_only(study, mode, stored):
    path = study.videos[0].project
    path.chmod(mode)
    before, file = path.read_bytes(), ProjectFile(path)
    autosave = Autosave(file.read(), file)
    file.frame = 17
    autosave.close()
    (again := ProjectFile(path)).read()
    assert again.frame == stored and (path.read_bytes() == before) == (stored is None)
