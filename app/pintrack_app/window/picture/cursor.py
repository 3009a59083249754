"""What is drawn at the pointer: the magnifier, what a click would do, drags and the offered corner."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QPainter, QPen

from pintrack.arrays import Floats
from pintrack.vision.corners import MIN_STRENGTH
from pintrack_app.window.picture.markers import SIDE, PointState, draw_sight, marker
from pintrack_app.window.picture.overlays import OverlayPainter
from pintrack_app.window.picture.placing import Offer, Placing, rounded_down
from pintrack_app.window.picture.pointer import Aim, Pointer
from pintrack_app.window.picture.scene import FrameScene
from pintrack_app.window.picture.viewport import MOST_ZOOM
from pintrack_app.window.session.display_frames import DisplayFrame
from pintrack_app.window.session.session import Session
from pintrack_app.window.session.tools import Tool
from pintrack_app.window.widgets.mapping import Mapping, draw_image
from pintrack_app.window.widgets.theme import colour

_LENS = 132
_MAGNIFICATION = 4
_GAP = 22
_PADDING = 6


@dataclass(frozen=True)
class Hint:
    focus: tuple[float, float]
    """The position in the picture that would be pinned."""
    lines: tuple[tuple[str, str], ...]
    """Text and colour."""


def hint_for(session: Session, pointer: Pointer, placing: Placing, mapping: Mapping) -> Hint | None:
    """Say what the left button would do where the pointer is."""
    if dragged := pointer.dragged_point():
        track, x, y = dragged
        what = "the whole animal" if pointer.press and pointer.press.together else track.name
        return Hint((x, y), ((f"Release: pin {what}", track.colour), *_strength_lines(placing, x, y)))
    if pointer.at is not None and not pointer.resting:
        tool = pointer.press.tool if pointer.press else pointer.tool_at(pointer.at)
        if tool is not None:
            text = tool.hint(position := mapping.to_picture(pointer.at))
            return Hint(position, ((text, "text"),)) if text else None
    if pointer.at is None or pointer.resting or (pointer.press is not None and pointer.press.dragging):
        return None
    aim, under, position = pointer.aim(pointer.at)
    if aim == Aim.PAN:
        return None
    if aim == Aim.BOX:
        return Hint(position, (("Drag a box", "text"),))
    if under is not None and not pointer.pins_on_click(under):
        return Hint(position, ((under.name, under.colour), ("Click selects, drag moves", "muted")))
    x, y = position if aim == Aim.TAKE_OFFER else mapping.to_picture(pointer.at)
    target = placing.target
    if target is None and session.tool == Tool.NEXT_PART:
        return Hint((x, y), (("All parts are pinned", "text"), ("Shift+N starts another animal", "muted")))
    action = (f"Click: pin {target.name}", target.colour) if target else ("Click: new track", "text")
    if aim == Aim.TAKE_OFFER:  # the corner's strength would be read as that of the spot just refused
        return Hint((x, y), (action, ("On the ringed corner", "good")))
    strength = _strength_lines(placing, x, y)
    if not strength or strength[0][1] == "good" or pointer.forcing or placing.trusting:
        return Hint((x, y), (action, *strength))
    return Hint((x, y), (action, *strength, ("Shift pins it anyway", "muted")))


def _strength_lines(placing: Placing, x: float, y: float) -> list[tuple[str, str]]:
    if (strength := placing.strength(x, y)) is None:
        return []
    verdict, ink = ("good", "good") if strength >= MIN_STRENGTH else ("weak", "warning")
    return [(f"Strength {rounded_down(strength)}, {verdict}", ink)]


class CursorPainter:
    def __init__(self, painter: QPainter, mapping: Mapping, area: QRectF) -> None:
        self._painter, self._mapping, self._area = painter, mapping, area
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)

    def draw_offer(self, offer: Offer) -> None:
        clicked = self._mapping.point(offer.clicked.x, offer.clicked.y)
        cross = [QLineF(clicked - QPointF(4, dy), clicked + QPointF(4, dy)) for dy in (4, -4)]
        for ink, width in (("backdrop", 4.0), ("warning", 2.0)):
            self._painter.setPen(QPen(colour(ink), width))
            self._painter.drawLines(cross)
        if offer.corner is not None:
            corner = self._mapping.point(offer.corner.x, offer.corner.y)
            self._tether(clicked, corner)
            for ink, width in (("backdrop", 4.5), ("good", 2.5)):
                self._painter.setPen(QPen(colour(ink), width))
                self._painter.drawEllipse(corner, 9, 9)

    def draw_gesture(self, pointer: Pointer, scene: FrameScene) -> None:
        press, painter = pointer.press, self._painter
        if press is None or pointer.at is None or not press.dragging:
            return
        if dragged := pointer.dragged_point():
            shift = np.subtract(dragged[1:], press.grabbed_at)
            self._tether(self._mapping.point(*press.grabbed_at), self._mapping.point(*dragged[1:]))
            for track, sample in zip(scene.tracks, scene.samples, strict=True):
                if track.id == dragged[0].id or (track.id in press.together and sample["visible"]):
                    to = self._mapping.point(*(sample["position"] + shift).tolist())
                    sprite = marker(
                        PointState.PINNED, track.colour, painter.device().devicePixelRatioF(), True
                    )
                    painter.drawPixmap(to - QPointF(SIDE / 2, SIDE / 2), sprite)
        elif press.aim == Aim.BOX:
            box = QRectF(self._mapping.point(*press.origin), pointer.at).normalized()
            painter.fillRect(box, colour("bright", 0.18))
            painter.setPen(QPen(colour("bright"), 1.5))
            painter.drawRect(box)

    def draw_hint(
        self, hint: Hint, at: QPointF, magnified: tuple[DisplayFrame, FrameScene] | None, points: Floats
    ) -> None:
        painter, metrics = self._painter, self._painter.fontMetrics()
        room = min(50 * metrics.averageCharWidth(), int(self._area.width()) - 4 * _PADDING)
        texts = [metrics.elidedText(text, Qt.TextElideMode.ElideMiddle, room) for text, _ in hint.lines]
        lens = _LENS if magnified else 0
        width = max(_LENS + 12, *map(metrics.horizontalAdvance, texts)) + 2 * _PADDING
        card = QRectF(0, 0, width, lens + len(texts) * metrics.height() + 2 * _PADDING)
        # With room for the tallest card, so that it does not hop about as lines come and go.
        room_for = QSizeF(width, lens + 3 * metrics.height() + 2 * _PADDING)
        spot = self._free_corner(at, room_for, points)
        card.moveTo(spot.left(), spot.top() if spot.top() > at.y() else spot.bottom() - card.height())
        limit = self._area.bottomRight() - QPointF(card.width(), card.height())
        card.moveTo(max(min(card.left(), limit.x()), 0), max(min(card.top(), limit.y()), 0))
        painter.fillRect(card, colour("well", 0.94))
        if magnified:
            self._magnify(QRectF(card.left(), card.top(), width, lens), hint.focus, *magnified)
        for index, (text, (_, ink)) in enumerate(zip(texts, hint.lines, strict=True)):
            painter.setPen(colour(ink))
            baseline = card.top() + lens + _PADDING + index * metrics.height() + metrics.ascent()
            painter.drawText(QPointF(card.left() + _PADDING, baseline), text)
        painter.setPen(QPen(colour(hint.lines[0][1], 0.8), 1))
        painter.drawRect(card.adjusted(-0.5, -0.5, 0.5, 0.5))

    def _free_corner(self, at: QPointF, size: QSizeF, points: Floats) -> QRectF:
        """Of the boxes at the pointer's four corners, take one that fits, and covers the fewest points."""
        x, y = points.T

        def harm(box: QRectF) -> tuple[bool, int]:
            wide = box.adjusted(-SIDE / 2, -SIDE / 2, SIDE / 2, SIDE / 2)
            covered = (x > wide.left()) & (x < wide.right()) & (y > wide.top()) & (y < wide.bottom())
            return not self._area.contains(box), int(covered.sum())

        lefts, tops = (
            (at.x() + _GAP, at.x() - _GAP - size.width()),
            (at.y() + _GAP, at.y() - _GAP - size.height()),
        )
        return min(
            (QRectF(QPointF(round(left), round(top)), size) for top in tops for left in lefts), key=harm
        )

    def _magnify(
        self, lens: QRectF, focus: tuple[float, float], picture: DisplayFrame, scene: FrameScene
    ) -> None:
        painter, image, centre = self._painter, picture.images[0], lens.center()
        scale = min(max(self._mapping.scale * _MAGNIFICATION, 3), MOST_ZOOM)
        mapping = self._mapping.putting(focus, centre, scale)
        painter.save()
        painter.setClipRect(lens)
        draw_image(painter, image, mapping.bounds(image.width(), image.height()), lens, smooth=True)
        OverlayPainter(painter, scene, mapping, lens).draw_markers((), names=False)
        draw_sight(painter, centre, "#ffffff", large=True)
        painter.restore()

    def _tether(self, start: QPointF, end: QPointF) -> None:
        self._painter.setPen(QPen(colour("#ffffff"), 1, Qt.PenStyle.DashLine))
        self._painter.drawLine(start, end)
