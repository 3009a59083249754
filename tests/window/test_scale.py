"""Real units, and saving what is on screen."""

import cv2
import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

import pintrack
from pintrack.formats.csv import export_csv
from pintrack.model.calibration import Calibration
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
        dialog.y_up.setChecked(True)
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
