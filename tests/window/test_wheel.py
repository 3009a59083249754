"""Wheels, touchpads and pinches, as each system reports them."""

import sys

import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QNativeGestureEvent, QPointingDevice, QWheelEvent
from PySide6.QtWidgets import QApplication

from tests.window.driver import FRAMES, NONE
from tests.window.test_review import review

Phase, CTRL = Qt.ScrollPhase, Qt.KeyboardModifier.ControlModifier
AT = QPointF(300, 20)


def scroll(widget, angle, pixels=(0, 0), phase=Phase.NoScrollPhase, keys=NONE, times=1):
    for _ in range(times):
        place = AT, widget.mapToGlobal(AT)
        event = QWheelEvent(
            *place, QPoint(*pixels), QPoint(*angle), Qt.MouseButton.NoButton, keys, phase, False
        )
        QApplication.sendEvent(widget, event)


def pinch(widget, value):
    """As from Qt, the local position is that in the window."""
    kind, device = Qt.NativeGestureType.ZoomNativeGesture, QPointingDevice.primaryPointingDevice()
    within = widget.mapTo(widget.window(), AT)
    event = QNativeGestureEvent(kind, device, 2, within, within, widget.mapToGlobal(AT), value, QPointF())
    QApplication.sendEvent(widget, event)


@pytest.mark.parametrize(
    ("system", "turn", "shift"),
    [
        ("darwin", ((-20, 120), (-10, 60), Phase.ScrollUpdate), (-10, 60)),
        ("darwin", ((0, 8), (0, 4), Phase.ScrollMomentum), (0, 4)),
        ("linux", ((0, -14), (0, -7)), (0, -7)),
        ("win32", ((0, 22),), (0, 11)),
        ("win32", ((120, 0),), (60, 0)),
    ],
)
def test_two_fingers_pan(user, monkeypatch, system, turn, shift):
    viewport = user.space.canvas.viewport
    before = viewport.mapping
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", system)
        scroll(user.space.canvas, *turn)
    user.settle()
    after = viewport.mapping
    assert (after.scale, after.x - before.x, after.y - before.y) == pytest.approx((before.scale, *shift))


@pytest.mark.parametrize(
    ("act", "factor"),
    [
        (lambda canvas: scroll(canvas, (0, 120)), 1.4),
        (lambda canvas: scroll(canvas, (0, 120), (0, 20)), 1.4),
        (lambda canvas: scroll(canvas, (0, 15), times=8), 1.4),
        (lambda canvas: scroll(canvas, (0, 30), (0, 30), times=4), 1.4),
        (lambda canvas: scroll(canvas, (0, 6), (0, 3), Phase.ScrollUpdate, CTRL, times=20), 1.4),
        (lambda canvas: pinch(canvas, 0.1), 1.1),
        (lambda canvas: scroll(canvas, (0, 0), phase=Phase.ScrollBegin), 1),
    ],
)
def test_a_wheel_a_pinch_and_ctrl_zoom_about_the_pointer(user, act, factor):
    viewport = user.space.canvas.viewport
    before = viewport.mapping
    act(user.space.canvas)
    user.settle()
    assert viewport.mapping.scale == pytest.approx(before.scale * factor)
    assert viewport.mapping.to_picture(AT) == pytest.approx(before.to_picture(AT))


def test_the_scrubber_adds_small_steps_up_alike_each_way(user):
    user.go_to(20)
    for angle, times, frame in (
        ((0, 1), 1, 20),
        ((0, 0), 3, 20),
        ((0, -10), 11, 20),
        ((0, -10), 1, 21),
        ((0, 10), 11, 21),
        ((0, 10), 1, 20),
        ((-40, 3), 6, 22),
        ((0, 360), 1, 19),
    ):
        scroll(user.space.transport.scrubber, angle, times=times)
        assert user.space.playhead.frame == frame


def test_the_lower_pages_take_small_steps_pinches_and_swipes(tracked):
    user, axis = tracked, review(tracked).axis
    pinch(review(user).timeline, 1)
    assert axis.width == FRAMES / 2
    user.press("U")
    for widget in (review(user).timeline, review(user).drawer.page.plots["x"].view.viewport()):
        left = axis.left
        scroll(widget, (-20, 2), (-10, 1), Phase.ScrollUpdate)
        assert left < axis.left < left + 2 and axis.width == FRAMES / 2
    pinch(widget, -0.5)
    assert axis.width == FRAMES
    user.press("K")
    strip = review(user).drawer.page
    scroll(strip, (0, -120))
    scroll(strip, (0, 1))
    assert strip.cells[-1][0] == 14


def test_scrolling_past_an_entry_changes_nothing(user):
    settings, slider = user.project.settings, user.space.view_panel.brightness
    for widget in (slider, *user.space.settings_panel.form.editors.values()):
        scroll(widget, (0, -120))
    assert user.project.settings == settings and slider.value() == 0
