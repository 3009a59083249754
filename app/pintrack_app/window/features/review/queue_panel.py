"""The review queue as a list."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QTreeWidgetItem, QWidget

from pintrack.project.review import Item
from pintrack_app.window.features.review.reviewing import Reviewing
from pintrack_app.window.features.review.timeline import percent
from pintrack_app.window.menus.commands import Commands
from pintrack_app.window.session.session import Session
from pintrack_app.window.widgets.basics import Label, column, counted, row, table, tool_button
from pintrack_app.window.widgets.theme import colour

_MOST_ROWS = 100


class QueuePanel(QWidget):
    def __init__(self, session: Session, reviewing: Reviewing, commands: Commands) -> None:
        super().__init__()
        self._session, self._reviewing = session, reviewing
        self._listed: list[Item] = []
        self._looks: list[tuple[str, str]] = []
        self.summary = Label(role="muted", wrap=True)
        self.tree = table(3)
        self.tree.setUniformRowHeights(True)
        self.tree.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.tree.clicked.connect(lambda index: reviewing.visit(self._listed[index.row()]))
        buttons = row(
            tool_button(commands["next_item"], text=True, role="primary"),
            tool_button(commands["accept"], text=True),
            None,
        )
        self.setLayout(column(column(buttons, self.summary, margins=(12, 8)), self.tree, spacing=0))
        reviewing.changed.connect(self._refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        tracks, reviewing, run = self._session.project.tracks, self._reviewing, self._session.work_range
        items = [item for item in reviewing.items if item.track in tracks]
        listed = items[:_MOST_ROWS]
        looks = [(tracks[item.track].name, tracks[item.track].colour) for item in listed]
        if (listed, looks) != (self._listed, self._looks):
            self._listed, self._looks = listed, looks
            self.tree.clear()
            for item in self._listed:
                line = QTreeWidgetItem(self.tree, [tracks[item.track].name, str(item.frame), item.reason])
                line.setForeground(0, colour(tracks[item.track].colour))
                line.setTextAlignment(1, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                line.setForeground(2, colour("muted"))
        self.tree.clearSelection()
        if reviewing.current in self._listed:
            self.tree.setCurrentIndex(self.tree.model().index(self._listed.index(reviewing.current), 0))
        shares = [self._session.queue.survey(track).checked_share(run) for track in tracks.values()]
        left = (
            f"{counted(len(items), 'place')} to look at, the most useful first"
            if items
            else "Nothing to look at"
        )
        checked = f"You have checked {percent(sum(shares) / max(len(shares), 1))} of the tracks' frames."
        self.summary.setText(
            f"{left}. {checked}"
            if tracks
            else "Track some points, and their doubtful frames are listed here."
        )
