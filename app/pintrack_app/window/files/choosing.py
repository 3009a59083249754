"""The ways in which a person names what to open: a file dialog, the list of recent files, and a drop."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QFileInfo, Qt
from PySide6.QtGui import QDropEvent
from PySide6.QtWidgets import QMenu

from pintrack_app.window.files.home import Home


def starting_folder(home: Home) -> Path:
    if recent := home.recent():
        return recent[0].parent
    # Started from the Dock or the Start menu, the process has a working folder that is of no use.
    return Path.cwd() if sys.stdin is not None and sys.stdin.isatty() else Path.home()


def list_recent(menu: QMenu, home: Home, open_path: Callable[[Path], None]) -> None:
    menu.clear()
    for path in home.recent():
        menu.addAction(str(path).replace("&", "&&"), partial(open_path, path))
    if menu.isEmpty():
        menu.addAction("Nothing yet").setEnabled(False)


def take_drop(event: QDropEvent) -> list[Path]:
    """Accept a drag of local files, and return them. A Windows shortcut or a macOS alias is followed."""
    files = [QFileInfo(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
    # Told that a file was moved, as Shift proposes, the program that it came from may delete it.
    event.setDropAction(Qt.DropAction.CopyAction)
    event.setAccepted(bool(files))
    return [
        Path(each.symLinkTarget() if each.isShortcut() or each.isAlias() else each.filePath())
        for each in files
    ]
