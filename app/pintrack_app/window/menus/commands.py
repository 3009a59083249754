"""The actions behind the menus' entries. They outlive a project, which binds them while it is open."""

from collections.abc import Callable, Iterable

from PySide6.QtCore import QMetaObject, QObject
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu

from pintrack_app.window.menus.entries import RECENT, TOOLS, Command, Menu, merged
from pintrack_app.window.widgets.theme import icon

_ROLES = {"quit": QAction.MenuRole.QuitRole, "about": QAction.MenuRole.AboutRole}


class Commands(dict[str, QAction]):
    """The window's actions by name. Making them fills its menu bar."""

    def __init__(self, window: QMainWindow, added: Iterable[Menu] = ()) -> None:
        super().__init__()
        self._window = window
        self._connections: list[QMetaObject.Connection] = []
        self._conditions: dict[str, Callable[[], object]] = {}
        self._lasting: dict[str, Callable[[], object]] = {}
        self.recent: QMenu
        for menu in merged(added):
            self._fill(window.menuBar().addMenu(menu.title), menu)
        self.tools = QActionGroup(window)
        for name in TOOLS:
            self.tools.addAction(self[name])
        self.enable_for_project(False)

    def enable_for_project(self, on: bool) -> None:
        for name, action in self.items():
            action.setEnabled(bool(self._lasting[name]()) if name in self._lasting else on)

    def bind_for_good(
        self, name: str, call: Callable[[], object], when: Callable[[], object] = lambda: True
    ) -> None:
        """As `bind`, for a command of the window itself, which needs no project."""
        self[name].triggered.connect(lambda _=False: call())
        self._lasting[name] = when
        self[name].setEnabled(bool(when()))

    def bind(self, name: str, call: Callable[[], object], when: Callable[[], object] | None = None) -> None:
        """Have a command make a call. With `when`, it is greyed out while that is false."""
        self._connections.append(self[name].triggered.connect(lambda _=False: call()))
        if when is not None:
            self.require(name, when)

    def bind_switch(self, name: str, switch: Callable[[bool], object]) -> None:
        """Tell `switch` the command's state, now and whenever it changes."""
        self._connections.append(self[name].toggled.connect(lambda on: switch(on)))
        switch(self[name].isChecked())

    def require(self, name: str, when: Callable[[], object]) -> None:
        self._conditions[name] = when
        self[name].setEnabled(bool(when()))

    def refresh(self) -> None:
        """Test the conditions again. Edits and changes of selection or tool do this by themselves."""
        for name, when in (self._conditions | self._lasting).items():
            self[name].setEnabled(bool(when()))

    def release(self) -> None:
        """Undo all that was bound for a project."""
        for connection in self._connections:
            QObject.disconnect(connection)
        self._connections.clear()
        self._conditions.clear()
        self.enable_for_project(False)

    def _fill(self, target: QMenu, menu: Menu) -> None:
        if menu is RECENT:
            self.recent = target
        for entry in menu.entries:
            if entry is None:
                target.addSeparator()
            elif isinstance(entry, Menu):
                self._fill(target.addMenu(entry.title), entry)
            else:
                self[entry.name] = self._action(entry)
                target.addAction(self[entry.name])

    def _action(self, command: Command) -> QAction:
        action = QAction(command.text, self._window)
        # Or macOS guesses from the text which commands belong in the application's own menu.
        action.setMenuRole(_ROLES.get(command.name, QAction.MenuRole.NoRole))
        action.setShortcuts([QKeySequence(keys) for keys in command.keys.split()])
        keys = f"  ({key_text(action)})" if command.keys else ""
        action.setToolTip(f"{action.iconText()}{keys}\n{command.tip}".strip())
        action.setIconText(command.short or action.iconText())
        if command.icon:
            action.setIcon(icon(command.icon))
        if command.checked is not None:
            action.setCheckable(True)
            action.setChecked(command.checked)
            action.setIconVisibleInMenu(False)
        return action


def key_text(action: QAction) -> str:
    return action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
