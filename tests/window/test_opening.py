"""What is dropped on the window or sent to it, and what closing leaves behind."""

import subprocess
import sys
import weakref

import pytest
from PySide6.QtCore import QMimeData, QPoint, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication

from pintrack.errors import PintrackError
from pintrack.project import FootageReference, Project
from pintrack_app.window.features.exchange.import_dialog import ImportDialog
from pintrack_app.window.files.save_prompts import check_target
from tests.window.driver import CORNER, FRAMES, LEFT, NONE

# Qt 6.7 has no other way to make the event.
pytestmark = pytest.mark.filterwarnings("ignore:Function. 'QDragEnterEvent:DeprecationWarning")


@pytest.fixture
def points(tmp_path):
    (tmp_path / "my points #1.CSV").write_text("track,frame,x,y\nnose,3,10,20\n")
    return tmp_path / "my points #1.CSV"


def drop(user, *paths, at=(400, 200)):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
    for kind in (QDragEnterEvent, QDropEvent):
        event = kind(QPoint(*at), Qt.DropAction.MoveAction | Qt.DropAction.CopyAction, data, LEFT, NONE)
        event.setDropAction(Qt.DropAction.MoveAction)
        QApplication.sendEvent(user.window.windowHandle(), event)
    return event


def finish_import(user):
    user.wait(lambda: isinstance(QApplication.activeModalWidget(), ImportDialog))
    dialog = QApplication.activeModalWidget()
    user.wait(dialog.go.isEnabled)
    dialog.accept()
    assert [track.name for track in user.project.tracks.values()] == ["nose"]


def test_dropped_tracks_open_import_even_on_a_plot_and_are_never_moved(user, points):
    user.press("U")
    event = drop(user, points, at=(700, user.window.height() - 70))
    assert event.dropAction() == Qt.DropAction.CopyAction
    finish_import(user)


@pytest.mark.parametrize("together", [False, True])
def test_tracks_wait_for_their_footage(start, clip, points, together):
    user = start()
    if not together:
        drop(user, points)
        assert "Open the footage that my points #1.CSV belongs to" in user.message
    user.opening(lambda: drop(user, *[points] * together, clip))
    finish_import(user)


@pytest.mark.parametrize("names", [["3.png"], ["3.png", "4.png"]])
def test_pictures_of_a_sequence_offer_their_folder(start, clip, names):
    user = start()
    drop(user, *(clip / name for name in names))
    user.wait(lambda: user.window.notice.buttons)
    user.opening(user.window.notice.buttons[0].click)
    assert user.project.footage.path == clip and len(user.project.footage) == FRAMES


def test_a_file_sent_by_the_finder_is_opened(clip):
    script = f"""
from PySide6.QtCore import QTimer, QUrl
from PySide6.QtGui import QFileOpenEvent
from pintrack_app.window import launch, main_window
main_window.Preparation._prepare = lambda *_: None
app = launch.make_application()
main_window.MainWindow._show_project = lambda self, opened: (print(len(opened.footage)), app.quit())
QTimer.singleShot(0, lambda: app.sendEvent(app, QFileOpenEvent(QUrl.fromLocalFile({str(clip)!r}))))
launch.launch()
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120)
    assert done.stdout.split() == [str(FRAMES)], done.stderr


def test_the_footage_is_not_overwritten_under_another_name(tmp_path):
    (tmp_path / "clip.mp4").write_bytes(b"video")
    (tmp_path / "other.mp4").hardlink_to(tmp_path / "clip.mp4")  # as CLIP.MP4 is on Windows and macOS
    with pytest.raises(PintrackError, match="the project's footage"):
        check_target(Project(FootageReference(tmp_path / "clip.mp4", 8, 8, [0])), tmp_path / "other.mp4")


def test_a_closed_project_leaves_memory(user, answers):
    user.click(CORNER)
    user.press("T", "Q", "U", "I", "K", "V", "D")
    left = [
        weakref.ref(each) for each in (user.project, user.space.session.footage, user.space.tracker_thread)
    ]
    answers.append("Discard")
    user.press("Ctrl+W")
    user.wait(lambda: not any(each() is not None for each in left))
    assert user.space is None


def test_the_window_starts_without_the_slow_libraries():
    code = "import sys, pintrack_app.window.main_window; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "PySide6" in loaded and not {"numba", "matplotlib", "scipy.optimize", "h5py"} & set(loaded)
