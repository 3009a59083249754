"""The first view: open, drop, go back to recent work, or try the demo."""

from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import (
    QFrame,
    QHeaderView,
    QProgressBar,
    QPushButton,
    QSizePolicy,
    QSpacerItem,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from pintrack.project.file import SUFFIX
from pintrack.project.study import is_study
from pintrack_app.window.files.home import Home
from pintrack_app.window.menus.commands import Commands
from pintrack_app.window.widgets.basics import Label, column, frame, row, table
from pintrack_app.window.widgets.notice import Notice
from pintrack_app.window.widgets.theme import colour, icon

_WIDTH = 660
_MOST_ROWS = 7


class Welcome(QFrame):
    chosen = Signal(object)
    """Carries the Path of a recent file or a draft."""

    def __init__(self, commands: Commands, home: Home) -> None:
        super().__init__()
        self.setObjectName("welcome")
        self._home = home
        self._row_height = self.fontMetrics().height() + 12
        self._paths: list[Path] = []
        logo = Label()
        logo.setPixmap(icon("pintrack", 64).pixmap(QSize(64, 64), 2))
        tagline = Label("Pin a point, watch it tracked, and see where the tracker is unsure.", "muted")
        self.demo = _button("Try the demo", "play", commands["demo"], "primary")
        buttons = row(
            None,
            _button("Open video or project…", "film", commands["open"]),
            _button("Open image folder…", "open", commands["open_folder"]),
            _button("New study…", "animal", commands["new_study"]),
            self.demo,
            None,
            spacing=10,
        )
        invitation = Label(
            "Drop a video, an image folder, a TIFF stack, a project, or several videos here", "muted"
        )
        drop = frame("drop", column(row(None, invitation, None), buttons, margins=(20, 34), spacing=20))
        self.recent = self._make_list()
        self._nothing = Label("Projects and footage that you open will be listed here.", "muted")
        self._busy = QProgressBar(maximum=0, textVisible=False)
        policy = self._busy.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self._busy.setSizePolicy(policy)
        title = row(logo, 10, column(Label("Pintrack", "title"), tagline, spacing=0), None)
        self._start = frame(
            "", column(drop, self._busy, Label("Recent", "heading"), self._nothing, self.recent)
        )
        self._holder = row(spacing=0)
        # Room that gives way: a least height would hold for the whole window.
        self._holder.addItem(QSpacerItem(0, 16 * self._row_height, vData=QSizePolicy.Policy.Maximum))
        self._study = frame("", self._holder)
        page = column(title, 18, self._start, self._study)
        page.addStrut(_WIDTH)
        self.setLayout(column(None, row(None, page, None), None, 40))
        self.notice = Notice(self)
        self.set_busy(False)
        self.refresh()

    def set_busy(self, busy: bool) -> None:
        self._busy.setVisible(busy)

    def show_study(self, panel: QWidget, *, shown: bool) -> None:
        """Hold a study's list, and show it in place of the ways to start."""
        self._holder.addWidget(panel)
        self._study.setVisible(shown)
        self._start.setVisible(not shown)

    def refresh(self) -> None:
        self.recent.clear()
        self._paths.clear()
        for path, changed in self._home.drafts():
            note = f"Unnamed draft, {datetime.fromtimestamp(changed):%d %b %H:%M}"
            self._add(path, Path(path.stem).stem, note, "pin", "warning")
        for path in self._home.recent():
            picture = "animal" if is_study(path) else "pin" if path.suffix == SUFFIX else "film"
            self._add(path, path.name, str(path.parent), picture, "muted")
        self.recent.setMaximumHeight(min(len(self._paths), _MOST_ROWS) * self._row_height)
        self.recent.setVisible(bool(self._paths))
        self._nothing.setVisible(not self._paths)

    def _add(self, path: Path, name: str, note: str, picture: str, ink: str) -> None:
        item = QTreeWidgetItem(self.recent, [name, note])
        item.setIcon(0, icon(picture))
        item.setSizeHint(0, QSize(0, self._row_height))
        item.setForeground(1, colour(ink))
        self._paths.append(path)

    def _make_list(self) -> QTreeWidget:
        tree = table(2)
        tree.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        tree.setCursor(Qt.CursorShape.PointingHandCursor)
        tree.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        tree.header().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        for signal in (tree.clicked, tree.activated):
            signal.connect(lambda index: self.chosen.emit(self._paths[index.row()]))
        return tree


def _button(text: str, picture: str, action: QAction, role: str = "") -> QPushButton:
    button = QPushButton(icon(picture), f" {text}")
    button.setProperty("role", role)
    button.setToolTip(action.toolTip())
    button.clicked.connect(action.trigger)
    return button
