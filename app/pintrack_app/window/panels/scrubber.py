"""The ruler of frames, with a lane that shows the selected track's pins and estimates."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QFont, QMouseEvent, QPainter, QPaintEvent, QPen, QPixmap, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from pintrack.model.pin import PinKind
from pintrack.model.track import runs_of
from pintrack.project import Track
from pintrack_app.window.picture.markers import SIDE, PointState, marker
from pintrack_app.window.session.playhead import Playhead
from pintrack_app.window.session.session import Session
from pintrack_app.window.widgets.basics import Throttle
from pintrack_app.window.widgets.fitted_text import shrunk
from pintrack_app.window.widgets.theme import blank_pixmap, colour
from pintrack_app.window.widgets.wheel import Wheel

_INSET = 12
_TICK_GAP = 56
_LANE_TOP, _LANE_HEIGHT = 21, 18
_REFRESH_MS = 60
_PINS = {
    PinKind.HERE: PointState.PINNED,
    PinKind.HIDDEN: PointState.MARKED_HIDDEN,
    PinKind.END: PointState.ENDED,
}


def draw_ruler(
    painter: QPainter, font: QFont, frames: range, x_of: Callable[[float], float], right: int
) -> None:
    """Draw ticks and round numbers along the top 20 px."""
    painter.setFont(shrunk(font, [str(frames.stop)], _TICK_GAP - 8, 15))
    steps = (base * 10**power for power in range(12) for base in (1, 2, 5))
    step = next(step for step in steps if x_of(step) - x_of(0) >= _TICK_GAP)
    for frame in range(-(-frames.start // step) * step, frames.stop, step):
        x = round(x_of(frame))
        painter.setPen(colour("faint"))
        painter.drawLine(x, 16, x, 20)
        painter.setPen(colour("muted"))
        width = painter.fontMetrics().horizontalAdvance(str(frame))
        painter.drawText(min(x - width // 2, right - width), 12, str(frame))


class Scrubber(QWidget):
    def __init__(self, session: Session, playhead: Playhead) -> None:
        super().__init__()
        self._session, self._playhead = session, playhead
        self._backdrop: QPixmap | None = None
        self._wheel = Wheel()
        self.setFixedHeight(44)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setAccessibleName("Frames")
        self.setToolTip(
            "Drag to scrub. The lane is the selected track:\n"
            "thick where it is seen, thin and amber where it is hidden,\n"
            "thin and grey where it is outside the picture,\n"
            "thick and grey where it is outdated, with a marker at each pin."
        )
        soon = Throttle(self, _REFRESH_MS, self._redraw)
        session.estimated.connect(soon.request)
        session.edited.connect(self._redraw)
        session.selection_changed.connect(self._redraw)
        playhead.aimed.connect(self.update)

    def x_of(self, frame: float) -> float:
        return _INSET + (frame + 0.5) * self._frame_width()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._backdrop is None or self._backdrop.devicePixelRatio() != self.devicePixelRatioF():
            self._backdrop = self._draw_backdrop()
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._backdrop)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            x = self.x_of(self._playhead.target)
            painter.setPen(QPen(colour("#ffffff"), 2))
            painter.drawLine(QLineF(x, 17, x, self.height() - 2))
            painter.setBrush(colour("#ffffff"))
            painter.drawEllipse(QPointF(x, 17), 2.5, 2.5)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._redraw()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons() & Qt.MouseButton.LeftButton:
            self._playhead.seek(int((event.position().x() - _INSET) // self._frame_width()))

    def wheelEvent(self, event: QWheelEvent) -> None:
        if steps := self._wheel.steps(event):
            self._playhead.step(steps)

    def _frame_width(self) -> float:
        return max(self.width() - 2 * _INSET, 1) / (self._playhead.last + 1)

    def _redraw(self) -> None:
        self._backdrop = None
        self.update()

    def _draw_backdrop(self) -> QPixmap:
        pixmap = blank_pixmap(self.size(), self.devicePixelRatioF(), "panel")
        with QPainter(pixmap) as painter:
            self._bar(painter, 0, self._playhead.last, _LANE_HEIGHT, "backdrop")
            draw_ruler(painter, self.font(), range(self._playhead.last + 1), self.x_of, self.width())
            if track := self._session.selected:
                self._draw_lane(painter, track)
            first, last = self._session.work_range
            for outside in ((0, first - 1), (last + 1, self._playhead.last)):
                if outside[0] <= outside[1]:
                    self._bar(painter, *outside, _LANE_HEIGHT + 4, "panel", 0.8)
        return pixmap

    def _draw_lane(self, painter: QPainter, track: Track) -> None:
        survey = self._session.queue.survey(track)
        for runs, height, ink in (
            (runs_of(survey.outdated), 8, "faint"),
            (runs_of(survey.visible), 8, track.colour),
            (runs_of(survey.hidden), 2, "warning"),
            (runs_of(survey.outside), 2, "muted"),
        ):
            for first, last in runs:
                self._bar(painter, first, last, height, ink)
        middle = _LANE_TOP + _LANE_HEIGHT / 2
        # One marker for every few pixels is all that can be seen.
        _, rows = np.unique(track.pin_table["frame"] * self._frame_width() // 4, return_index=True)
        for x, kind in ((round(self.x_of(track.pins[row].frame)), track.pins[row].kind) for row in rows):
            sprite = marker(_PINS[kind], "#ffffff", self.devicePixelRatioF())
            painter.drawPixmap(QPointF(x - SIDE / 2, middle - SIDE / 2), sprite)

    def _bar(
        self, painter: QPainter, first: int, last: int, height: int, ink: str, opacity: float = 1
    ) -> None:
        width = max((last - first + 1) * self._frame_width(), 1)
        top = _LANE_TOP + (_LANE_HEIGHT - height) / 2
        painter.fillRect(QRectF(self.x_of(first - 0.5), top, width, height), colour(ink, opacity))
