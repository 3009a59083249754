"""The strip under the picture, which shows one page at a time."""

from collections.abc import Callable, Mapping

from PySide6.QtGui import QAction, QActionGroup
from PySide6.QtWidgets import QFrame, QSizePolicy, QStackedWidget, QWidget

from pintrack_app.window.widgets.basics import column, row, tool_button


class Drawer(QFrame):
    def __init__(self, pages: Mapping[QAction, Callable[[], QWidget]]) -> None:
        """A page is made when it is first asked for."""
        super().__init__()
        self.setObjectName("transport")
        self._makers = pages
        self._pages: dict[QAction, QWidget] = {}
        self._stack = QStackedWidget()
        self._stack.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        group, buttons = QActionGroup(self), [tool_button(action, role="tab") for action in pages]
        for action, button in zip(pages, buttons, strict=True):
            group.addAction(action)
            button.setSizePolicy(QSizePolicy.Policy.Minimum, QSizePolicy.Policy.Fixed)
        tabs = column(*buttons, None, margins=(6, 6), spacing=1)
        self.setLayout(row(tabs, self._stack, spacing=0, grow=self._stack))

    @property
    def page(self) -> QWidget | None:
        return self._stack.currentWidget()

    def turn_to(self, action: QAction) -> QWidget:
        if action not in self._pages:
            self._pages[action] = self._makers[action]()
            self._stack.addWidget(self._pages[action])
        self._stack.setCurrentWidget(self._pages[action])
        action.setChecked(True)
        return self._pages[action]
