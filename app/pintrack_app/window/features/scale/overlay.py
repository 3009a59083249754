"""Drawing the scale, the plane, the axes and which tracks are fixed."""

import math
from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QPainter, QPen

from pintrack.arrays import Floats
from pintrack.model.plane import Point
from pintrack.project import Project
from pintrack.project.samples import span_samples
from pintrack.project.world import World
from pintrack_app.window.picture.markers import draw_lines, draw_tag
from pintrack_app.window.widgets.mapping import Mapping
from pintrack_app.window.widgets.theme import colour

_ARM = 44
_GRID = 4
_PIECES = 8
"""Of a line of the grid, which a lens bends."""


class ScaleOverlay:
    def __init__(self, project: Project) -> None:
        self._project = project

    def paint(self, painter: QPainter, mapping: Mapping, frame: int) -> None:
        project, calibration = self._project, self._project.calibration
        if not calibration.placed:
            return
        world = World(project, hurried=True)

        def shown(points: Floats) -> Floats:
            return mapping.to_screen(world.to_pixels(points, np.full(len(points), frame)))

        def marked(pixels: Sequence[Point]) -> Floats:
            home = world.chart.camera and world.chart.camera.home
            return world.to_world(np.array(pixels, float), np.full(len(pixels), home or 0))

        # A scale that was typed as the size of one pixel has no line worth drawing.
        if calibration.ruler is not None and math.dist(*calibration.ruler) > 1:
            for line in _joined(shown(marked(calibration.ruler))):
                draw_ruler(painter, line, f"{calibration.length:g} {calibration.unit}")
        if calibration.plane is not None:
            painter.setPen(QPen(colour("#ffffff", 0.55), 1))
            painter.drawLines(
                [line for each in _grid(marked(calibration.plane.pixels)) for line in _joined(shown(each))]
            )
        if calibration.origin != (0, 0) or calibration.angle or calibration.plane:
            _draw_axes(painter, shown(np.array([(0, 0), (1, 0), (0, 1)]) * min(calibration.scales)))
        fixed = [project.tracks[key] for key in calibration.fixed if key in project.tracks]
        for x, y in (
            mapping.to_screen(span_samples(project, fixed, frame, frame)["position"][:, 0]) if fixed else ()
        ):
            if not math.isnan(x):
                draw_tag(painter, QPointF(x, y + 22), "fixed")


def _grid(points: Floats) -> Floats:
    low, high = points.min(axis=0), points.max(axis=0)
    mesh = np.stack(np.meshgrid(np.linspace(0, 1, _PIECES + 1), np.linspace(0, 1, _GRID + 1)), -1)
    return np.asarray(low + np.concatenate([mesh, mesh[..., ::-1]]) * (high - low), np.float64)


def _joined(points: Floats) -> list[QLineF]:
    pairs = np.hstack([points[:-1], points[1:]])
    return [QLineF(*pair) for pair in pairs[np.isfinite(pairs).all(axis=1)].tolist()]


def _draw_axes(painter: QPainter, points: Floats) -> None:
    """Take the origin and a step along each axis."""
    for name, step in zip("xy", points[1:] - points[0], strict=True):
        if (length := math.hypot(*step)) > 0:
            origin, arm = QPointF(*points[0]), QPointF(*step) * (_ARM / length)
            draw_lines(painter, [QLineF(origin - arm / 6, origin + arm)])
            draw_tag(painter, origin + arm * 1.25, name)


def draw_ruler(painter: QPainter, line: QLineF, text: str) -> None:
    across = QPointF(-line.dy(), line.dx()) * (5 / max(line.length(), 1))
    draw_lines(painter, [line, *(QLineF(end - across, end + across) for end in (line.p1(), line.p2()))])
    if text:
        draw_tag(painter, line.center(), text)


def paint_swatch(painter: QPainter, area: QRectF) -> None:
    draw_ruler(painter, QLineF(area.center() - QPointF(11, 0), area.center() + QPointF(11, 0)), "")
