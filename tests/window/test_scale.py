"""Real units, and saving what is on screen."""

import cv2
import numpy as np
import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

import pintrack
from pintrack.formats.csv import export_csv
from pintrack.model.calibration import Calibration
from pintrack.project.world import World
from pintrack_app.window.panels.track_list import describe_point
from tests.footage.media import write_video
from tests.formats.tabs import axes, packed, tab
from tests.vision.boards import chessboard, write_views
from tests.window.driver import CORNER, FRAMES, HEIGHT, WIDTH


def test_two_clicks_and_a_length_give_real_units(user, tmp_path):
    user.project.add_tracks({"a": [pintrack.Pin(10, 120, 60)]})
    user.press("Shift+O")
    user.click((20, 110))
    user.press("Ctrl+L")
    user.click((20, 30))
    user.click((220, 30))
    dialog = QApplication.activeModalWidget()
    for text, complaint in (
        ("two", "must be a number"),
        ("0", "above 0"),
        ("1,000", "two ways"),
        ("2,0", ""),
    ):
        dialog.problem.clear()
        dialog.length.selectAll()
        QTest.keyClicks(dialog.length, text)
        dialog.rate.setText("1000")
        dialog.accept()
        assert complaint in dialog.problem.text() and dialog.isVisible() == bool(complaint)
    export_csv(user.project, tmp_path / "a.csv")
    row = dict(zip(*(line.split(",") for line in (tmp_path / "a.csv").read_text().splitlines()), strict=True))
    assert [float(row[name]) for name in ("x", "x_m", "y_m", "time")] == pytest.approx(
        [120, 1, 0.5, 0.01], rel=0.02
    )
    assert len(user.project.tracks) == 1
    user.project.undo(), user.project.undo()
    assert user.project.calibration == Calibration()


def real(user, pixel):
    return World(user.project).to_world(np.array([pixel]), np.zeros(1, int))[0]


@pytest.mark.parametrize("y_up", [True, False])
def test_two_clicks_turn_the_axes(user, y_up):
    user.project.calibrate("", Calibration(((0, 0), (50, 0)), y_up=y_up))
    user.press("F9")
    user.click((40, 120))
    user.click((120, 60))
    assert real(user, (120, 60)) == pytest.approx([2, 0], abs=0.02)
    assert real(user, (10, 80)) == pytest.approx([0, 1 if y_up else -1], abs=0.02)


def test_a_rectangle_gives_a_plane_and_points_in_a_line_are_refused(user):
    user.press("F10")
    for point in ((30, 140), (210, 140), (170, 40), (120, 140)):
        user.click(point)
    for complaint in ("in a line", ""):
        user.press("Return")
        dialog = QApplication.activeModalWidget()
        dialog.sides[0].setText("4")
        dialog.sides[1].setText("2,5")
        dialog.accept()
        assert complaint in dialog.problem.text() and dialog.isVisible() == bool(complaint)
        if complaint:
            dialog.reject()
            user.window.activateWindow()
            user.wait(user.space.canvas.hasFocus)
            user.press("Backspace")
            user.click((70, 40))
    assert real(user, (170, 40)) == pytest.approx([4, 2.5], abs=0.03) and not user.project.tracks


def test_a_fixed_track_takes_the_cameras_motion_out_of_the_readout(tracked):
    user = tracked
    user.space.session.select(1)
    user.press("F11")
    assert f"known on {FRAMES} of {FRAMES} frames" in user.message
    readout = describe_point(user.project, user.project.tracks[0], 30).splitlines()[1]
    assert [float(each) for each in readout.removesuffix("px").split(",")] == pytest.approx(CORNER, abs=0.5)
    user.press("F11")
    assert user.project.calibration == Calibration()


def test_a_measured_lens_is_used_and_offered_again(user, answers, tmp_path):
    write_views(tmp_path / "views", chessboard())
    user.open(tmp_path / "views")
    answers.append(tmp_path / "views")
    user.press("F12")
    dialog = QApplication.activeModalWidget()
    dialog.corners[0].setValue(7)
    dialog.corners[1].setValue(5)
    dialog.from_folder.click()
    user.wait(lambda: user.project.calibration.lens)
    lens = user.project.calibration.lens
    assert lens.focal == pytest.approx((400, 400), rel=0.01)
    user.project.undo()
    user.window.commands["choose_lens"].trigger()
    dialog = QApplication.activeModalWidget()
    dialog.choice.setCurrentIndex(1)
    dialog.accept()
    assert user.project.calibration.lens == lens


def test_trackers_files_open_with_their_video_or_ask_for_it(start, answers, tmp_path):
    video, user = write_video(tmp_path / "film.mp4"), start()
    (tmp_path / "a.trk").write_text(tab(keys={0: axes(scale=10)}))
    user.window.open(tmp_path / "a.trk")
    user.wait(lambda: "its video clip.mp4 is not" in user.message)
    archive = packed(tmp_path / "a.trz", {"a.trk": tab(), "clip.mp4": video.read_bytes()})
    user.opening(lambda: user.window.open_all([archive]))
    assert user.frame == 2 and real(user, (30, 20)) == pytest.approx([1, 2])
    assert QApplication.activeModalWidget() is None
    user.window.open(tmp_path / "a.trk")
    user.wait(lambda: "its video clip.mp4 is not" in user.message)
    answers.append(video)
    user.opening(dict(user.window.notice.message.choices)["Find the video…"])
    dialog = QApplication.activeModalWidget()
    user.wait(dialog.go.isEnabled)
    dialog.accept()
    assert real(user, (30, 20)) == pytest.approx([2, 4]) and len(user.project.tracks) == 1


def test_the_view_saves_as_a_picture_and_the_footage_as_a_video(user, answers, clip, tmp_path):
    user.click(CORNER)
    answers.extend([clip / "40.png", tmp_path / "view.png", tmp_path / "overlay.mp4"])
    user.press("Ctrl+Shift+P")
    assert "would become a frame" in user.message
    user.press("Ctrl+Shift+P", "Ctrl+Shift+R")
    view = cv2.imread(str(tmp_path / "view.png")).astype(int)
    assert view.shape[1] / view.shape[0] == pytest.approx(WIDTH / HEIGHT, rel=0.01)
    assert (view[..., 2] - view[..., 0]).max() > 100  # the yellow marker, on grey footage
    user.wait(lambda: user.message.startswith("Rendered"))
    with pintrack.open_footage(tmp_path / "overlay.mp4") as video:
        assert (len(video), video.width) == (FRAMES, WIDTH)
