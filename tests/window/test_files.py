"""No way of opening, saving or closing may lose a label."""

import shutil

import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication

from pintrack.project import load_project
from pintrack_app.window.main_window import EXPORT, LOCATE_FOLDER
from pintrack_app.window.saving import DISCARD, KEEP, SAVE
from tests.window.driver import CORNER, LEFT, NONE, OTHER_CORNER


@pytest.fixture
def stranded(start, clip, answers, tmp_path):
    """A saved project whose footage has since moved to `moved`."""
    user = start()
    user.open(shutil.copytree(clip, tmp_path / "clip"))
    user.click(CORNER)
    answers.append(tmp_path / "work.pintrack")
    user.press("Ctrl+S", "Ctrl+W")
    (tmp_path / "clip").rename(tmp_path / "moved")
    return user


def test_an_unnamed_project_is_on_disk_without_being_saved(user, start):
    user.click(CORNER)
    user.wait(user.space.storage.location.exists)
    # As after a crash: the first window never closes.
    second = start()
    assert second.window.welcome.recent.topLevelItem(0).text(0) == "clip"
    second.open(user.space.storage.location)
    assert second.project.tracks == user.project.tracks and second.space.storage.path is None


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
    assert "cannot be saved" in user.message and len(load_project(user.space.storage.location).tracks) == 1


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
    answers.extend([LOCATE_FOLDER, tmp_path / "moved"])
    stranded.open(tmp_path / "work.pintrack")
    stranded.press("Ctrl+W")
    stranded.open(tmp_path / "work.pintrack")
    assert len(stranded.project.tracks) == 1 and stranded.space.session.footage.path.name == "moved"


def test_other_footage_is_refused_and_the_project_still_exports(stranded, answers, tmp_path):
    (tmp_path / "moved" / "0.png").unlink()
    answers.extend([LOCATE_FOLDER, tmp_path / "moved", EXPORT, tmp_path / "tracks.csv"])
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
