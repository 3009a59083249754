"""Going through the review queue: the next visit, its items one by one, and the view that goes with it."""

import math

import numpy as np
from PySide6.QtCore import QObject, QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QPainter, QPen

from pintrack.model.skeleton import split
from pintrack.project import spans
from pintrack.project.regions import radius_on
from pintrack.project.review.items import Item, Visit
from pintrack.project.review.queue import is_open
from pintrack.project.review.ranking import COVERED
from pintrack.project.review.risk import Answer, note_answers
from pintrack.project.review.tolerance import tolerance_of
from pintrack.project.samples import span_samples
from pintrack_app.window.features.review.statement import statement_of
from pintrack_app.window.picture.canvas import Canvas
from pintrack_app.window.picture.vouching import ESTIMATED, Vouching
from pintrack_app.window.session.playhead import Playhead
from pintrack_app.window.session.session import Session
from pintrack_app.window.session.tools import Tool
from pintrack_app.window.session.tracking import Tracking
from pintrack_app.window.widgets.mapping import Mapping
from pintrack_app.window.widgets.notice import Message
from pintrack_app.window.widgets.theme import colour

_SLICE = 0.008  # s of looking through tracks before the event loop has its turn again
_REST_MS = 150  # after an edit, so that the edit is drawn first
_ZOOM = 4


