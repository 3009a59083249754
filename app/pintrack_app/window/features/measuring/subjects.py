"""What is being measured, kept up to date in the background while anything shows it."""

from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer, Signal

from pintrack.model.measure import Measure
from pintrack.project import Project
from pintrack.project.measures import measures_of
from pintrack.report.arrows import Arrows
from pintrack_app.window.session.session import Session
from pintrack_app.window.session.threads import BackgroundCall

if TYPE_CHECKING:
    from pintrack.analysis.quantities import Measured

MOST_SHOWN = 12
_EDIT_MS, _TRACKING_MS = 0, 300


@dataclass(frozen=True, eq=False)
class Findings:
    subjects: list["Measured"] = field(default_factory=list)
    inks: list[str] = field(default_factory=list)
    arrows: dict[int, Arrows] = field(default_factory=dict)
    """Of the selected tracks, by id."""
    problem: str = ""


class Subjects(QObject):
    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self.findings = Findings()
        self.chosen: Measure | None = None
        """A distance, an angle or a relative point. With none, the selected tracks are measured."""
        self._wanted: set[str] = set()
        self._background = BackgroundCall(self, lambda text: self._show(Findings(problem=text)))
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._measure)
        session.edited.connect(lambda: self._timer.start(_EDIT_MS))
        session.selection_changed.connect(self._on_selection)
        session.estimated.connect(lambda: None if self._timer.isActive() else self._timer.start(_TRACKING_MS))
        session.closing.connect(self._timer.stop)
        session.closing.connect(self._background.cancel)

    @property
    def names(self) -> list[str]:
        """Of all the subjects, shown or not."""
        tracks = self._session.project.tracks
        return [self.chosen.name] if self.chosen else [tracks[key].name for key in self._session.selection]

    def want(self, what: str, on: bool) -> None:
        (self._wanted.add if on else self._wanted.discard)(what)
        self._timer.start(_EDIT_MS)

    def choose(self, chosen: Measure | None) -> None:
        self.chosen = chosen
        self._timer.start(_EDIT_MS)

    def _on_selection(self) -> None:
        """Correcting one of a measure's own points leaves it on show."""
        own = self.chosen and set(self._session.selection) <= set(self.chosen.tracks)
        self.choose(self.chosen if own else None)

    def _measure(self) -> None:
        project, ids = self._session.project, self._session.selection[:MOST_SHOWN]
        self.chosen = self.chosen if self.chosen in measures_of(project) else None
        if self._wanted:
            work = partial(_findings, project.copy(), ids, self.chosen, "arrows" in self._wanted)
            self._background.submit(work, self._show)

    def _show(self, findings: Findings) -> None:
        self.findings = findings
        self.changed.emit()


def _findings(project: Project, ids: list[int], chosen: Measure | None, with_arrows: bool) -> Findings:
    from pintrack.analysis.quantities import measure

    tracks = [measure(project, project.tracks[key].name) for key in ids] if with_arrows or not chosen else []
    arrows = dict(zip(ids, Arrows.of(project, tracks), strict=True)) if with_arrows else {}
    if chosen:
        return Findings([measure(project, chosen.name)], [project.tracks[chosen.tracks[0]].colour], arrows)
    return Findings(tracks, [project.tracks[key].colour for key in ids], arrows)
