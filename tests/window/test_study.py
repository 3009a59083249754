"""Working through many videos, and coming back to footage that has a project."""

import json
import shutil

import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from pintrack.model.pin import Pin
from pintrack.model.skeleton import Skeleton
from pintrack.project import load_project
from pintrack.project.animals import rename_part, set_skeleton, skeleton_of
from pintrack.project.review.tolerance import set_tolerance, tolerance_of
from pintrack.project.study import load_study
from pintrack.trackers.settings import Settings
from pintrack_app.window.files.save_prompts import KEEP
from tests.window.driver import CORNER, LEFT, OTHER_CORNER
from tests.window.test_opening import drop, pytestmark  # noqa: F401

MOUSE = Skeleton(("nose", "tail"), (("nose", "tail"),))


@pytest.fixture
def videos(clip, tmp_path):
    paths = [shutil.copytree(clip, tmp_path / "lab" / name) for name in ("v1", "v2", "v10")]
    for index, path in enumerate(paths):
        shutil.copy(path / f"{index + 1}.png", path / "39.png")  # so that each has its own fingerprint
    return paths


@pytest.fixture
def path(tmp_path):
    return tmp_path / "lab" / "mice.pinstudy"


@pytest.fixture
def student(start, videos, path, answers):
    user = start()
    answers.extend([videos[::-1], path])
    user.opening(lambda: user.press("Ctrl+N"))
    return user


def go(user, keys="F6"):
    user.opening(lambda: user.press(keys, settle=False))
    return user.space.session.footage.path.name


def rows(user):
    tree = user.window.studies.panel.list
    items = map(tree.topLevelItem, range(tree.topLevelItemCount()))
    return [[item.text(column) for column in range(3)] for item in items]


def click_row(user, index):
    tree = user.window.studies.panel.list
    QTest.mouseClick(tree.viewport(), LEFT, pos=tree.visualItemRect(tree.topLevelItem(index)).center())


def label(user):
    set_skeleton(user.project, MOUSE)
    user.project.add_tracks({"m/nose": [Pin(0, *CORNER)], "m/tail": [Pin(0, *OTHER_CORNER)]})


def names(project):
    return [track.name for track in project.tracks.values()]


def test_one_key_goes_on_and_all_is_there_on_coming_back(student, start, path):
    student.click(CORNER)
    student.space.tracking.follow = False
    student.press("T")
    student.go_to(12)
    student.wait(lambda: rows(student) == [["v1", "100%", "2%"], ["v2", "–", "–"], ["v10", "–", "–"]])
    assert [go(student), go(student)] == ["v2", "v10"]
    student.press("F6")
    assert "last video" in student.message and go(student, "Shift+F6") == "v2"
    student.window.close()
    again = start()
    again.opening(lambda: again.window.welcome.chosen.emit(again.window._home.recent()[0]))
    assert again.window.windowTitle() == "lab/v2 – mice – Pintrack"
    again.opening(lambda: click_row(again, 0))
    assert (again.frame, len(again.project.tracks), again.project.undo()) == (12, 1, None)


def test_what_is_shared_reaches_the_others_and_costs_no_tracks(student):
    label(student)
    student.space.tracking.follow = False
    student.press("T")
    tracked = student.samples(0).tobytes()
    go(student)
    assert skeleton_of(student.project) == MOUSE
    rename_part(student.project, "nose", "snout")
    assert "nose becomes snout" in student.message
    set_tolerance(student.project, 2.5)
    student.project.change_settings(Settings(method="klt"))
    go(student, "Shift+F6")
    assert (names(student.project), tolerance_of(student.project)) == (["m/snout", "m/tail"], 2.5)
    assert "other settings" in student.message and student.samples(0).tobytes() == tracked
    student.window.notice.buttons[0].click()
    assert student.project.settings.method == "klt"
    student.press("Ctrl+Z")
    assert student.samples(0).tobytes() == tracked and student.window.studies.study.settings.method == "klt"


def test_a_skeleton_that_does_not_fit_loses_nothing(student, path):
    label(student)
    go(student)
    set_skeleton(student.project, Skeleton(("nose", "ear")))
    student.window.notice.buttons[0].click()  # the ear is not the tail by another name
    go(student, "Shift+F6")
    assert "it lacks tail" in student.message and skeleton_of(student.project) == MOUSE
    student.window.notice.buttons[0].click()
    student.press("Ctrl+Z")
    assert load_study(path).skeleton.parts == ("nose", "ear", "tail")
    assert names(student.project) == ["m/nose", "m/tail"]


