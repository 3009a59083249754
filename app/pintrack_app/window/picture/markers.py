"""The shapes that stand for a point. Each state has its own, so that colour is free to name the track."""

from enum import Enum
from functools import lru_cache

from PySide6.QtCore import QLineF, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen, QPixmap, QPolygonF

from pintrack.arrays import Array
from pintrack.project import FootageReference, Source
from pintrack.project.samples import are_outside
from pintrack_app.window.widgets.theme import blank_pixmap, colour

SIDE = 28


class PointState(Enum):
    """What a track is on a frame. The values are shown."""

    PINNED = "pinned"
    TRACKED = "tracked"
    ACCEPTED = "accepted"
    HIDDEN = "hidden"
    MARKED_HIDDEN = "marked hidden"
    OUTSIDE = "outside the picture"
    ACCEPTED_OUTSIDE = "accepted as outside the picture"
    ENDED = "ended"
    UNTRACKED = "not tracked"

    @property
    def word(self) -> str:
        """For a narrow place."""
        return "outside" if self in _OUTSIDE.values() else self.value.removeprefix("marked ")

    @property
    def is_unseen(self) -> bool:
        return self.word in ("hidden", "outside")


_STATES = {
    (Source.PIN, True): PointState.PINNED,
    (Source.PIN, False): PointState.MARKED_HIDDEN,
    (Source.TRACKED, True): PointState.TRACKED,
    (Source.PREDICTED, False): PointState.HIDDEN,
    (Source.ACCEPTED, True): PointState.ACCEPTED,
    (Source.ACCEPTED, False): PointState.MARKED_HIDDEN,
    (Source.ENDED, False): PointState.ENDED,
    (Source.NONE, False): PointState.UNTRACKED,
}
_OUTSIDE = {Source.PREDICTED: PointState.OUTSIDE, Source.ACCEPTED: PointState.ACCEPTED_OUTSIDE}


def states_of(samples: Array, footage: FootageReference) -> list[PointState]:
    columns = samples["source"].tolist(), samples["visible"].tolist(), are_outside(samples, footage).tolist()
    return [
        _OUTSIDE[source] if outside else _STATES[source, visible]
        for source, visible, outside in zip(*columns, strict=True)
    ]


@lru_cache(maxsize=1024)
def marker(state: PointState, ink: str, density: float, selected: bool = False) -> QPixmap:
    """Draw a marker in the middle of a square of SIDE. It is open inside, where the point is."""
    pixmap = blank_pixmap(QSize(SIDE, SIDE), density)
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.translate(SIDE / 2, SIDE / 2)
        outline = _outline(state)
        if state in (PointState.MARKED_HIDDEN, PointState.ACCEPTED_OUTSIDE):
            painter.fillPath(outline, QColor(ink))
        _stroke(painter, outline, ink)
        if selected:
            brackets = QPainterPath()
            for x, y in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
                brackets.addPolygon(_polygon((11.5 * x, 7 * y), (11.5 * x, 11.5 * y), (7 * x, 11.5 * y)))
            _stroke(painter, brackets, "#ffffff")
    return pixmap


def _stroke(painter: QPainter, path: QPainterPath, ink: str) -> None:
    for shade, width in ((QColor(0, 0, 0, 170), 3.6), (QColor(ink), 1.7)):
        pen = QPen(shade, width, Qt.PenStyle.SolidLine, Qt.PenCapStyle.RoundCap, Qt.PenJoinStyle.RoundJoin)
        painter.strokePath(path, pen)


def _outline(state: PointState) -> QPainterPath:
    path = QPainterPath()
    if state == PointState.TRACKED:
        path.addEllipse(QPointF(), 6, 6)
    elif state == PointState.ACCEPTED:
        path.addRoundedRect(-5.5, -5.5, 11, 11, 1.5, 1.5)
    elif state == PointState.PINNED:
        path.addPolygon(_polygon((0, -7.5), (7.5, 0), (0, 7.5), (-7.5, 0), (0, -7.5)))
        path.addEllipse(QPointF(), 0.2, 0.2)
    elif state in (PointState.HIDDEN, PointState.MARKED_HIDDEN):
        path.addPolygon(_polygon((-7, -4.5), (7, -4.5), (0, 8), (-7, -4.5)))
    elif state in _OUTSIDE.values():
        path.addPolygon(_polygon((-5.5, -6), (5.5, -6), (-5.5, 6), (5.5, 6), (-5.5, -6)))
    elif state == PointState.ENDED:
        path.addPolygon(_polygon((-5, 0), (4, 0), (4, -5), (4, 5)))
    else:
        path.addPolygon(_polygon((-4, 0), (4, 0)))
    return path


def _polygon(*corners: tuple[float, float]) -> QPolygonF:
    return QPolygonF([QPointF(x, y) for x, y in corners])


def draw_sight(painter: QPainter, centre: QPointF, ink: str, *, large: bool = False) -> None:
    """Draw cross-hairs that leave the middle free."""
    arms = (QPointF(1, 0), QPointF(-1, 0), QPointF(0, 1), QPointF(0, -1))
    near, far, width = (5, 16, 1) if large else (4, 10, 1.2)
    for pen in (QPen(colour("backdrop", 0.6), 3), QPen(colour(ink), width)):
        painter.setPen(pen)
        painter.drawLines([QLineF(centre + arm * near, centre + arm * far) for arm in arms])


def draw_lines(painter: QPainter, lines: list[QLineF], ink: str = "#ffffff", width: float = 1.5) -> None:
    """They have a dark edge, to show on any footage."""
    for pen in (QPen(colour("backdrop", 0.6), width + 2), QPen(colour(ink), width)) if lines else ():
        painter.setPen(pen)
        painter.drawLines(lines)


def draw_tag(painter: QPainter, at: QPointF, text: str, ink: str = "#ffffff") -> None:
    metrics = painter.fontMetrics()
    box = QRectF(0, 0, metrics.horizontalAdvance(text) + 8, metrics.height())
    box.moveCenter(at)
    painter.fillRect(box, colour("backdrop", 0.78))
    painter.setPen(colour(ink))
    painter.drawText(QPointF(box.left() + 4, box.top() + metrics.ascent()), text)
