"""A lane for each animal and each track. A click goes to a frame, and a drag marks a span."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import (
    QAction,
    QContextMenuEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPixmap,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QScrollBar

from pintrack.arrays import Ints
from pintrack.project import Track
from pintrack.project.animals import title_of
from pintrack.project.review.risk import LIKELY
from pintrack_app.window.features.review import lanes
from pintrack_app.window.features.review.axis import FrameAxis
from pintrack_app.window.features.review.page import Page
from pintrack_app.window.panels.scrubber import draw_ruler
from pintrack_app.window.session.playhead import Playhead
from pintrack_app.window.session.session import Session
from pintrack_app.window.widgets.basics import native, popup
from pintrack_app.window.widgets.fitted_text import shrunk
from pintrack_app.window.widgets.theme import blank_pixmap, colour, icon
from pintrack_app.window.widgets.wheel import NOTCH, Wheel, pinch, zoom_factor

_NAMES, _RULER, _SCROLL, _INDENT = 168, 21, 12, 10
_DRAG_FROM = 4
_TIP = (
    "Click to go to a frame. Drag to mark a span; Ctrl+wheel zooms and Shift+wheel pans.\n"
    "Diamond: pin.  Green: accepted.  Red stripes: likely beyond the tolerance.\n"
    "Stipple: each frame is likely within it, but together they are not sure enough.\n"
    "Dashes: hidden; underlined if you said so.  Dots: outside the picture.  Grey: outdated.\n"
    "The figure is the share of the track that you have pinned or accepted."
)


class Lane(NamedTuple):
    title: str
    ids: list[int]
    animal: str | None = None
    """Set for the lane that sums up an animal's parts."""
    indent: int = 0


