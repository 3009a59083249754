"""Small widgets and layouts that the panels share."""

import sys
from collections.abc import Callable, Sequence

from PySide6.QtCore import QEvent, QObject, QPoint, QSize, Qt, QTimer
from PySide6.QtGui import QAction
from PySide6.QtWidgets import (
    QAbstractSpinBox,
    QBoxLayout,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QHeaderView,
    QLabel,
    QLayout,
    QMenu,
    QPushButton,
    QScrollArea,
    QSlider,
    QToolButton,
    QTreeWidget,
    QVBoxLayout,
    QWidget,
)

_WheelEntry = QAbstractSpinBox | QComboBox | QSlider
LayoutItem = QWidget | QLayout | int | None
"""In a row or a column, a number is a gap in pixels and None is a gap that stretches."""


class Label(QLabel):
    """It never takes a track's or a file's name for markup."""

    def __init__(self, text: str = "", role: str = "", *, wrap: bool = False) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
        self.setText(text)
        self.setProperty("role", role)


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


def push_button(text: str, role: str = "") -> QPushButton:
    """Make a button that leaves the keys with the picture."""
    button = QPushButton(text)
    button.setProperty("role", role)
    button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return button


def table(columns: int) -> QTreeWidget:
    """Make a plain list without headings, whose first column takes the spare room."""
    tree = QTreeWidget(columnCount=columns)
    tree.setHeaderHidden(True)
    tree.setRootIsDecorated(False)
    tree.header().setStretchLastSection(False)
    tree.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
    tree.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
    return tree


def popup(parent: QWidget, actions: Sequence[QAction], at: QPoint) -> None:
    menu = QMenu(parent)
    menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    menu.addActions(actions)
    menu.popup(at)


def frame(name: str, layout: QLayout) -> QFrame:
    """Make a box that the style sheet knows by `name`."""
    result = QFrame()
    result.setObjectName(name)
    result.setLayout(layout)
    return result


class _Upright(QScrollArea):
    """It scrolls up and down only, so it must be as wide as what it holds."""

    def minimumSizeHint(self) -> QSize:
        content = self.widget()
        width = content.minimumSizeHint().width() if content else 0
        return QSize(width + self.verticalScrollBar().sizeHint().width(), 40)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if watched is self.widget() and event.type() == QEvent.Type.LayoutRequest:
            self.updateGeometry()
        elif isinstance(watched, _WheelEntry) and event.type() == QEvent.Type.Wheel:
            event.ignore()  # scrolling past an entry must not change it
            return True
        return super().eventFilter(watched, event)


def scrolling(content: QWidget) -> QScrollArea:
    area = _Upright()
    area.setWidget(content)
    area.setWidgetResizable(True)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    for child in content.findChildren(QWidget):
        if isinstance(child, _WheelEntry):
            child.installEventFilter(area)
    return area


def row(
    *items: LayoutItem, margins: tuple[int, int] = (0, 0), spacing: int = 6, grow: LayoutItem = None
) -> QBoxLayout:
    """`grow` is the item that takes the spare room."""
    return _filled(QHBoxLayout(), items, margins, spacing, grow)


def column(
    *items: LayoutItem, margins: tuple[int, int] = (0, 0), spacing: int = 6, grow: LayoutItem = None
) -> QBoxLayout:
    return _filled(QVBoxLayout(), items, margins, spacing, grow)


def _filled(
    box: QBoxLayout, items: tuple[LayoutItem, ...], margins: tuple[int, int], spacing: int, grow: LayoutItem
) -> QBoxLayout:
    box.setContentsMargins(*margins, *margins)
    box.setSpacing(spacing)
    for item in items:
        if item is None:
            box.addStretch(1)
        elif isinstance(item, int):
            box.addSpacing(item)
        elif isinstance(item, QLayout):
            box.addLayout(item, int(item is grow))
        else:
            box.addWidget(item, int(item is grow))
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
