"""No way of opening, saving or closing may lose a label."""

import shutil
import subprocess
import sys

import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication

from pintrack.project import load_project
from pintrack_app.window.files.home import Home
from pintrack_app.window.files.recovery import EXPORT, LOCATE_FOLDER, OPEN_COPY
from pintrack_app.window.files.save_prompts import DISCARD, KEEP, SAVE
from tests.window.driver import CORNER, LEFT, NONE, OTHER_CORNER


@pytest.fixture
def stranded(start, clip, answers, tmp_path):
    """A saved project whose footage has since moved to `moved`."""
    user = start()
    user.open(shutil.copytree(clip, tmp_path / "clip"))
    user.click(CORNER)
    answers.append(tmp_path / "work.pintrack")
    user.press("Ctrl+S", "Ctrl+W")
    (tmp_path / "far").mkdir()
    (tmp_path / "clip").rename(tmp_path / "far" / "moved")
    return user


def test_an_unnamed_project_is_on_disk_without_being_saved(user, start, answers):
    user.click(CORNER)
    user.wait(user.space.autosaver.location.exists)
    location, tracks = user.space.autosaver.location, user.project.tracks
    answers.append(KEEP)
    user.window.close()
    second = start()
    assert second.window.welcome.recent.topLevelItem(0).text(0) == "clip"
    second.open(location)
    assert second.project.tracks == tracks and second.space.autosaver.path is None


@pytest.mark.parametrize(
    ("said", "closes", "drafts"),
    [([None], False, 1), ([SAVE, None], False, 1), ([KEEP], True, 1), ([DISCARD], True, 0)],
)
def test_closing_an_unnamed_project_asks(user, answers, tmp_path, said, closes, drafts):
    user.click(CORNER)
    answers.extend(said)
    assert user.window.close() == closes
    kept = list((tmp_path / "home" / "drafts").iterdir())
    assert [len(load_project(path).tracks) for path in kept] == [1] * drafts


def test_a_failed_save_keeps_the_project_open(user, answers, tmp_path):
    user.click(CORNER)
    answers.extend([SAVE, tmp_path / "nowhere" / "work.pintrack"])
    assert not user.window.close()
    assert "cannot be saved" in user.message and len(load_project(user.space.autosaver.location).tracks) == 1


def test_a_vanished_file_is_reported_and_save_as_rescues_everything(user, answers, tmp_path):
    user.click(CORNER)
    answers.append(tmp_path / "first.pintrack")
    user.press("Ctrl+S")
    (tmp_path / "first.pintrack").unlink()
    user.click(OTHER_CORNER)
    user.wait(lambda: "cannot be saved" in user.message and user.space.status.saved.text() == "NOT SAVED")
    answers.extend([SAVE, tmp_path / "second.pintrack"])
    user.press("Ctrl+W")
    assert len(load_project(tmp_path / "second.pintrack").tracks) == 2


def test_save_as_leaves_the_first_file_as_it_was(user, answers, tmp_path):
    answers.extend([tmp_path / "first.pintrack", tmp_path / "second.pintrack"])
    user.click(CORNER)
    user.press("Ctrl+S", "Ctrl+Shift+S")
    user.click(OTHER_CORNER)
    user.press("Ctrl+W")
    assert [len(load_project(tmp_path / f"{name}.pintrack").tracks) for name in ("first", "second")] == [1, 2]


def test_an_export_never_replaces_a_project(user, answers, tmp_path):
    user.click(CORNER)
    answers.extend([tmp_path / "work.pintrack"] * 2)
    user.press("Ctrl+S", "Ctrl+E")
    (dialog := user.export_dialog()).go.click()
    user.wait(lambda: "this is a project" in dialog.headline.text())
    assert len(load_project(tmp_path / "work.pintrack").tracks) == 1


@pytest.mark.parametrize("name", ["notes.mp4", "notes.pintrack"])
def test_a_bad_file_leaves_the_open_project_alone(user, tmp_path, name):
    user.click(CORNER)
    (tmp_path / name).write_text("not what it seems")
    user.window.open(tmp_path / name)
    user.wait(lambda: user.window.notice.message.level == "error")
    assert name in user.message and len(user.project.tracks) == 1


def test_opening_something_else_asks_first(user, clip, answers):
    user.click(CORNER)
    answers.append(None)
    user.window.open(clip)
    user.wait(lambda: not answers)
    assert len(user.project.tracks) == 1
    answers.append(DISCARD)
    user.open(clip)
    user.click(CORNER)
    user.press("Right")
    assert len(user.project.tracks) == 1 and user.frame == 1


