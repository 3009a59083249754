"""The two tools that start a region."""

from itertools import count

import numpy as np
from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence, QPainter

from pintrack.api.regions import ellipse, outline
from pintrack.errors import PintrackError
from pintrack.model.pin import Pin
from pintrack.model.shape import figure_of
from pintrack.model.splines import ring
from pintrack_app.window.features.regions.overlay import draw_handle, stroke
from pintrack_app.window.picture.canvas import Canvas
from pintrack_app.window.session.playhead import Playhead
from pintrack_app.window.session.session import Session
from pintrack_app.window.session.tools import PointerTool, Position, Tool
from pintrack_app.window.widgets.mapping import Mapping

_CLOSING_REACH, _SAME_SPOT = 8, 3  # px on screen
_INK = "#ffffff"


def ellipse_between(frame: int, corner: Position, opposite: Position) -> Pin:
    (x, y), (u, v) = corner, opposite
    return ellipse(frame, (x + u) / 2, (y + v) / 2, round(abs(u - x), 2), round(abs(v - y), 2))


def _add_region(session: Session, pin: Pin) -> None:
    project = session.project
    if not project.footage.contains(pin.x, pin.y):
        raise PintrackError("its centre is outside the picture")
    taken = {track.name for track in project.tracks.values()}
    name = next(name for number in count(1) if (name := f"region {number}") not in taken)
    project.add_tracks({name: [pin]})
    session.use(Tool.NEW_TRACK)
    session.say(f"Added {name}. T tracks it. To correct it on any frame, drag its edge or a handle.")


class EllipseTool(PointerTool):
    name = "draw_ellipse"
    advice = "Drag from one corner of the thing to the opposite one. Esc gives up."

    def __init__(self, session: Session, playhead: Playhead) -> None:
        self._session, self._playhead = session, playhead
        self._corner: Position | None = None

    def hint(self, at: Position) -> str:
        return "Drag: an ellipse" if self._corner is None else ""

    def press(self, at: Position) -> None:
        self._corner = at

    def release(self, at: Position, *, dragged: bool) -> None:
        corner, self._corner = self._corner, None
        if corner is None or not dragged:
            self._session.say("An ellipse needs a size: hold the button down and drag across the thing.")
            return
        with self._session.attempt("added", "error"):
            _add_region(self._session, ellipse_between(self._playhead.picture.frame, corner, at))

    def cancel(self) -> None:
        self._corner = None

    def paint(self, painter: QPainter, mapping: Mapping, at: Position | None) -> None:
        if self._corner is not None and at is not None:
            half = np.subtract(at, self._corner) / 2
            stroke(painter, mapping.to_screen(self._corner + half + half * ring(64)), _INK)


class OutlineTool(PointerTool, QObject):
    name = "draw_outline"
    advice = "Click round the shape. Enter or the first point closes it, Backspace takes a point back."

    def __init__(self, session: Session, playhead: Playhead, canvas: Canvas) -> None:
        QObject.__init__(self, session)
        self._session, self._playhead, self._canvas = session, playhead, canvas
        self._points: list[Position] = []
        self._frame = -1
        self._canvas.installEventFilter(self)

    @property
    def _under_way(self) -> bool:
        """The points wait on their own frame while another is on screen."""
        return bool(self._points) and self._frame == self._playhead.picture.frame

    def hint(self, at: Position) -> str:
        """A hint comes with the magnifier, which would cover the shape that is being drawn."""
        return "" if self._under_way else "Click: start an outline"

    def release(self, at: Position, *, dragged: bool) -> None:
        if not self._under_way:
            self._points, self._frame = [at], self._playhead.picture.frame
        elif self._closes(at):
            self._close()
        elif not self._near(at, self._points[-1], _SAME_SPOT):
            self._points.append(at)
        self._canvas.update()

    def cancel(self) -> None:
        self._points = []

    def paint(self, painter: QPainter, mapping: Mapping, at: Position | None) -> None:
        if not self._under_way:
            return
        closing = at is not None and self._closes(at)
        knots = self._points if at is None or closing else [*self._points, at]
        points = np.array(knots)
        stroke(
            painter,
            mapping.to_screen(figure_of(points) if len(knots) > 2 else points),
            _INK,
            dashed=not closing,
        )
        for index, point in enumerate(self._points):
            draw_handle(painter, mapping.point(*point), _INK, round_=index == 0, lit=closing and index == 0)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Take keys from the menus meanwhile: Backspace there would delete a pin of another track."""
        if not isinstance(event, QKeyEvent) or event.type() == QEvent.Type.KeyRelease or not self._under_way:
            return False
        closing = event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        erasing = event.key() in (Qt.Key.Key_Backspace, Qt.Key.Key_Delete)
        if not (closing or erasing or event.matches(QKeySequence.StandardKey.Undo)):
            return False
        event.accept()
        if event.type() == QEvent.Type.KeyPress:
            if closing:
                self._close()
            else:
                self._points.pop()
            self._canvas.update()
        return True

    def _closes(self, at: Position) -> bool:
        """The last point closes too, so that a double click does."""
        enough = self._under_way and len(self._points) >= 3
        return enough and (
            self._near(at, self._points[0], _CLOSING_REACH) or self._near(at, self._points[-1], _SAME_SPOT)
        )

    def _near(self, at: Position, point: Position, reach: float) -> bool:
        return bool(self._canvas.viewport.mapping.gaps(at, point) <= reach)

    def _close(self) -> None:
        try:
            _add_region(self._session, outline(self._frame, self._points))
        except PintrackError as error:
            self._session.complain(f"Not added: {error}. Backspace takes a point back.")
