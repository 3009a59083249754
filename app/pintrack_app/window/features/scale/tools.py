"""Clicking out the scale and the origin, and how both are drawn."""

import math
from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QPainter, QPen

from pintrack.model.calibration import Calibration
from pintrack.project import Project
from pintrack_app.window.session.session import Session
from pintrack_app.window.session.tools import PointerTool, Position, Tool
from pintrack_app.window.widgets.mapping import Mapping
from pintrack_app.window.widgets.theme import colour

_ARM = 44


class RulerTool(PointerTool):
    name = "measure_scale"
    advice = "Click the two ends of something whose length you know. Esc gives up."

    def __init__(self, session: Session, ask: Callable[[Calibration], None]) -> None:
        self._session, self._ask = session, ask
        self._start: Position | None = None

    def hint(self, at: Position) -> str:
        return (
            "Click: one end"
            if self._start is None
            else f"Click: other end, {math.dist(self._start, at):.1f} px"
        )

    def press(self, at: Position) -> None:
        self._start = self._start or at

    def release(self, at: Position, *, dragged: bool) -> None:
        session, start = self._session, self._start
        if start is not None and math.dist(start, at) >= 1:
            session.use(Tool.NEW_TRACK)
            self._ask(replace(session.project.calibration, ruler=(start, at)))

    def cancel(self) -> None:
        self._start = None

    def paint(self, painter: QPainter, mapping: Mapping, at: Position | None) -> None:
        if self._start is not None:
            _draw_ruler(painter, QLineF(mapping.point(*self._start), mapping.point(*(at or self._start))), "")


class OriginTool(PointerTool):
    name = "place_origin"
    advice = "Click where x and y are to be 0. Esc gives up."

    def __init__(self, session: Session) -> None:
        self._session = session

    def hint(self, at: Position) -> str:
        return "Click: the origin"

    def release(self, at: Position, *, dragged: bool) -> None:
        project = self._session.project
        self._session.use(Tool.NEW_TRACK)
        project.calibrate(
            "place the origin", replace(project.calibration, origin=(round(at[0], 2), round(at[1], 2)))
        )


def paint_scale(project: Project, painter: QPainter, mapping: Mapping, _: int) -> None:
    calibration = project.calibration
    # A scale that was typed as the size of one pixel has no line worth drawing.
    if calibration.ruler is not None and math.dist(*calibration.ruler) > 1:
        line = QLineF(*(mapping.point(*end) for end in calibration.ruler))
        _draw_ruler(painter, line, f"{calibration.length:g} {calibration.unit}")
    if calibration.origin != (0, 0):
        origin = mapping.point(*calibration.origin)
        for name, arm in (("x", QPointF(_ARM, 0)), ("y", QPointF(0, -_ARM if calibration.y_up else _ARM))):
            _stroke(painter, [QLineF(origin - arm / 6, origin + arm)])
            _write(painter, origin + arm * 1.25, name)


def _draw_ruler(painter: QPainter, line: QLineF, text: str) -> None:
    across = QPointF(-line.dy(), line.dx()) * (5 / max(line.length(), 1))
    _stroke(painter, [line, *(QLineF(end - across, end + across) for end in (line.p1(), line.p2()))])
    if text:
        _write(painter, line.center(), text)


def _stroke(painter: QPainter, lines: list[QLineF]) -> None:
    for pen in (QPen(colour("backdrop", 0.6), 3.5), QPen(colour("#ffffff"), 1.5)):
        painter.setPen(pen)
        painter.drawLines(lines)


def _write(painter: QPainter, at: QPointF, text: str) -> None:
    metrics = painter.fontMetrics()
    box = QRectF(0, 0, metrics.horizontalAdvance(text) + 8, metrics.height())
    box.moveCenter(at)
    painter.fillRect(box, colour("backdrop", 0.78))
    painter.drawText(QPointF(box.left() + 4, box.top() + metrics.ascent()), text)


def paint_swatch(painter: QPainter, area: QRectF) -> None:
    _draw_ruler(painter, QLineF(area.center() - QPointF(11, 0), area.center() + QPointF(11, 0)), "")
