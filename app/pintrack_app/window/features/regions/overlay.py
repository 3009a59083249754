"""Drawing regions: the mean shape over the likeliest particles."""

from collections.abc import Iterator

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen, QPolygonF

from pintrack.arrays import Floats
from pintrack.model.pin import Pin
from pintrack.model.shape import from_cloud
from pintrack.project import Project, Source, Track
from pintrack.project.regions import shape_on
from pintrack_app.window.picture.canvas import Canvas
from pintrack_app.window.picture.overlays import Overlay
from pintrack_app.window.picture.scene import FrameScene
from pintrack_app.window.widgets.mapping import Mapping
from pintrack_app.window.widgets.theme import colour

_FARTHEST = 1e5  # px on screen; Qt's dashes and fixed-point arithmetic fail beyond


def shown_regions(project: Project, scene: FrameScene) -> Iterator[tuple[int, Track, Pin]]:
    """Yield each region's row in the scene, its track, and the pin that would hold it where it is."""
    for row, track in enumerate(scene.tracks):
        if track.is_region and np.isfinite(position := scene.samples["position"][row]).all():
            x, y = position.tolist()
            yield row, track, Pin(scene.frame, x, y, shape=shape_on(project.estimates, track, scene.frame))


def curve_of(pin: Pin) -> Floats:
    assert pin.shape is not None
    return np.asarray(pin.shape.curve() + np.array([pin.x, pin.y]))


def paint_regions(project: Project, canvas: Canvas, painter: QPainter, mapping: Mapping, _: int) -> None:
    scene = canvas.scene
    for row, track, pin in shown_regions(project, scene):
        assert pin.shape is not None
        cloud, sample = scene.clouds[row], scene.samples[row]
        if cloud is not None and Overlay.PARTICLES in canvas.overlays and sample["source"] != Source.PIN:
            positions, matrices, weights = from_cloud(cloud)
            curves = positions[:, None] + pin.shape.figure @ matrices.mT
            for curve, share in zip(curves, (weights / weights.max()).tolist(), strict=True):
                _polygon(painter, mapping.to_screen(curve), QPen(colour("#ffffff", 0.15 + 0.35 * share), 1))
        stroke(painter, mapping.to_screen(curve_of(pin)), track.colour, dashed=not sample["visible"])


def stroke(painter: QPainter, curve: Floats, ink: str, *, dashed: bool = False) -> None:
    """Draw a closed curve of screen points, edged so that it shows on any picture."""
    _polygon(painter, curve, QPen(colour("#000000", 0.4), 3.8))
    _polygon(painter, curve, QPen(colour(ink), 2, Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine))


def draw_handle(painter: QPainter, at: QPointF, ink: str, *, round_: bool = False, lit: bool = False) -> None:
    half = 5 if lit else 3.5
    painter.setPen(QPen(colour("#000000", 0.8), 1))
    painter.setBrush(colour("#ffffff" if lit else ink))
    box = QRectF(at.x() - half, at.y() - half, 2 * half, 2 * half)
    if round_:
        painter.drawEllipse(box.adjusted(-1, -1, 1, 1))
    else:
        painter.drawRect(box)


def paint_swatch(painter: QPainter, area: QRectF) -> None:
    painter.setPen(QPen(colour("text"), 1.5))
    painter.drawEllipse(area.center(), 10, 6)


def _polygon(painter: QPainter, curve: Floats, pen: QPen) -> None:
    if np.abs(curve).max() < _FARTHEST:
        painter.setPen(pen)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawPolygon(QPolygonF([QPointF(x, y) for x, y in curve.tolist()]))
