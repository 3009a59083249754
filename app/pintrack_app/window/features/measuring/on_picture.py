"""Clicking out a distance or an angle, and drawing those and the velocity arrows on the picture."""

import math
from collections.abc import Callable

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QPainter

from pintrack.arrays import Floats
from pintrack.model.measure import Measure, MeasureKind
from pintrack.model.track import Track
from pintrack.project.measures import add_measure, measures_of
from pintrack.project.world import World
from pintrack.report.arrows import strokes_of
from pintrack_app.window.features.measuring.subjects import Subjects
from pintrack_app.window.picture.canvas import Canvas
from pintrack_app.window.picture.markers import draw_lines, draw_tag
from pintrack_app.window.session.session import Session
from pintrack_app.window.session.tools import GRAB_RADIUS, PointerTool, Position, Tool
from pintrack_app.window.widgets.mapping import Mapping

INK = "#7fe8ff"
_ARC = 26  # px on the screen


class MeasureTool(PointerTool):
    """Each click takes one tracked point. `roles` says what each is."""

    def __init__(
        self,
        name: str,
        kind: MeasureKind,
        roles: tuple[str, ...],
        session: Session,
        canvas: Canvas,
        made: Callable[[Measure], None],
    ) -> None:
        self.name, self.advice = name, f"Click the tracked points: {', then '.join(roles)}. Esc gives up."
        self._kind, self._roles, self._session, self._canvas, self._made = kind, roles, session, canvas, made
        self._taken: list[int] = []

    def hint(self, at: Position) -> str:
        track = self._track_at(at)
        return f"Click: {self._roles[len(self._taken)]}" + (f", {track.name}" if track else "")

    def release(self, at: Position, *, dragged: bool) -> None:
        session = self._session
        self._taken = [key for key in self._taken if key in session.project.tracks]
        if (track := self._track_at(at)) is None:
            session.say("Click on a point's marker. To measure to a fixed spot, start a track there first.")
            return
        self._taken.append(track.id)
        if len(ids := self._taken) == len(self._roles):
            session.use(Tool.NEW_TRACK)
            with session.attempt("measured"):
                self._made(add_measure(session.project, self._kind, ids))

    def cancel(self) -> None:
        self._taken = []

    def paint(self, painter: QPainter, mapping: Mapping, at: Position | None) -> None:
        if self._taken and at is not None:
            _polyline(painter, mapping.to_screen(np.vstack([_places(self._canvas, self._taken), at])), INK)

    def _track_at(self, at: Position) -> Track | None:
        scene = self._canvas.scene
        gaps = self._canvas.viewport.mapping.gaps(scene.samples["position"], at).tolist()
        near = [
            (gap, row)
            for row, gap in enumerate(gaps)
            if gap <= 2 * GRAB_RADIUS and scene.tracks[row].id not in self._taken
        ]
        return scene.tracks[min(near)[1]] if near else None


def paint_measures(session: Session, canvas: Canvas, painter: QPainter, mapping: Mapping, frame: int) -> None:
    for measure in measures_of(session.project):
        from pintrack.analysis.quantities import values_on

        value, unit = values_on(session.project, measure, frame)
        if math.isnan(value):
            continue  # one of its points is hidden
        text = f"{value:.1f}°" if measure.kind == MeasureKind.ANGLE else f"{value:.4g} {unit}"
        places = _places(canvas, list(measure.tracks))
        if measure.kind == MeasureKind.ANGLE and len(places) == 2:
            places = np.vstack([_along_x(session, places[0], frame, 2 * _ARC / mapping.scale), places])
        points = mapping.to_screen(places)
        if not (np.abs(points) < 1e5).all():
            continue
        _polyline(painter, points, INK)
        at = points.mean(axis=0)
        if measure.kind == MeasureKind.ANGLE:
            start, end = np.arctan2(*(points[::2] - points[1]).T[::-1])
            turns = start + np.linspace(0, (end - start + math.pi) % math.tau - math.pi, 17)
            ring = np.column_stack([np.cos(turns), np.sin(turns)])
            _polyline(painter, points[1] + _ARC * ring, INK)
            at = points[1] + ring[8] * (_ARC + 0.6 * painter.fontMetrics().horizontalAdvance(text), _ARC + 14)
        draw_tag(painter, QPointF(*at.tolist()), text, INK)


def paint_arrows(
    session: Session, subjects: Subjects, painter: QPainter, mapping: Mapping, frame: int
) -> None:
    for key, arrows in subjects.findings.arrows.items():
        if (track := session.project.tracks.get(key)) and (row := arrows.row_of(frame)) is not None:
            tail, tip = mapping.to_screen(arrows.ends[row])
            if (np.abs([tail, tip]) < 1e5).all():
                for stroke in strokes_of(tail, tip, 10):
                    _polyline(painter, stroke, track.colour, 2)
                draw_tag(
                    painter,
                    QPointF(tip[0], tip[1] + math.copysign(16, tip[1] - tail[1])),
                    f"{arrows.speeds[row]:.3g} {arrows.unit}",
                    track.colour,
                )


def paint_angle_swatch(painter: QPainter, area: QRectF) -> None:
    _polyline(painter, np.array([(28, 16), (6, 16), (22, 3)]), INK)


def paint_arrow_swatch(painter: QPainter, area: QRectF) -> None:
    for stroke in strokes_of(np.array([5, 15]), np.array([29, 6]), 8):
        _polyline(painter, stroke, INK)


def _places(canvas: Canvas, ids: list[int]) -> Floats:
    places = dict(
        zip((track.id for track in canvas.scene.tracks), canvas.scene.samples["position"], strict=True)
    )
    return np.array([places.get(key, (np.nan, np.nan)) for key in ids])


def _along_x(session: Session, place: Floats, frame: int, length: float) -> Floats:
    """Return the pixel that lies so far from `place` along the project's x axis."""
    world, frames = World(session.project), np.array([frame, frame])
    here, beside = world.to_world(np.array([place, np.add(place, (1, 0))]), frames)
    step = world.to_pixels(np.add(here, [(math.dist(here, beside), 0)]), frames[:1])[0] - place
    return np.asarray(place + length * step / np.hypot(*step))


def _polyline(painter: QPainter, points: Floats, ink: str, width: float = 1.5) -> None:
    lines = [
        QLineF(*ends) for ends in np.hstack([points[:-1], points[1:]]).tolist() if math.isfinite(sum(ends))
    ]
    draw_lines(painter, lines, ink, width)
