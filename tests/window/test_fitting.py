"""No text is cut off, in the smallest window and with a larger font."""

import pytest
from PySide6.QtGui import QFont
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QLabel,
    QTabBar,
    QWidget,
)

from pintrack.model.calibration import Calibration
from pintrack_app.window.widgets.fitted_text import Line
from pintrack_app.window.widgets.notice import Message
from tests.window.driver import CORNER


@pytest.fixture(params=[9, 14])
def font(request, prepared):
    usual = QApplication.font()
    QApplication.setFont(QFont(usual.family(), request.param))
    yield
    QApplication.setFont(usual)


def cut_off(user) -> list[str]:
    for _ in range(5):  # each level of layouts takes a turn
        QApplication.processEvents()
    found = []
    for widget in filter(QWidget.isVisible, user.window.findChildren(QWidget)):
        if isinstance(widget, Line):
            widget.grab()
            fits = widget.sizeHint().width() <= widget.width() + 1 or widget.toolTip()
        elif isinstance(widget, QLabel) and widget.wordWrap():
            fits = widget.heightForWidth(widget.width()) <= widget.height()
        elif isinstance(widget, QAbstractSpinBox):
            fits = widget.fontMetrics().horizontalAdvance(widget.text()) + 4 <= widget.lineEdit().width()
        elif isinstance(widget, QLabel | QAbstractButton | QComboBox | QTabBar):
            fits = widget.sizeHint().width() <= widget.width()
        else:
            continue
        left = widget.mapTo(user.window, widget.rect().topLeft()).x()
        if not fits or left + widget.width() > user.window.width():
            found.append(f"{type(widget).__name__} {widget.property('text')}")
    return found


def test_no_text_is_cut_off(font, start, clip):
    user = start()
    user.window.resize(1, 1)
    assert not cut_off(user)
    user.open(clip)
    user.window.resize(1366, 700)
    user.click(CORNER)
    user.project.calibrate("set the scale", Calibration(ruler=((0, 0), (7, 0))))
    user.press("T")
    user.wait(lambda: "match was" in user.space.track_list.details.text())
    choices = (("Use nearest corner (Enter)", print), ("Pin anyway", print))
    for size in ((1366, 700), (1, 1)):
        user.window.resize(*size)
        user.window.say(Message("Not pinned: this spot is flat.", "warning", choices))
        for tab, key in enumerate(("Ctrl+T", "U", "I", "V")):
            user.space.tabs.setCurrentIndex(tab)
            user.press(key)
            assert not cut_off(user)
    assert user.window.width() <= 1100


@pytest.mark.parametrize("width", [1000, 1200, 1500])
@pytest.mark.parametrize("choices", [("Pin anyway",), ("Use nearest corner (Enter)", "Pin anyway")])
def test_a_long_message_is_whole_the_first_time_too(font, start, clip, width, choices):
    user = start()
    user.open(clip)
    user.window.resize(width, 760)
    assert not cut_off(user)
    for words in (32, 22, 27, 3, 25):
        user.window.say(Message("edge " * words, "warning", tuple((each, print) for each in choices)))
        assert not cut_off(user)
