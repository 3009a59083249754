"""Going through the review queue: the next item, accepting it, and the view that goes with it."""

import math

from PySide6.QtCore import QObject, QTimer, Signal

from pintrack.project import spans
from pintrack.project.regions import radius_on
from pintrack.project.review import Item
from pintrack.project.samples import span_samples
from pintrack_app.window.picture.canvas import Canvas
from pintrack_app.window.picture.placing import Placing
from pintrack_app.window.picture.vouching import ESTIMATED, Vouching
from pintrack_app.window.session.playhead import Playhead
from pintrack_app.window.session.session import Session
from pintrack_app.window.session.tools import Tool
from pintrack_app.window.session.tracking import Tracking
from pintrack_app.window.widgets.notice import Message

_SLICE = 0.008  # s of looking through tracks before the event loop has its turn again
_REST_MS = 150  # after an edit, so that the edit is drawn first
_ZOOM = 4


class Reviewing(QObject):
    changed = Signal()
    """`items` or `current` changed."""
    begun = Signal()
    """The person has come to an item from outside the queue."""

    def __init__(
        self,
        session: Session,
        playhead: Playhead,
        tracking: Tracking,
        canvas: Canvas,
        placing: Placing,
        vouching: Vouching,
    ) -> None:
        super().__init__(session)
        self._session, self._playhead, self._tracking = session, playhead, tracking
        self._canvas, self._placing, self._vouching = canvas, placing, vouching
        self.items: list[Item] = []
        self.current: Item | None = None
        self._visited: list[Item] = []
        self._advice = Message("")
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._catch_up)
        session.edited.connect(lambda: self._timer.start(_REST_MS))
        tracking.changed.connect(self._outdate)
        for signal in (session.span_changed, session.selection_changed, session.tool_changed):
            signal.connect(self._check_current)
        session.closing.connect(self._timer.stop)
        self._outdate()

    def go_on(self) -> None:
        """Go to the most useful item that has not been visited. After the last, begin again."""
        self.items = self._session.queue.items()
        seen = {(item.track, item.frame) for item in self._visited}
        if fresh := next((item for item in self.items if (item.track, item.frame) not in seen), None):
            self.visit(fresh)
            return
        self._visited.clear()
        self._session.mark(None)
        self.changed.emit()
        if self._tracking.active:
            self._session.say("Nothing else is in the queue yet: tracking is still under way.")
        elif self.items:
            self._session.say("That was the last item. Q goes through those that you skipped again.")
        else:
            self._session.say("Nothing is left to review.")

    def go_back(self) -> None:
        if self.current is not None and self._visited:
            self._visited.pop()
        self._visited = [item for item in self._visited if item.track in self._session.project.tracks]
        if self._visited:
            self.visit(self._visited.pop())
        else:
            self._session.say("No item came before this one.")

    def visit(self, item: Item) -> None:
        session = self._session
        if item.track not in session.project.tracks:
            return
        before, self.current = self.current, None
        session.select(item.track, [item.other] if item.other is not None else [])
        session.use(Tool.PIN_SELECTED)
        session.mark((item.first, item.last))
        self._playhead.seek(item.frame)
        self._zoom_to(item)
        self._visited.append(item)
        self.current, self._placing.lenient = item, True
        swap = "X swaps the two, " if item.other is not None else ""
        name = session.project.tracks[item.track].name
        advice = f"Y accepts, a click corrects, {swap}H marks it hidden, Q goes on."
        self._advice = Message(f"{name}: {item.reason}.  {advice}", "busy")
        session.said.emit(self._advice)
        if before is None:
            self.begun.emit()
        self.changed.emit()

    def accept(self) -> None:
        """Accept the current item's frames, and go on to the next."""
        if (span := self._session.span) is None or not self._playhead.settled:
            return  # a key pressed before the picture has come was not meant for it
        project, ids = self._session.project, self._session.selection
        if self._tracking.is_healing(ids):
            self._session.say(
                "These frames are still being tracked again. Accept them once you see the result."
            )
        elif self._vouching.allows(ids, span, ESTIMATED, "accepted"):
            spans.accept(project, ids, span)
            self.go_on()

    def _zoom_to(self, item: Item) -> None:
        """Zoom in, but keep the 95% ellipse in view: the point may be anywhere in it."""
        project, canvas = self._session.project, self._canvas
        sample = span_samples(project, [project.tracks[item.track]], item.frame, item.frame)[0, 0]
        (x, y), spread = sample["position"].tolist(), float(sample["covariance"][::2].max())
        span = 6 * math.sqrt(spread) if spread > 0 else 0.0
        span += 3 * radius_on(project.estimates, project.tracks[item.track], item.frame)
        room = (
            min(canvas.width() / project.footage.pixel_aspect, canvas.height()) / span if span else math.inf
        )
        if math.isnan(x) or room <= canvas.viewport.fitting_scale:
            canvas.viewport.fit()
        else:
            canvas.viewport.look_at(
                *project.footage.clamped(x, y), min(room, _ZOOM * canvas.viewport.fitting_scale)
            )

    def _check_current(self) -> None:
        """The person has left the item once they mark other frames, or choose another track or tool."""
        item, session = self.current, self._session
        if item is None:
            return
        marked = session.span == (item.first, item.last)
        if not (marked and item.track in session.selection and session.tool == Tool.PIN_SELECTED):
            self.current, self._placing.lenient = None, False
            session.withdrawn.emit(self._advice)
            if marked:
                session.mark(None)
            self.changed.emit()

    def _outdate(self) -> None:
        if not self._timer.isActive():
            self._timer.start(_REST_MS)

    def _catch_up(self) -> None:
        if self._tracking.active:
            return  # its end is announced
        if self._session.queue.catch_up(_SLICE):
            self.items = self._session.queue.items()
            self.changed.emit()
        else:
            self._timer.start(1)
