"""Lending the window's commands to one open project."""

from collections.abc import Callable

from PySide6.QtCore import QMetaObject, QObject

from pintrack_app.window.commands import WITHOUT_PROJECT, Commands


def enable_project_commands(commands: Commands, on: bool) -> None:
    for name, action in commands.items():
        action.setEnabled(on or name in WITHOUT_PROJECT)


class Wiring:
    def __init__(self, commands: Commands) -> None:
        self._commands = commands
        self._connections: list[QMetaObject.Connection] = []
        self._conditions: dict[str, Callable[[], object]] = {}
        enable_project_commands(commands, True)

    def bind(self, name: str, call: Callable[[], object], when: Callable[[], object] | None = None) -> None:
        """Have a command make a call. With `when`, it is greyed out while that is false."""
        self._connections.append(self._commands[name].triggered.connect(lambda _=False: call()))
        if when is not None:
            self.require(name, when)

    def bind_switch(self, name: str, switch: Callable[[bool], object]) -> None:
        """Tell `switch` the command's state, now and whenever it changes."""
        self._connections.append(self._commands[name].toggled.connect(lambda on: switch(on)))
        switch(self._commands[name].isChecked())

    def require(self, name: str, when: Callable[[], object]) -> None:
        self._conditions[name] = when
        self._commands[name].setEnabled(bool(when()))

    def refresh(self) -> None:
        """Test the conditions again. Edits and changes of selection or tool do this by themselves."""
        for name, when in self._conditions.items():
            self._commands[name].setEnabled(bool(when()))

    def release(self) -> None:
        for connection in self._connections:
            QObject.disconnect(connection)
        self._conditions.clear()
        enable_project_commands(self._commands, False)
