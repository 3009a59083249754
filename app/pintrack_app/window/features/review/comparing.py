"""A second method's tracks, or the truth from a file, laid over the project's."""

import threading
import warnings
from contextlib import closing
from dataclasses import dataclass, field, fields, replace
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import QLineF, QObject, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QPainter, QPen
from PySide6.QtWidgets import QWidget

from pintrack.analysis.scores import Scores, evaluate
from pintrack.arrays import Floats
from pintrack.errors import PintrackError, PintrackWarning
from pintrack.footage.base import Footage
from pintrack.model.pin import Pin
from pintrack.model.track import Run
from pintrack.model.trajectory import Trajectory
from pintrack.project import FootageReference, Project
from pintrack.project.trajectories import trajectories_of
from pintrack.project.work_range import work_range
from pintrack_app.window.picture.canvas import Canvas
from pintrack_app.window.session.operations import Operation, Operations
from pintrack_app.window.session.session import Session
from pintrack_app.window.session.tracker_thread import Preparation
from pintrack_app.window.session.tracking import Tracking
from pintrack_app.window.widgets import dialogs
from pintrack_app.window.widgets.basics import counted
from pintrack_app.window.widgets.mapping import Mapping
from pintrack_app.window.widgets.notice import Message
from pintrack_app.window.widgets.theme import colour

TRUTH_INK, RIVAL_INK = "#ffffff", "#ff7ae0"


@dataclass(frozen=True, eq=False)
class Compared:
    label: str
    tracks: dict[int, Trajectory]
    """By the id of the project's track that had the same name, so that renaming keeps the pair."""
    named: dict[str, Trajectory] = field(default_factory=dict)
    """All that a file holds, for tracks that come later."""

    def paired_with(self, project: Project) -> "Compared":
        """Keep the pairs that stand, unless another track has the name now."""
        by_name = {
            key: self.named[track.name] for key, track in project.tracks.items() if track.name in self.named
        }
        claimed = set(map(id, by_name.values()))
        kept = {key: each for key, each in self.tracks.items() if id(each) not in claimed}
        return replace(self, tracks=kept | by_name)

    def positions(self, track_id: int, frame_count: int, *, seen_only: bool) -> Floats:
        positions = np.full((frame_count, 2), np.nan)
        if (track := self.tracks.get(track_id)) is not None:
            rows = track.visible | (not seen_only)
            positions[track.frames[rows]] = track.positions[rows]
        return positions


class Comparing(QObject):
    changed = Signal()

    def __init__(
        self,
        session: Session,
        operations: Operations,
        tracking: Tracking,
        canvas: Canvas,
        preparation: Preparation,
    ) -> None:
        super().__init__(session)
        self._preparation, self._tracking, self._offer = preparation, tracking, Message("")
        self._session, self._operations, self._canvas = session, operations, canvas
        self.truth: Compared | None = None
        self.rival: Compared | None = None
        self._operation: Operation | None = None
        self._session.edited.connect(self._pair)
        self.changed.connect(canvas.redraw)

    def load_truth(self, parent: QWidget) -> None:
        project = self._session.project
        if path := dialogs.choose_file(parent, "Compare with tracks in a file", project.footage.path.parent):
            self._operations.start(
                f"Reading {path.name}", partial(_read, path, project.footage), self._on_truth
            )

    def starts(self) -> dict[str, list[Pin]]:
        """Return the first visible label of each of the truth's tracks that the project lacks."""
        project, pins = self._session.project, {}
        paired = set(map(id, self.truth.tracks.values())) if self.truth else ()
        for name, track in self.truth.named.items() if self.truth else ():
            usable = track.visible & project.footage.holds(track.positions)
            if id(track) not in paired and usable.any():
                row = usable.argmax()
                pins[name] = [Pin(int(track.frames[row]), *track.positions[row].tolist())]
        return pins

    def track_truth(self) -> None:
        project, (first, last) = self._session.project, self._session.work_range
        self._session.withdrawn.emit(self._offer)
        with self._session.attempt("started", "warning"):
            ids = project.add_tracks(self.starts())
            for key in ids:
                project.estimates.extent(key)[first : last + 1] = True
            self._tracking.heal(ids)

    def run_method(self, method: str) -> None:
        """Track the same pins again. Accepted spans are left out: they are the first method's work."""
        project = self._session.project
        tracks = [replace(track, accepted=()) for track in project.tracks.values() if not track.is_region]
        other = Project(project.footage, replace(project.settings, method=method), tracks)
        self._operations.stop(self._operation)
        work = partial(
            _tracked, other, self._session.footage, self._session.work_range, self._preparation.ask(method)
        )
        self._operation = self._operations.start(f"Tracking with {method}", work, self._on_rival)

    def stop(self) -> None:
        self.truth = self.rival = None
        self.changed.emit()

    def paint(self, painter: QPainter, mapping: Mapping, frame: int) -> None:
        scene = self._canvas.scene
        for other, ink, draw in ((self.rival, RIVAL_INK, draw_rival), (self.truth, TRUTH_INK, draw_truth)):
            for track, own in zip(scene.tracks, scene.samples["position"], strict=True) if other else ():
                theirs = other.tracks.get(track.id) if other else None
                row = 0 if theirs is None else int(np.searchsorted(theirs.frames, frame))
                if theirs is None or row == len(theirs) or theirs.frames[row] != frame:
                    continue
                ends = mapping.to_screen(np.array([theirs.positions[row], own]))
                if (np.abs(ends[0]) < 1e5).all() and (theirs.visible[row] or other is self.rival):
                    if (np.abs(ends[1]) < 1e5).all():
                        painter.setPen(QPen(colour(ink, 0.8), 1, Qt.PenStyle.DotLine))
                        painter.drawLine(QLineF(*ends.ravel().tolist()))
                    draw(painter, QPointF(*ends[0].tolist()))

    def _on_truth(self, result: tuple[Compared, list[str]]) -> None:
        self.truth, notes = result
        self._session.withdrawn.emit(self._offer)
        self._pair()
        if self.truth and (starts := self.starts()):
            lacking = f"{counted(len(starts), 'track')} of {self.truth.label}, such as {next(iter(starts))!r}"
            text = "\n".join([*notes, f"Tracks are paired by name, and this project lacks {lacking}."])
            self._offer = Message(text, "warning", (("Track from their first points", self.track_truth),))
            self._session.said.emit(self._offer)
        elif notes:
            self._session.say("\n".join(notes), "warning")

    def _pair(self) -> None:
        if self.truth is not None:
            self.truth = self.truth.paired_with(self._session.project)
            self.changed.emit()

    def _on_rival(self, rival: Compared) -> None:
        self.rival = rival
        self.changed.emit()