def test_moved_footage_is_located_once(stranded, answers, tmp_path):
    answers.extend([LOCATE_FOLDER, tmp_path / "far" / "moved"])
    stranded.open(tmp_path / "work.pintrack")
    stranded.press("Ctrl+W")
    stranded.open(tmp_path / "work.pintrack")
    assert len(stranded.project.tracks) == 1 and stranded.space.session.footage.path.name == "moved"


def test_other_footage_is_refused_and_the_project_still_exports(stranded, answers, tmp_path):
    (tmp_path / "far" / "moved" / "0.png").unlink()
    answers.extend([LOCATE_FOLDER, tmp_path / "far" / "moved", EXPORT, tmp_path / "tracks.csv"])
    stranded.window.open(tmp_path / "work.pintrack")
    stranded.export_dialog().go.click()
    stranded.wait(lambda: stranded.message.startswith("Exported"))
    assert stranded.space is None and len((tmp_path / "tracks.csv").read_text().splitlines()) == 2


@pytest.mark.filterwarnings("ignore:.*QDragEnterEvent")  # older Qt has only this constructor
def test_dropping_a_folder_opens_it(start, clip):
    user, data = start(), QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(clip))])
    enter = QDragEnterEvent(QPoint(50, 90), Qt.DropAction.CopyAction, data, LEFT, NONE)
    QApplication.sendEvent(user.window, enter)
    assert enter.isAccepted()
    drop = QDropEvent(QPointF(50, 90), Qt.DropAction.CopyAction, data, LEFT, NONE)
    user.opening(lambda: QApplication.sendEvent(user.window, drop))
    assert user.space.session.footage.path.name == "clip"


def test_a_second_window_on_a_project_gets_only_a_copy(user, start, answers, tmp_path):
    user.click(CORNER)
    answers.append(path := tmp_path / "work.pintrack")
    user.press("Ctrl+S")
    other, before = start(), path.read_bytes()
    answers.append(OPEN_COPY)
    other.open(path)
    other.click(OTHER_CORNER)
    other.space.autosaver.flush()
    assert other.space.autosaver.path is None and path.read_bytes() == before
    assert not Home(tmp_path / "home").drafts()  # the copy's draft is in use
    user.window.close_project()
    user.open(path)
    assert user.space.autosaver.path == path


def test_work_is_offered_back_after_a_crash(start, clip, tmp_path):
    script = f"""
import os, pathlib
from pintrack import Pin
from pintrack_app.window import launch
from pintrack_app.window.files import opening
from pintrack_app.window.session import tracker_thread
app, home = launch.make_application(), launch.Home(pathlib.Path({str(tmp_path / "home")!r}))
tracker_thread.Preparation._prepare = lambda *_: None
window = launch.MainWindow(home)
window._on_loaded(opening.open_path(pathlib.Path({str(clip)!r})))
window.workspace.session.project.add_tracks({{"nose": [Pin(3, 4, 5)]}})
launch.QTimer.singleShot(1000, lambda: os._exit(9))
app.exec()
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 9
    user = start()
    assert "Your unnamed work on clip is safe" in user.message
    user.opening(user.window.notice.buttons[0].click)
    assert (user.selected.name, user.selected.pins[0].frame, user.message) == ("nose", 3, "")
    assert not start().message


def test_other_footage_of_the_same_size_is_warned_of_until_it_is_adopted(stranded, answers, tmp_path):
    (tmp_path / "far" / "moved" / "0.png").write_bytes((tmp_path / "far" / "moved" / "1.png").read_bytes())
    answers.extend([LOCATE_FOLDER, tmp_path / "far" / "moved"])
    for adopting in (False, True):
        stranded.open(tmp_path / "work.pintrack")
        assert "not the footage that this project was made on" in stranded.message
        if adopting:
            stranded.window.notice.buttons[0].click()
        stranded.window.close_project()
    stranded.open(tmp_path / "work.pintrack")
    assert not stranded.message


def test_damage_that_a_later_frame_reveals_is_shown(user):
    user.space.session.footage.warnings += ("clip: the video is damaged",)
    user.press("Right")
    assert user.message == "clip: the video is damaged"
    user.press("Esc", "Right")
    assert not user.message
