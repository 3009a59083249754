"""Messages that float over a view, so that showing one moves nothing under the pointer."""

from collections.abc import Callable
from dataclasses import dataclass
from html import escape
from typing import Literal

import numpy as np
from PySide6.QtCore import QEvent, QObject, QPoint, Qt, QTimer
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QLayout, QPushButton, QWidget

from pintrack.arrays import Floats
from pintrack_app.window.widgets.basics import Label, native, push_button, restyle, row, tool_button
from pintrack_app.window.widgets.theme import icon

Level = Literal["info", "busy", "warning", "error"]
_INFO_MS = 5000
_WIDEST = 780
_CLEAR = 20  # px between a message and any point


@dataclass(frozen=True, eq=False)
class Message:
    text: str
    level: Level = "info"
    """Information fades by itself. The others stay until they are dismissed."""
    choices: tuple[tuple[str, Callable[[], None]], ...] = ()


class Notice(QFrame):
    def __init__(
        self, host: QWidget, parent: QWidget | None = None, points: Callable[[], Floats] | None = None
    ) -> None:
        """It keeps clear of `points` in the `host`, if need be by lying under that, in their `parent`."""
        super().__init__(parent or host)
        self._parent, self._points, self._spot = parent or host, points, 0
        self.setObjectName("notice")
        self.setCursor(Qt.CursorShape.ArrowCursor)
        # A click that misses a button must not pin the picture behind.
        self.setAttribute(Qt.WidgetAttribute.WA_NoMousePropagation)
        self.message: Message | None = None
        self.buttons: list[QPushButton] = []
        self._host = host
        self._text = Label(wrap=True)
        self._choices = row()
        close = QAction(icon("close"), "Dismiss", self)
        close.triggered.connect(self.dismiss)
        self._body = row(self._text, self._choices, grow=self._text)
        self.setLayout(row(4, self._body, tool_button(close), margins=(8, 6)))
        self._timer = QTimer(self, singleShot=True, interval=_INFO_MS)
        self._timer.timeout.connect(self.dismiss)
        host.installEventFilter(self)
        self.hide()

    def say(self, message: Message) -> None:
        self.dismiss()
        self.message = message
        self._text.setText(native(message.text))
        restyle(self, "level", message.level)
        for text, call in message.choices:
            button = push_button(text, "" if self.buttons else "primary")
            button.clicked.connect(lambda _=False, call=call: call())
            self._choices.addWidget(button)
            self.buttons.append(button)
            button.show()
        self._spot = 0
        self._place()
        self.show()
        self.raise_()
        if message.level == "info":
            self._timer.start()

    def make_way(self) -> None:
        """Information may lie where the person is about to click."""
        if self.message is not None and self.message.level == "info":
            self.dismiss()

    def withdraw(self, message: Message) -> None:
        if message is self.message:
            self.dismiss()

    def dismiss(self) -> None:
        self._timer.stop()
        self.message = None
        self.hide()
        while self.buttons:
            button = self.buttons.pop()
            self._choices.removeWidget(button)
            button.hide()
            button.deleteLater()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._place()
        return False

    def _place(self) -> None:
        text = self._text.fontMetrics().horizontalAdvance(self._text.text())
        buttons = sum(button.sizeHint().width() + 6 for button in self.buttons) + 76
        width = min(text + buttons, _WIDEST, self._host.width() - 24)
        # In a narrow view the buttons go under the text, and then under each other.
        for box, stacked in (
            (self._body, width - buttons < min(text, width / 3)),
            (self._choices, width < buttons),
        ):
            box.setDirection(box.Direction.TopToBottom if stacked else box.Direction.LeftToRight)
        for layout in self.findChildren(QLayout):
            layout.invalidate()  # while hidden, they remember the last message's sizes
        height = max(self.heightForWidth(width), 40)
        cut = height > self._host.height() - 12
        self._text.setToolTip(f"<p style='white-space: pre-wrap'>{escape(self._text.text())}</p>" * cut)
        height = min(height, self._host.height() - 12)
        self.resize(width, height)
        self._move()

    def dodge(self, *, afresh: bool = False) -> None:
        if self.message is not None:
            self._spot *= not afresh
            self._move()

    def _move(self) -> None:
        """Take the first spot that is clear. Going back to an earlier one would make a message hop about."""
        host, size = self._host, self.size()
        left, tops = (
            (host.width() - size.width()) // 2,
            (host.height() - size.height() - 12, 12, host.height()),
        )
        x, y = self._points().T if self._points else np.empty((2, 0))
        y = y[(x > left - _CLEAR) & (x < left + size.width() + _CLEAR)]
        while self._spot < len(tops) - 1:
            if not (np.abs(y - tops[self._spot] - size.height() / 2) < size.height() / 2 + _CLEAR).any():
                break
            self._spot += 1
        at = host.mapTo(self._parent, QPoint(left, tops[self._spot]))
        self.move(at.x(), min(at.y(), self._parent.height() - size.height()))
