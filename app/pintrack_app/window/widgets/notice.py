"""Messages that float over a view, so that showing one moves nothing under the pointer."""

from collections.abc import Callable
from dataclasses import dataclass
from html import escape
from typing import Literal

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QLayout, QPushButton, QWidget

from pintrack_app.window.widgets.basics import Label, native, push_button, restyle, row, tool_button
from pintrack_app.window.widgets.theme import icon

Level = Literal["info", "busy", "warning", "error"]
_INFO_MS = 5000
_WIDEST = 780


@dataclass(frozen=True, eq=False)
class Message:
    text: str
    level: Level = "info"
    """Information fades by itself. The others stay until they are dismissed."""
    choices: tuple[tuple[str, Callable[[], None]], ...] = ()


class Notice(QFrame):
    def __init__(self, host: QWidget) -> None:
        super().__init__(host)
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
        self._place()
        self.show()
        self.raise_()
        if message.level == "info":
            self._timer.start()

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
        self.setGeometry((self._host.width() - width) // 2, self._host.height() - height - 12, width, height)
