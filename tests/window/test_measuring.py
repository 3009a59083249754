"""Measuring with mouse and keys, on a generated throw."""

import csv

import cv2
import numpy as np
import openpyxl
import pytest
from PySide6.QtCore import QLocale, QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from pintrack.model.pin import Pin
from pintrack.project.measures import derivatives_of, measures_of
from pintrack_app.window.features.measuring.panel import MeasuringPanel
from pintrack_app.window.picture.overlays import Overlay
from tests import throws
from tests.window.driver import CORNER, LEFT, OTHER_CORNER, truth


def measuring(user) -> MeasuringPanel:
    user.wait(lambda: (panel := user.space.findChild(MeasuringPanel)) and panel.graphs)
    return user.space.findChild(MeasuringPanel)


def choose(user, box, text):
    """Two actions: one opens the list, and one takes a line."""
    QTest.mouseClick(box, LEFT)
    user.wait(box.view().isVisible)
    box.view().setCurrentIndex(box.model().index(box.findText(text), 0))
    QTest.keyClick(box.view(), Qt.Key.Key_Return)
    assert box.currentText() == text
    user.window.activateWindow()
    user.wait(user.window.isActiveWindow)


def on_plot(plot, frame):
    curve = plot.graph.curves[0]
    row = curve.frames.searchsorted(frame)
    return plot.mapFromScene(plot.box.mapViewToScene(QPointF(curve.x[row], curve.y[row])))


def find_g(user):
    """11 actions: the ball, Pin anyway, T, Ctrl+L, two ends, the length, Enter, F4, and two for the fit."""
    user.click(throws.ball_at(0))
    QTest.mouseClick(user.window.notice.buttons[-1], LEFT)
    user.press("T", "Ctrl+L")
    for end in throws.STICK:
        user.click(end)
    user.wait(QApplication.activeModalWidget)
    dialog = QApplication.activeModalWidget()
    QTest.keyClicks(dialog.length, "1")
    QTest.keyClick(dialog.length, Qt.Key.Key_Return)
    user.window.activateWindow()
    user.wait(user.window.isActiveWindow)
    user.press("F4")
    panel = measuring(user)
    choose(user, panel.model, "Parabola")
    user.wait(lambda: panel.fit)
    return panel