def draw_truth(painter: QPainter, at: QPointF) -> None:
    for pen in (QPen(colour("backdrop", 0.7), 3.5), QPen(colour(TRUTH_INK), 1.5)):
        painter.setPen(pen)
        painter.drawLines([QLineF(at - QPointF(4, dy), at + QPointF(4, dy)) for dy in (4, -4)])


def draw_rival(painter: QPainter, at: QPointF) -> None:
    painter.setPen(QPen(colour("backdrop", 0.7), 1))
    painter.setBrush(colour(RIVAL_INK))
    painter.drawEllipse(at, 3.5, 3.5)


def draw_swatch(painter: QPainter, area: QRectF) -> None:
    draw_truth(painter, area.center() - QPointF(7, 0))
    draw_rival(painter, area.center() + QPointF(7, 0))


def scores_of(project: Project, truth: Compared | None, rival: Compared | None) -> list[tuple[str, Scores]]:
    """Score each method against the truth. With no truth, the second method stands in for it.

    Only the work range is scored, since only that may have been tracked.
    """
    if (against := truth or rival) is None:
        return []

    def named(compared: Compared) -> dict[str, Trajectory]:
        return {
            project.tracks[key].name: each for key, each in compared.tracks.items() if key in project.tracks
        }

    labels = {name: _within(track, work_range(project)) for name, track in named(against).items()}
    if not labels:
        raise PintrackError(
            f"no track has a name that is in {against.label}"
            if truth
            else f"{against.label} was run on tracks that have since been deleted"
        )
    entrants = [("This project", trajectories_of(project))]
    if truth and rival and named(rival).keys() & labels.keys():
        entrants.append((rival.label, named(rival)))
    size = project.footage.width, project.footage.height
    with warnings.catch_warnings(action="ignore", category=PintrackWarning):
        return [(label, evaluate(tracks, labels, size)) for label, tracks in entrants]


def _within(track: Trajectory, run: Run) -> Trajectory:
    rows = (track.frames >= run[0]) & (track.frames <= run[1])
    columns = {entry.name: getattr(track, entry.name) for entry in fields(track)}
    return replace(track, **{name: column[rows] for name, column in columns.items() if column is not None})


def _read(path: Path, footage: FootageReference, _: Operation) -> tuple[Compared, list[str]]:
    from pintrack.formats.importing import read_file

    imported = read_file(path, footage)
    return Compared(path.name, {}, dict(imported.tracks)), list(imported.notes)


def _tracked(
    project: Project, footage: Footage, run: Run, ready: threading.Event, operation: Operation
) -> Compared:
    from pintrack.trackers.scheduler import Scheduler

    while not ready.wait(0.05):
        operation.report(0)
    job = project.job()
    requests = tuple(replace(request, first=run[0], last=run[1]) for request in job.requests)
    job = replace(job, requests=requests, clouds=False)
    with closing(Scheduler(footage).run(job)) as batches:
        for batch in batches:
            project.store(job, batch)
            operation.report(batch.progress)
    return Compared(
        project.settings.method, dict(zip(project.tracks, trajectories_of(project).values(), strict=True))
    )
