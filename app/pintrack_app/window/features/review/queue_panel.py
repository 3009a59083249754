"""The review queue as a list, under the tolerance and what is expected of the tracks."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QDoubleSpinBox, QTreeWidgetItem, QWidget

from pintrack.project.animals import title_of
from pintrack.project.review.items import Visit
from pintrack.project.review.tolerance import LEAST, MOST, set_tolerance, tolerance_of
from pintrack_app.window.features.review.reviewing import Reviewing
from pintrack_app.window.features.review.statement import brief_of, statement_of
from pintrack_app.window.menus.commands import Commands
from pintrack_app.window.session.session import Session
from pintrack_app.window.widgets.basics import Label, column, row, table, tool_button
from pintrack_app.window.widgets.theme import colour

_MOST_ROWS = 100


class QueuePanel(QWidget):
    def __init__(
        self, session: Session, reviewing: Reviewing, commands: Commands, last_good: QWidget
    ) -> None:
        super().__init__()
        self._session, self._reviewing = session, reviewing
        self._listed: list[Visit] = []
        self._looks: list[tuple[str, str, str]] = []
        self.summary = Label(role="muted", wrap=True)
        self.tolerance = QDoubleSpinBox(minimum=LEAST, maximum=MOST, decimals=1, suffix=" px")
        self.tolerance.setKeyboardTracking(False)
        self.tolerance.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.tolerance.setToolTip(
            "The error that you can live with. Only what likely exceeds it is asked about."
        )
        self.tolerance.valueChanged.connect(lambda pixels: set_tolerance(session.project, pixels))
        self.tree = table(3)
        self.tree.setUniformRowHeights(True)
        self.tree.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.tree.setMinimumHeight(1)
        self.tree.clicked.connect(lambda index: reviewing.go_to(self._listed[index.row()]))
        buttons = row(
            tool_button(commands["next_item"], text=True, role="primary"),
            tool_button(commands["accept"], text=True),
            None,
        )
        top = column(buttons, row(Label("Tolerance"), self.tolerance, None), self.summary, margins=(12, 8))
        self.setLayout(column(last_good, top, self.tree, spacing=0))
        reviewing.changed.connect(self._refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        tracks, reviewing = self._session.project.tracks, self._reviewing
        visits = [visit for visit in reviewing.visits if all(item.track in tracks for item in visit)]
        listed = visits[:_MOST_ROWS]
        looks = list(map(self._look_of, listed))
        if (listed, looks) != (self._listed, self._looks):
            self._listed, self._looks = listed, looks
            self.tree.clear()
            for visit, (name, ink, reason) in zip(listed, looks, strict=True):
                line = QTreeWidgetItem(self.tree, [name, str(visit[0].frame), reason])
                line.setForeground(0, colour(ink))
                line.setTextAlignment(1, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                line.setForeground(2, colour("muted"))
        self.tree.clearSelection()
        if reviewing.visit in listed:
            self.tree.setCurrentIndex(self.tree.model().index(listed.index(reviewing.visit), 0))
        if not self.tolerance.hasFocus():
            with QSignalBlocker(self.tolerance):
                self.tolerance.setValue(tolerance_of(self._session.project))
        self.summary.setText(statement_of(self._session, visits))

    def _look_of(self, visit: Visit) -> tuple[str, str, str]:
        track = self._session.project.tracks[visit[0].track]
        if len(visit) == 1:
            return track.name, track.colour, visit[0].odds or visit[0].reason
        return title_of(self._session.animals.names.get(track.id, "")), "text", f"{len(visit)} parts"


class ReviewNote(Label):
    """For the status line."""

    def __init__(self, session: Session, reviewing: Reviewing) -> None:
        super().__init__(role="muted")
        self._session, self._reviewing = session, reviewing
        reviewing.changed.connect(self._refresh)

    def _refresh(self) -> None:
        self.setText(brief_of(self._session, self._reviewing.visits))
        self.setToolTip(statement_of(self._session, self._reviewing.visits))