class Reviewing(QObject):
    changed = Signal()
    """`visits` or `current` changed."""
    begun = Signal()
    """The person has come to an item from outside the queue."""

    def __init__(
        self, session: Session, playhead: Playhead, tracking: Tracking, canvas: Canvas, vouching: Vouching
    ) -> None:
        super().__init__(session)
        self._session, self._playhead, self._tracking = session, playhead, tracking
        self._canvas, self._vouching = canvas, vouching
        self.visits: list[Visit] = []
        self.visit: Visit = ()
        self.current: Item | None = None
        self._visited: list[Visit] = []
        self._questions: dict[Item, Answer | None] = {}
        self._turning = self._waiting = False
        self._tool = session.tool
        self._advice = Message("")
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._catch_up)
        session.edited.connect(self._on_edit)
        tracking.changed.connect(self._outdate)
        playhead.taken.connect(self._stop_waiting)
        for signal in (session.span_changed, session.selection_changed, session.tool_changed):
            signal.connect(self._check_current)
        session.closing.connect(self._timer.stop)
        self._outdate()

    def go_on(self) -> None:
        """Go to the most useful visit that has not been made. After the last, begin again."""
        self.visits = self._session.queue.visits()
        seen = {(item.track, item.frame) for visit in self._visited for item in visit}
        healing = self._tracking.is_healing(item.track for item in self.visit)
        fresh = (each for each in self.visits if any((item.track, item.frame) not in seen for item in each))
        # The other parts of an animal would be asked about on frames of their own.
        if (visit := next(fresh, None)) and not (healing and visit[0].track in self._animal()):
            self.go_to(visit)
            return
        self._waiting = self._tracking.active
        if self._waiting:
            self._advise("The next item follows when tracking has finished.")
            return
        self._session.mark(None)  # which leaves the visit
        self.changed.emit()
        self._visited.clear()
        skipped = " Q goes through them again." if self.visits else ""
        self._session.say(statement_of(self._session, self.visits) + skipped, "busy")

    def go_back(self) -> None:
        if self.current is not None and self._visited:
            self._visited.pop()
        tracks = self._session.project.tracks
        self._visited = [visit for visit in self._visited if all(item.track in tracks for item in visit)]
        if self._visited:
            self.go_to(self._visited.pop())
        else:
            self._session.say("No item came before this one.")

    def go_to(self, visit: Visit) -> None:
        session = self._session
        if not (visit := tuple(item for item in visit if item.track in session.project.tracks)):
            return
        if outside := self.current is None:
            self._tool = session.tool
        self.visit, self._questions = visit, {item: session.queue.question(item) for item in visit}
        self._visited.append(visit)
        self._playhead.seek(visit[0].frame)
        self._turn_to(visit[0])
        self._canvas.viewport.show_box(self.box_on(visit[0].frame, doubt=True), _ZOOM)
        if outside:
            self.begun.emit()

    def move_on(self) -> None:
        """Turn to the visit's next item, now that the current one has its answer."""
        if self.current is not None and not is_open(self._session.project, self.current):
            self._turn_to(next(iter(self._open()), self.current))

    def accept(self, ids: list[int]) -> None:
        """Accept the current item's frames, and go on."""
        if (span := self._session.span) is None or not (self._playhead.settled or self._playhead.playing):
            return  # a key pressed before the picture has come was not meant for it
        if self._tracking.is_healing(ids):
            self._session.say(
                "These frames are still being tracked again. Accept them once you see the result."
            )
        elif self._vouching.allows(ids, span, ESTIMATED, "accepted"):
            spans.accept(self._session.project, ids, span)
            self._note_answers()
            if left := self._open():
                self._playhead.seek(left[0].frame)
                self._turn_to(left[0])
            else:
                self.go_on()

    def box_on(self, frame: int, *, doubt: bool = False) -> QRectF:
        """Return a box around the visit's animal. With `doubt`, its items' ellipses fit too."""
        project, asked = self._session.project, {item.track for item in self.visit}
        tracks = [project.tracks[key] for key in self._animal()]
        samples = span_samples(project, tracks, frame, frame)[:, 0]
        spreads = np.nan_to_num(samples["covariance"][:, ::2].max(axis=1)) * doubt
        reach = 1.5 * np.array([radius_on(project.estimates, track, frame) for track in tracks])
        reach += 3 * np.sqrt(spreads) * [track.id in asked for track in tracks]
        size, known = (project.footage.width, project.footage.height), ~np.isnan(samples["position"][:, 0])
        if not known.any():
            return QRectF(0, 0, *size)
        places = samples["position"][known].clip(0, size)
        low, high = (places - reach[known, None]).min(axis=0), (places + reach[known, None]).max(axis=0)
        margin = 0.15 * np.ptp(places, axis=0).max()
        return QRectF(QPointF(*(low - margin).tolist()), QPointF(*(high + margin).tolist()))

    def paint(self, painter: QPainter, mapping: Mapping, frame: int) -> None:
        """Ring each point in question with the tolerance: it is right if the true spot lies inside."""
        project, scene = self._session.project, self._canvas.scene
        asked = {
            item.track for item in self._open() if item.first <= frame <= item.last and item.other is None
        }
        radii = [tolerance_of(project) * scale for scale in mapping.scales]
        for track, (x, y) in (
            zip(scene.tracks, scene.samples["position"].tolist(), strict=True) if asked else ()
        ):
            if track.id in asked and not track.is_region and math.isfinite(x):
                for pen in (
                    QPen(colour("backdrop", 0.7), 3),
                    QPen(colour("warning"), 1.5, Qt.PenStyle.DotLine),
                ):
                    painter.setPen(pen)
                    painter.drawEllipse(mapping.point(x, y), *radii)

    def _animal(self) -> list[int]:
        ids = (key for item in self.visit for key in (item.track, item.other) if key is not None)
        return self._session.animals.whole(key for key in ids if key in self._session.project.tracks)

    def _open(self) -> list[Item]:
        return [item for item in self.visit if is_open(self._session.project, item)]

    def _turn_to(self, item: Item) -> None:
        session, self._turning = self._session, True
        session.select(item.track, [item.other] if item.other is not None else [])
        session.use(Tool.PIN_SELECTED)
        session.mark((item.first, item.last))
        self.current, self._turning, self._waiting = item, False, False
        self._playhead.loop, left = (item.first, item.frame, item.last), self._open()
        self._canvas.pointer.insistent = item in left and item.other is None
        names = [split(session.project.tracks[each.track].name)[1] for each in left if each is not item]
        then = f" (then {', '.join(names)})" if names else ""
        swap = "X swaps the two, " if item.other is not None else ""
        odds = item.odds and f", {item.odds}"
        hide = "Ctrl+Shift+H: all hidden" if item.reason == COVERED else "H: hidden"
        self._advise(
            f"{session.project.tracks[item.track].name}: {item.reason}{odds}{then}.  "
            f"Click it, Y accepts, {swap}{hide}, Space loops, Q goes on."
            if item in left
            else "Done here. Q goes on."
        )
        self.changed.emit()

    def _advise(self, text: str) -> None:
        self._advice = Message(text, "busy")
        self._session.said.emit(self._advice)

    def _check_current(self) -> None:
        """The person has left the visit once they mark other frames, or choose another animal or tool."""
        item, session = self.current, self._session
        if item is None or self._turning:
            return
        chosen = session.selection[:1]
        marked, within = session.span == (item.first, item.last), set(chosen) & set(self._animal())
        if not (marked and within and session.tool == Tool.PIN_SELECTED):
            self._leave(marked=marked)
        elif item.track not in session.selection:
            self._canvas.pointer.insistent = False
            if other := next((each for each in self.visit if [each.track] == chosen), None):
                self._turn_to(other)

    def _leave(self, *, marked: bool) -> None:
        session = self._session
        self.current, self.visit, self._playhead.loop, self._canvas.pointer.insistent = None, (), None, False
        session.withdrawn.emit(self._advice)
        if marked:
            session.mark(None)
        elif session.span is None and session.tool == Tool.PIN_SELECTED:
            session.use(self._tool)
        self.changed.emit()

    def _stop_waiting(self) -> None:
        if self._waiting:
            self._waiting = False
            self._session.withdrawn.emit(self._advice)

    def _on_edit(self) -> None:
        self._timer.start(_REST_MS)
        self._stop_waiting()
        if self._questions:
            QTimer.singleShot(0, self, self._note_answers)  # the edit is still being announced

    def _note_answers(self) -> None:
        project = self._session.project
        closed = [self._questions.pop(item) for item in list(self._questions) if not is_open(project, item)]
        # After an undo there is no edit that could have answered, and a new one would end all redoing.
        if (answers := [each for each in closed if each]) and not project.history.redoable:
            note_answers(project, answers)

    def _outdate(self) -> None:
        if not self._timer.isActive():
            self._timer.start(_REST_MS)

    def _catch_up(self) -> None:
        if self._tracking.active:
            return  # its end is announced
        if not self._session.queue.catch_up(_SLICE):
            self._timer.start(1)
        elif self._waiting:
            self.go_on()
        else:
            self.visits = self._session.queue.visits()
            self.changed.emit()