class Timeline(Page):
    def __init__(
        self, session: Session, playhead: Playhead, axis: FrameAxis, menu: Sequence[QAction]
    ) -> None:
        super().__init__(session)
        self._playhead, self._axis, self._queue, self._menu = playhead, axis, session.queue, menu
        self._backdrop: QPixmap | None = None
        self._lanes: dict[object, QPixmap] = {}
        self._rows: list[Lane] = []
        self._press: QPointF | None = None
        self._dragging = False
        self._wheel = Wheel()
        self._scroll = QScrollBar(Qt.Orientation.Vertical, self)
        self._scroll.valueChanged.connect(self.refresh)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setAccessibleName("Timeline")
        self.setToolTip(native(_TIP))
        axis.changed.connect(self.refresh)
        session.folding_changed.connect(self.refresh)
        playhead.aimed.connect(self.update)
        session.span_changed.connect(self.update)
        session.selection_changed.connect(self._reveal)

    def point_of(self, frame: float, lane: int) -> QPointF:
        return QPointF(self._x_of(frame), _RULER + (lane - self._scroll.value() + 0.5) * lanes.HEIGHT)

    def refresh(self) -> None:
        self._rows = self._arranged()
        self._scroll.setPageStep(self._room())
        self._scroll.setMaximum(max(len(self._rows) - self._room(), 0))
        self._scroll.setVisible(self._scroll.maximum() > 0)
        self._backdrop = None
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._backdrop is None or self._backdrop.devicePixelRatio() != self.devicePixelRatioF():
            self._backdrop = self._draw_backdrop()
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._backdrop)
            painter.setClipRect(_NAMES, 0, self._lane_width(), self.height())
            if span := self.session.span:
                left, right = self._x_of(span[0] - 0.5), self._x_of(span[1] + 0.5)
                selection = set(self.session.selection)
                tops = [top for top, lane in self._in_view() if selection.issuperset(lane.ids)]
                painter.fillRect(QRectF(left, _RULER - 6, max(right - left, 1), 5), colour("bright"))
                painter.setPen(colour("#ffffff"))
                painter.setBrush(colour("bright", 0.35))
                painter.drawRects([QRectF(left, top, right - left, lanes.HEIGHT - 1) for top in tops])
            x = self._x_of(self._playhead.target)
            painter.fillRect(QRectF(x - 1, _RULER - 6, 2, self.height()), colour("#ffffff"))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._scroll.setGeometry(self.width() - 10, _RULER, 10, self.height() - _RULER)
        self.refresh()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton:
            return
        at, session, self._rows = event.position(), self.session, self._arranged()
        self._press, self._dragging = at if at.x() >= _NAMES else None, False
        if at.y() >= _RULER and self._lane_at(at) < len(self._rows):
            lane = self._rows[self._lane_at(at)]
            if lane.animal is not None and at.x() < 2 * _INDENT:
                session.fold(lane.animal, lane.animal not in session.folded)
            elif event.modifiers() & Qt.KeyboardModifier.ControlModifier:
                for key in lane.ids:
                    session.toggle(key)
            else:
                session.select_all_of(lane.ids)
        if self._press is not None:
            session.mark(None)
            self._playhead.seek(self._frame_at(at))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        at, press, rows = event.position(), self._press, self._rows
        if press is None:
            return
        self._dragging |= (at - press).manhattanLength() >= _DRAG_FROM
        if self._dragging and press.y() >= _RULER and self._lane_at(press) < len(rows):
            frames = sorted(map(self._frame_at, (press, at)))
            self.session.mark((frames[0], frames[1]))
            if not event.modifiers() & Qt.KeyboardModifier.ControlModifier:
                top, bottom = sorted(map(self._lane_at, (press, at)))
                ids = dict.fromkeys(key for lane in rows[top : bottom + 1] for key in lane.ids)
                self.session.select(rows[self._lane_at(press)].ids[0], ids)
        self._playhead.seek(self._frame_at(at))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._press = None

    def wheelEvent(self, event: QWheelEvent) -> None:
        axis, turn, keys = self._axis, event.angleDelta(), event.modifiers()
        if keys & Qt.KeyboardModifier.ControlModifier:
            axis.zoom(zoom_factor(event), self._position_at(event.position().x()))
        elif keys & Qt.KeyboardModifier.ShiftModifier or abs(turn.x()) > abs(turn.y()):
            axis.scroll(event, self._lane_width())
        else:
            self._scroll.setValue(self._scroll.value() + self._wheel.steps(event, NOTCH // 2))

    def event(self, event: QEvent) -> bool:
        if pinched := pinch(event, self):
            self._axis.zoom(pinched[0], self._position_at(pinched[1].x()))
            return True
        return super().event(event)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        popup(self, self._menu, event.globalPos())

    def _room(self) -> int:
        return max((self.height() - _RULER) // lanes.HEIGHT, 1)

    def _lane_width(self) -> int:
        return max(self.width() - _NAMES - _SCROLL, 1)

    def _x_of(self, frame: float) -> float:
        return _NAMES + (frame - self._axis.left) * self._lane_width() / self._axis.width

    def _position_at(self, x: float) -> float:
        return self._axis.left + (x - _NAMES) * self._axis.width / self._lane_width()

    def _frame_at(self, at: QPointF) -> int:
        return self._axis.nearest(self._position_at(min(max(at.x(), _NAMES), _NAMES + self._lane_width())))

    def _lane_at(self, at: QPointF) -> int:
        return max(int((at.y() - _RULER) // lanes.HEIGHT), 0) + self._scroll.value()

    def _arranged(self) -> list[Lane]:
        tracks, animals, rows = self.session.project.tracks, self.session.animals, []
        for name, parts in animals.by_name.items():
            rows.append(Lane(title_of(name), animals.ids(name), name, _INDENT))
            if name not in self.session.folded:
                rows += [Lane(part, [track.id], indent=2 * _INDENT) for part, track in parts.items()]
        return rows + [Lane(track.name, [key]) for key, track in tracks.items() if key not in animals.names]

    def _in_view(self) -> list[tuple[int, Lane]]:
        rows = self._rows[self._scroll.value() :][: self._room() + 1]
        return [(_RULER + index * lanes.HEIGHT, lane) for index, lane in enumerate(rows)]

    def _reveal(self) -> None:
        if (track := self.session.selected) and not self.underMouse():
            self.refresh()
            lane = max(index for index, each in enumerate(self._rows) if track.id in each.ids)
            self._scroll.setValue(min(max(self._scroll.value(), lane - self._room() + 1), lane))

    def _draw_backdrop(self) -> QPixmap:
        pixmap = blank_pixmap(self.size(), self.devicePixelRatioF(), "panel")
        self._rows = self._arranged()  # painting may come before `refresh`
        axis, last = self._axis, self._playhead.last
        edges = axis.left + 0.5 + np.linspace(0, axis.width, self._lane_width() + 1)
        columns = np.clip(edges + 1e-6, 0, last + 1).astype(np.int64)
        columns[:-1] = np.minimum(columns[:-1], last)
        with QPainter(pixmap) as painter:
            in_view = range(axis.nearest(axis.left + 0.5), axis.nearest(axis.left + axis.width - 0.5) + 1)
            draw_ruler(painter, self.font(), in_view, self._x_of, self.width())
            painter.drawText(QRectF(0, 0, _NAMES - 12, _RULER - 4), Qt.AlignmentFlag.AlignRight, "checked")
            kept, self._lanes, selection = self._lanes, {}, set(self.session.selection)
            view = axis.left, axis.width, self.width(), self.devicePixelRatioF(), self.session.work_range
            levels = self._queue.outlook.level, LIKELY
            for top, lane in self._in_view():
                tracks = [self.session.project.tracks[each] for each in lane.ids]
                surveys, chosen = tuple(map(self._queue.survey, tracks)), selection.issuperset(lane.ids)
                doubts = [np.digitize(self._queue.risk(track), levels, right=True) for track in tracks]
                folded = lane.animal in self.session.folded
                key = surveys, np.array(doubts, np.uint8).tobytes(), view, chosen, lane.indent, folded
                self._lanes[key] = kept.get(key) or self._draw_lane(lane, tracks, doubts, columns)
                painter.drawPixmap(0, top, self._lanes[key])
            first, end = (self._x_of(edge) for edge in np.add(self.session.work_range, (-0.5, 0.5)).tolist())
            for left, right in ((_NAMES, first), (max(end, _NAMES), _NAMES + self._lane_width())):
                if right > left + 0.5:
                    painter.fillRect(QRectF(left, _RULER, right - left, self.height()), colour("panel", 0.75))
        return pixmap

    def _draw_lane(self, lane: Lane, tracks: list[Track], doubts: list[Ints], columns: Ints) -> QPixmap:
        pixmap = blank_pixmap(QSize(self.width(), lanes.HEIGHT), self.devicePixelRatioF(), "panel")
        surveys, ink = (
            list(map(self._queue.survey, tracks)),
            tracks[0].colour if lane.animal is None else "text",
        )
        share = sum(survey.checked_share(self.session.work_range) for survey in surveys) / len(surveys)
        marks = lanes.animal_marks(list(map(lanes.lane_marks, surveys, doubts)))
        with QPainter(pixmap) as painter:
            painter.setFont(shrunk(self.font(), ["100%"], 38, lanes.HEIGHT - 3))
            self._draw_name(painter, lane, ink, share)
            painter.drawImage(_NAMES, 0, lanes.lane_image(marks, ink, columns))
            for track in tracks:
                self._draw_pins(painter, track)
        return pixmap

    def _draw_name(self, painter: QPainter, lane: Lane, ink: str, share: float) -> None:
        if set(self.session.selection).issuperset(lane.ids):
            painter.fillRect(0, 0, _NAMES - 6, lanes.HEIGHT - 1, colour("chosen"))
        box = QRectF(8 + lane.indent, 0, _NAMES - 20 - lane.indent, lanes.HEIGHT)
        if lane.animal is not None:
            icon("right" if lane.animal in self.session.folded else "down").paint(painter, 5, 4, 10, 10)
        painter.setPen(colour(ink))
        room = _NAMES - 60 - lane.indent
        name = painter.fontMetrics().elidedText(lane.title, Qt.TextElideMode.ElideRight, room)
        painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, name)
        painter.setPen(colour("good" if share == 1 else "muted"))
        painter.drawText(box, Qt.AlignmentFlag.AlignVCenter | Qt.AlignmentFlag.AlignRight, percent(share))

    def _draw_pins(self, painter: QPainter, track: Track) -> None:
        for kind in lanes.PINS:
            sprite = lanes.pin_sprite(kind, self.devicePixelRatioF())
            along = (track.pin_table["frame"][track.pin_table[kind]] - self._axis.left) / self._axis.width
            xs = _NAMES + along[(along >= 0) & (along <= 1)] * self._lane_width()
            for x in xs[np.unique(xs // 4, return_index=True)[1]].tolist():
                painter.drawPixmap(round(x - lanes.HEIGHT / 2), 0, sprite)


def percent(share: float) -> str:
    """Rounded down: 100% must mean all of it."""
    return f"{int(share * 100 + 1e-9)}%"