def test_a_missing_video_is_marked_stepped_over_and_located(student, videos, answers, tmp_path, path):
    go(student)
    student.click(CORNER)
    go(student, "Shift+F6")
    moved = videos[1].rename(tmp_path / "moved")
    assert go(student) == "v10" and "v2 is missing" in student.message
    student.wait(lambda: rows(student)[1][1] == "missing")
    click_row(student, 1)
    answers.append(moved)
    student.opening(student.window.notice.buttons[0].click)
    assert len(student.project.tracks) == 1 and load_study(path).videos[1].footage == moved


def test_a_study_whose_videos_are_all_missing_still_shows_its_list(student, path, answers, tmp_path):
    student.press("Ctrl+W")
    (tmp_path / "lab").rename(tmp_path / "disk")
    (tmp_path / "lab").mkdir()
    for name in ("mice.pinstudy", "mice projects"):
        (tmp_path / "disk" / name).rename(tmp_path / "lab" / name)
    drop(student, path)
    student.wait(
        lambda: [row[1] for row in rows(student)] == ["missing"] * 3 and student.window.notice.buttons
    )
    assert student.window.studies.panel.isVisible() and student.space is None
    answers.append(tmp_path / "disk" / "v1")
    student.opening(student.window.notice.buttons[0].click)
    assert go(student) == "v2"


def test_removing_keeps_the_project_which_adding_finds_again(student, videos, path):
    student.click(CORNER)
    project = student.space.autosaver.path
    student.opening(student.window.commands["remove_videos"].trigger)
    assert [row[0] for row in rows(student)] == ["v2", "v10"] and len(load_project(project).tracks) == 1
    drop(student, videos[0])
    student.wait(lambda: student.message == "Added 1 video.")
    assert load_study(path).videos[-1].project == project


def test_the_open_project_comes_along_and_gives_its_skeleton(start, videos, path, answers):
    user = start()
    user.open(videos[1])
    label(user)
    user.project.change_settings(Settings(window=15))
    user.window.open(path.parent)
    user.wait(lambda: user.message == "lab holds 3 videos.")
    answers.append(path)
    user.opening(user.window.notice.buttons[0].click)
    assert names(user.project) == ["m/nose", "m/tail"] and go(user) == "v10"
    assert (skeleton_of(user.project), user.project.settings.window) == (MOUSE, 15)


def test_a_draft_becomes_the_project_of_its_dropped_video(start, videos, path, answers):
    user = start()
    user.open(videos[0])
    user.click(CORNER)
    answers.extend([KEEP, path])
    user.press("Ctrl+W")
    user.opening(lambda: drop(user, *videos))
    assert len(user.project.tracks) == 1 and user.space.autosaver.path.parent.name == "mice projects"
    assert not user.window._home.drafts()


def test_a_project_made_apart_from_the_study_is_taken_up(student, videos, path, answers, tmp_path):
    student.press("Ctrl+W")
    student.open(videos[1])
    student.click(CORNER)
    answers.append(tmp_path / "apart.pintrack")
    student.press("Ctrl+S")
    student.open(path)
    assert go(student) == "v2" and student.space.autosaver.path == tmp_path / "apart.pintrack"
    answers.append(tmp_path / "elsewhere.pintrack")
    student.press("Ctrl+Shift+S")
    assert load_study(path).videos[1].project == tmp_path / "elsewhere.pintrack" and go(student) == "v10"


def test_all_videos_are_exported_with_the_latest_names(student, answers, tmp_path):
    label(student)
    go(student)
    label(student)
    rename_part(student.project, "nose", "snout")
    student.press("Ctrl+Shift+E")
    dialog = QApplication.activeModalWidget()
    dialog.format.setCurrentIndex(dialog.format.findData("coco"))
    student.wait(dialog.go.isEnabled)
    answers.append(out := tmp_path / "all.json")
    dialog.go.click()
    student.wait(lambda: student.message.startswith("Exported"))
    written = json.loads(out.read_text())
    assert [each["keypoints"] for each in written["categories"]] == [["snout", "tail"]]
    assert [each["num_keypoints"] for each in written["annotations"]] == [2, 2]


@pytest.mark.parametrize("kind", ["draft", "far", "study"])
def test_footage_offers_its_project_at_the_frame_where_it_was_left(
    start, videos, path, answers, tmp_path, kind
):
    user = start()
    user.open(videos[0])
    user.click(CORNER)
    user.go_to(23)
    if kind == "study":
        answers.append(path)
        user.opening(user.window.commands["study_from_project"].trigger)
    elif kind == "far":
        answers.append(tmp_path / "home" / "work.pintrack")
        user.press("Ctrl+S")
    else:
        answers.append(KEEP)
    user.press("Ctrl+W")
    renamed = videos[0].rename(tmp_path / "renamed")
    user.open(renamed)
    assert "already has a project" in user.message
    user.opening(user.window.notice.buttons[0].click)
    assert (user.frame, len(user.project.tracks), user.space.session.footage.path) == (23, 1, renamed)
    assert user.window.studies.panel.isVisible() == (kind == "study")
