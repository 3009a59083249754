"""What targets add to the picture. Their predictions, gates and ellipses are drawn as any track's are."""

import numpy as np
from PySide6.QtCore import QLineF, QRectF
from PySide6.QtGui import QImage, QPainter, QPen
from PySide6.QtWidgets import QWidget

from pintrack.arrays import Array, Floats
from pintrack.model.detections import as_complex
from pintrack.model.step import Maker
from pintrack.model.track import COLOURS
from pintrack.project import Source
from pintrack.project.targets.record import source_in
from pintrack_app.window.features.targets.masking import Masking, MaskTool
from pintrack_app.window.features.targets.preview import Preview
from pintrack_app.window.picture.canvas import Canvas
from pintrack_app.window.picture.overlays import OverlayPainter
from pintrack_app.window.session.display_frames import tinted
from pintrack_app.window.session.session import Session
from pintrack_app.window.widgets.mapping import Mapping, draw_image
from pintrack_app.window.widgets.theme import colour

_SIDES = np.array([[-1, -1, 1, -1], [1, -1, 1, 1], [1, 1, -1, 1], [-1, 1, -1, -1]]) / 2
_LEAST_BOX = 9
"""Pixels on the screen, so that a detection without a size is seen too."""


class TargetPainter(OverlayPainter):
    def draw_targets(self) -> None:
        samples, steps = self._scene.samples, self._scene.steps
        linked = (steps["maker"] == Maker.LINKING) & (samples["source"] != Source.ENDED)
        boxes = self._boxes(samples["position"], steps["box"])
        self._shadow(boxes[linked], 0.6)
        self._own_lines(boxes[linked], np.flatnonzero(linked))
        pairs = np.hstack(
            [self._mapping.to_screen(steps[name][linked]) for name in ("prediction", "measurement")]
        )
        self._shadow(pairs)
        self._lines(pairs, colour("good"), bold=True)

    def draw_detections(self, positions: Floats, sizes: Floats, ink: str) -> None:
        boxes = self._boxes(positions, sizes)
        self._shadow(boxes)
        self._lines(boxes, colour(ink))

    def _boxes(self, centres: Array, sizes: Array) -> Floats:
        sides = np.tile(np.maximum(sizes * self._mapping.scales, _LEAST_BOX), 2)
        return np.asarray(np.tile(self._mapping.to_screen(centres), 2)[:, None] + _SIDES * sides[:, None])


class Layers:
    def __init__(
        self, session: Session, canvas: Canvas, masking: Masking, preview: Preview, panel: QWidget
    ) -> None:
        self._canvas, self._session = canvas, session
        self._masking, self._preview, self._panel = masking, preview, panel
        self._shade: QImage | None = None
        masking.changed.connect(self._on_mask)
        for signal in (preview.changed, self._session.tool_changed):
            signal.connect(self._canvas.redraw)

    def paint_targets(self, painter: QPainter, mapping: Mapping, frame: int) -> None:
        if (source := source_in(self._session.project)) is None:
            return
        targets = self._painter(painter, mapping)
        if not self._preview.on:
            here = source.detections.take(source.detections.on(frame))
            taken = self._canvas.scene.steps["measurement"]
            spare = ~np.isin(as_complex(here.positions.astype(np.float32)), as_complex(taken))
            targets.draw_detections(here.positions[spare], here.sizes[spare], "muted")
        targets.draw_targets()

    def paint_preview(self, painter: QPainter, mapping: Mapping, frame: int) -> None:
        footage, area = self._session.project.footage, QRectF(self._canvas.rect())
        bounds, mask = mapping.bounds(footage.width, footage.height), self._masking.mask
        if mask is not None and (self._panel.isVisible() or isinstance(self._session.tool, MaskTool)):
            self._shade = self._shade or tinted(~mask, colour("#102a66", 0.6))
            draw_image(painter, self._shade, bounds, area)
        if (sight := self._preview.sight) is not None and sight.frame == frame:
            if sight.tint is not None:
                draw_image(painter, sight.tint, bounds, area)
            self._painter(painter, mapping).draw_detections(
                sight.found.positions, sight.found.sizes, "#ffffff"
            )

    def _painter(self, painter: QPainter, mapping: Mapping) -> TargetPainter:
        return TargetPainter(painter, self._canvas.scene, mapping, QRectF(self._canvas.rect()))

    def _on_mask(self) -> None:
        self._shade = None
        self._canvas.redraw()


def swatch(painter: QPainter, area: QRectF) -> None:
    box = QRectF(0, 0, 20, 12)
    box.moveCenter(area.center())
    painter.setPen(QPen(colour(COLOURS[1]), 1))
    painter.drawRect(box)
    painter.setPen(QPen(colour("good"), 1.6))
    painter.drawLine(QLineF(box.left() + 4, box.bottom() - 3, box.center().x() + 2, box.center().y() - 1))
