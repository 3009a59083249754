"""Pixels that are not square, and footage that records no times."""

from dataclasses import replace
from fractions import Fraction

import cv2
import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from pintrack.api.regions import ellipse
from pintrack.model.pin import Pin
from pintrack.project import Project, save_project
from pintrack_app.window.features.regions.reshaping import turned
from pintrack_app.window.panels.close_up import CloseUp
from pintrack_app.window.picture.pointer import Aim
from tests.window.driver import LEFT
from tests.window.test_measuring import measuring
from tests.window.test_review import review
from tests.window.wide import write_wide


@pytest.fixture(params=[Fraction(2), Fraction(1, 2)])
def wide(request, start, tmp_path):
    """A white block about (80, 60) that is square once its pixels have their shape."""
    picture, (across, down) = np.zeros((120, 160), np.uint8), (4, 8) if request.param > 1 else (8, 4)
    picture[60 - down : 61 + down, 80 - across : 81 + across] = 255
    user = start()
    user.open(write_wide(tmp_path / "wide.mp4", request.param, picture))
    user.press("Esc")
    return user


def block_shape(pixmap) -> float:
    """Return the width over the height of the largest bright patch."""
    image = pixmap.toImage().convertToFormat(QImage.Format.Format_RGBX8888)
    blue = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), image.width(), 4)[..., 2]
    bright = cv2.morphologyEx((blue > 100).astype(np.uint8), cv2.MORPH_CLOSE, np.ones((7, 7)))
    bright = cv2.morphologyEx(bright, cv2.MORPH_OPEN, np.ones((7, 7)))  # without the cross-hairs
    boxes = cv2.connectedComponentsWithStats(bright)[2][1:]
    _, _, width, height, _ = boxes[boxes[:, 4].argmax()]
    return width / height


def test_every_view_shows_the_true_shape(wide):
    user, square = wide, pytest.approx(1, abs=0.25)
    assert block_shape(user.space.canvas.grab()) == square
    assert user.space.canvas.rect().contains(user.space.canvas.viewport.mapping.bounds(160, 120).toRect())
    user.click((80, 60), Qt.KeyboardModifier.ShiftModifier)
    pin = user.selected.pins[0]
    assert (pin.x, pin.y) == pytest.approx((80, 60), abs=0.5)
    assert block_shape(user.space.findChild(CloseUp).grab()) == square
    user.press("K")
    strip = review(user).drawer.page
    user.wait(lambda: strip.patches)
    assert block_shape(strip.grab(strip.box_of(0).toRect())) == square


def test_a_grab_reaches_as_far_each_way(wide):
    wide.project.add_tracks({"a": [Pin(0, 80, 60)]})
    canvas = wide.space.canvas
    at = canvas.viewport.mapping.point(80, 60)
    for dx, dy in ((1, 0), (0, 1)):
        aims = [canvas.pointer.aim(at + type(at)(dx, dy) * far)[0] for far in (9, 11)]
        assert aims == [Aim.GRAB, Aim.PLACE]


def test_a_project_that_knows_no_shape_takes_the_footage_s(wide, tmp_path):
    footage = wide.project.footage
    save_project(Project(replace(footage, pixel_aspect=1.0)), tmp_path / "old.pintrack")
    wide.open(tmp_path / "old.pintrack")
    assert wide.project.footage.pixel_aspect == footage.pixel_aspect != 1


def test_turning_a_region_keeps_its_shape_on_the_screen():
    upright = turned(ellipse(0, 50, 50, 40, 20), np.array([60.0, 50]), np.array([50.0, 70]), aspect=2)
    assert np.ptp(upright.shape.curve(), axis=0) == pytest.approx((10, 80), rel=0.02)


def test_assumed_times_are_marked_until_a_rate_is_set(tracked):
    user, transport = tracked, tracked.space.transport
    user.press("Shift+Right", "F4")
    panel = measuring(user)
    assert transport.assumed.isVisible() and transport.assumed.text().startswith("25/s assumed")
    assert "25 frames a second are assumed" in panel.notes.text()
    assert user.space.playhead.dwell(3) == pytest.approx(1 / 25)
    QTest.mouseClick(transport.assumed, LEFT)
    dialog = QApplication.activeModalWidget()
    QTest.keyClicks(dialog.focusWidget(), "4")
    dialog.accept()
    user.wait(lambda: "assumed" not in panel.notes.text())
    assert not transport.assumed.isVisible() and transport._time.text() == "2.500 s"
    assert user.space.playhead.dwell(3) == pytest.approx(1 / 4)
    user.project.undo()
    assert transport.assumed.isVisible()


def test_a_video_with_times_has_no_such_mark(wide):
    assert not wide.space.transport.assumed.isVisible()
