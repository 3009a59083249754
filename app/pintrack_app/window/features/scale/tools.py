"""Clicking out the scale, the origin and the x axis."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QLineF
from PySide6.QtGui import QPainter

from pintrack.errors import PintrackError
from pintrack.model.calibration import Calibration
from pintrack.project.world import World
from pintrack_app.window.features.scale.overlay import draw_ruler
from pintrack_app.window.session.playhead import Playhead
from pintrack_app.window.session.session import Session
from pintrack_app.window.session.tools import PointerTool, Position, Tool
from pintrack_app.window.widgets.mapping import Mapping


class _LineTool(PointerTool):
    """Two clicks, or a drag."""

    def __init__(self, session: Session, playhead: Playhead) -> None:
        self._session, self._playhead = session, playhead
        self._start: Position | None = None

    def press(self, at: Position) -> None:
        self._start = self._start or at

    def release(self, at: Position, *, dragged: bool) -> None:
        session, start = self._session, self._start
        if start is not None and math.dist(start, at) >= 1:
            session.use(Tool.NEW_TRACK)
            with session.attempt("set", "error"):
                self._finish(start, at, self._playhead.picture.frame)

    def cancel(self) -> None:
        self._start = None

    def paint(self, painter: QPainter, mapping: Mapping, at: Position | None) -> None:
        if self._start is not None:
            draw_ruler(painter, QLineF(mapping.point(*self._start), mapping.point(*(at or self._start))), "")

    def _finish(self, start: Position, end: Position, frame: int) -> None:
        raise NotImplementedError


class RulerTool(_LineTool):
    name = "measure_scale"
    advice = "Click the two ends of something whose length you know. Esc gives up."

    def __init__(self, session: Session, playhead: Playhead, ask: Callable[[Calibration], None]) -> None:
        super().__init__(session, playhead)
        self._ask = ask

    def hint(self, at: Position) -> str:
        return (
            "Click: one end"
            if self._start is None
            else f"Click: other end, {math.dist(self._start, at):.1f} px"
        )

    def _finish(self, start: Position, end: Position, frame: int) -> None:
        old = self._session.project.calibration
        self._ask(old.with_ruler((start, end), old.length, frame))


class AxesTool(_LineTool):
    name = "turn_axes"
    advice = "Click the origin, and then a point along the x axis. Esc gives up."

    def hint(self, at: Position) -> str:
        return "Click: the origin" if self._start is None else "Click: a point along x"

    def _finish(self, start: Position, end: Position, frame: int) -> None:
        project = self._session.project
        # A whole turn changes nothing, but has pixels that are not square allowed for.
        level = replace(_with_origin(project.calibration, start, frame), angle=360.0, angle_frame=frame)
        world = World(project, level)
        [(x, y)] = world.to_world(np.array([end]), np.array([frame]))
        if math.isnan(x):
            raise PintrackError(world.camera_note() or "that point has no real position")
        angle = math.degrees(math.atan2(y if world.chart.y_is_left else -y, x))
        project.calibrate("turn the axes", replace(level, angle=round(angle, 3) + 0.0))


class OriginTool(PointerTool):
    name = "place_origin"
    advice = "Click where x and y are to be 0. Esc gives up."

    def __init__(self, session: Session, playhead: Playhead) -> None:
        self._session, self._playhead = session, playhead

    def hint(self, at: Position) -> str:
        return "Click: the origin"

    def release(self, at: Position, *, dragged: bool) -> None:
        project, frame = self._session.project, self._playhead.picture.frame
        self._session.use(Tool.NEW_TRACK)
        with self._session.attempt("set", "error"):
            project.calibrate("place the origin", _with_origin(project.calibration, at, frame))


def _with_origin(calibration: Calibration, at: Position, frame: int) -> Calibration:
    return replace(calibration, origin=(round(at[0], 2), round(at[1], 2)), origin_frame=frame)
