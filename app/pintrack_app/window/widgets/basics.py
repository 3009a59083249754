"""Small widgets and layouts that the panels share."""

import sys
from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, QSize, Qt, QTimer
from PySide6.QtGui import QAction
from PySide6.QtWidgets import (
    QAbstractSpinBox,
    QBoxLayout,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QScrollArea,
    QSlider,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from pintrack_app.window.widgets.wheel import PassWheel

LayoutItem = QWidget | QLayout | int | None
"""In a row or a column, a number is a gap in pixels and None is a gap that stretches."""


def label(text: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
    """Make a label that never takes a track's or a file's name for markup."""
    result = QLabel()
    result.setTextFormat(Qt.TextFormat.PlainText)
    result.setText(text)
    result.setWordWrap(wrap)
    result.setProperty("role", role)
    return result


def restyle(widget: QWidget, name: str, value: str) -> None:
    """Set a property that the style sheet selects on."""
    if widget.property(name) != value:
        widget.setProperty(name, value)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def tool_button(action: QAction, *, text: bool = False, role: str = "") -> QToolButton:
    button = QToolButton()
    button.setDefaultAction(action)
    button.setIconSize(QSize(18, 18))
    button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    button.setProperty("role", role)
    if text:
        button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    return button


def frame(name: str, layout: QLayout | None = None) -> QFrame:
    """Make a box that the style sheet knows by `name`."""
    result = QFrame()
    result.setObjectName(name)
    if layout is not None:
        result.setLayout(layout)
    return result


def rule() -> QFrame:
    line = frame("rule")
    line.setFixedHeight(1)
    return line


class _Upright(QScrollArea):
    """It scrolls up and down only, so it must be as wide as what it holds."""

    def minimumSizeHint(self) -> QSize:
        content = self.widget()
        width = content.minimumSizeHint().width() if content else 0
        return QSize(width + self.verticalScrollBar().sizeHint().width(), 40)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if watched is self.widget() and event.type() == QEvent.Type.LayoutRequest:
            self.updateGeometry()
        return super().eventFilter(watched, event)


def scrolling(content: QWidget) -> QScrollArea:
    area = _Upright()
    area.setWidget(content)
    area.setWidgetResizable(True)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    passing = PassWheel(area)
    for child in content.findChildren(QWidget):
        if isinstance(child, QAbstractSpinBox | QComboBox | QSlider):
            child.installEventFilter(passing)
    return area


def row(*items: LayoutItem, margins: tuple[int, int] = (0, 0), spacing: int = 6) -> QBoxLayout:
    return _filled(QHBoxLayout(), items, margins, spacing)


def column(*items: LayoutItem, margins: tuple[int, int] = (0, 0), spacing: int = 6) -> QBoxLayout:
    return _filled(QVBoxLayout(), items, margins, spacing)


def _filled(
    box: QBoxLayout, items: tuple[LayoutItem, ...], margins: tuple[int, int], spacing: int
) -> QBoxLayout:
    box.setContentsMargins(*margins, *margins)
    box.setSpacing(spacing)
    for item in items:
        if item is None:
            box.addStretch(1)
        elif isinstance(item, int):
            box.addSpacing(item)
        elif isinstance(item, QLayout):
            box.addLayout(item)
        else:
            box.addWidget(item)
    return box


def native(text: str) -> str:
    """Name the keys in a sentence as this system does."""
    return text.replace("Ctrl+", "Command+") if sys.platform == "darwin" else text


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


class Throttle(QTimer):
    """Turns a burst of requests into one call every so many milliseconds."""

    def __init__(self, parent: QWidget, interval: int, call: Callable[[], None]) -> None:
        super().__init__(parent, singleShot=True, interval=interval)
        self.timeout.connect(call)

    def request(self) -> None:
        if not self.isActive():
            self.start()