def test_from_a_clip_to_g_and_away(start, answers, tmp_path):
    user = start()
    user.open(throws.write_throw(tmp_path / "throw.mp4"))
    panel = find_g(user)
    found = panel.fit.parameters["acceleration"]
    assert found.value == pytest.approx(-throws.G, rel=0.01) and 0 < found.sd < 0.1
    assert "acceleration = -9." in panel.result.text() and panel.result.isVisible()
    assert panel.graphs[1].y_title == "Residual (m)" and Overlay.GATE not in user.space.canvas.overlays

    assert "the scale adds an error of 0.29%" in panel.notes.text()

    viewport = panel.plots[0].viewport()
    QTest.mousePress(viewport, LEFT, pos=on_plot(panel.plots[0], 5))
    for frame in (10, 20):
        user.qtbot.wait(30)
        QTest.mouseMove(viewport, on_plot(panel.plots[0], frame))
    QTest.mouseRelease(viewport, LEFT, pos=on_plot(panel.plots[0], 20))
    user.wait(lambda: panel.fit.frames.tolist() == list(range(5, 21)) and user.frame == 20)
    user.space.session.mark((3, 4))
    user.wait(lambda: "too few points" in panel.result.text())
    user.press("Esc")
    user.wait(lambda: panel.fit)

    user.project.rename(0, "=1+1")
    for key, name in (("F5", "a.xlsx"), ("F5", "a.csv"), ("Shift+F5", "a.svg"), ("Ctrl+F5", "a.png")):
        answers.append(tmp_path / name)
        user.press(key)
        user.wait(lambda name=name: user.message == f"Saved {name}.")
    cell = openpyxl.load_workbook(tmp_path / "a.xlsx").worksheets[0]["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    assert float(rows[15]["ay"]) == pytest.approx(-throws.G, rel=0.05)
    assert "acceleration = -9." in (tmp_path / "a.svg").read_text()
    assert cv2.imread(str(tmp_path / "a.png")).shape[:2] == throws.SIZE[::-1]


def test_plots_and_the_table_follow_the_playhead_and_lead_it(tracked):
    user = tracked
    user.press("Ctrl+A", "F4", "Shift+Right")
    panel = measuring(user)
    assert panel.first.currentText() == "Position x"  # the points move only that way
    choose(user, panel.second, "Speed")
    assert panel.graphs[1].curves[1].y[10] == pytest.approx(25, rel=0.02)
    plot = panel.plots[0]
    assert [curve.name for curve in plot.graph.curves] == ["a", "b"]
    assert plot.now.getData()[1] == pytest.approx([CORNER[0] + 10, OTHER_CORNER[0] + 10], abs=0.3)
    QTest.mouseClick(plot.viewport(), LEFT, pos=on_plot(plot, 30))
    user.wait(lambda: user.frame == 30)
    panel.pages.setCurrentWidget(table := panel.table)
    user.wait(lambda: table.currentIndex().row() == 30)
    QTest.mouseClick(table.viewport(), LEFT, pos=table.visualRect(table.model().index(28, 2)).center())
    user.wait(lambda: user.frame == 28)
    assert float(table.model().index(28, 2).data()) == pytest.approx(CORNER[0] + 28, abs=0.3)
    choose(user, panel.method, "Butterworth")
    assert derivatives_of(user.project).method == "butterworth"
    user.wait(lambda: "Hz" in panel.notes.text())
    user.press("Q")
    assert (
        not panel.isVisible() and user.space.tabs.isVisible() and Overlay.GATE in user.space.canvas.overlays
    )


def test_the_clipboard_has_the_persons_decimal_mark(tracked):
    usual = QLocale()
    QLocale.setDefault(QLocale("de_DE"))
    try:
        tracked.press("Ctrl+C")
        tracked.wait(lambda: tracked.message.startswith("Copied 40 rows"))
    finally:
        QLocale.setDefault(usual)
    assert QApplication.clipboard().text().splitlines()[2].split("\t")[:3] == ["a", "1", "0,04"]


def test_an_angle_is_clicked_out_drawn_and_follows_a_correction(tracked):
    user, third = tracked, (OTHER_CORNER[0] + 60, OTHER_CORNER[1])
    user.project.add_tracks({"c": [Pin(0, *third)]})
    user.press("T", "Shift+F3")
    for point in (CORNER, OTHER_CORNER, third):
        user.click(point)
    panel = measuring(user)
    assert [each.tracks for each in measures_of(user.project)] == [(0, 1, 2)]
    assert abs(panel.graphs[0].curves[0].y[20]) == pytest.approx(123.7, abs=0.5)
    user.project.set_pin(0, Pin(20, *truth((OTHER_CORNER[0], CORNER[1]), 20)))
    user.wait(
        lambda: (curve := panel.graphs[0].curves[0]) and abs(abs(curve.y[curve.frames == 20][0]) - 90) < 0.5
    )
    user.settle()
    drawn, at = user.screen(), user.on_canvas(np.add(OTHER_CORNER, third) / 2)
    user.press("Ctrl+Del")
    assert not measures_of(user.project) and (user.screen() != drawn)[at.y(), at.x()].any()


def test_an_arrow_points_the_way_of_the_motion(tracked):
    user = tracked
    user.press("1", "Shift+Right")
    plain = user.screen()
    user.press("Shift+U")
    ahead, behind = (user.on_canvas(truth(CORNER, 10 + dx)) for dx in (20, -20))
    user.wait(lambda: (user.screen() != plain)[ahead.y(), ahead.x()].any())
    assert (user.screen() == plain)[behind.y(), behind.x()].all()
