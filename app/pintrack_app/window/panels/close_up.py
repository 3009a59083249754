"""The selected point, enlarged. A good track's gate and ellipse are too small to see on the whole picture."""

import math

import numpy as np
from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from pintrack.arrays import Array
from pintrack.project.regions import radius_on
from pintrack.vision.ellipses import CHI2_95
from pintrack_app.window.picture.canvas import Canvas
from pintrack_app.window.picture.overlays import Overlay, OverlayPainter
from pintrack_app.window.picture.scene import FrameScene
from pintrack_app.window.session.playhead import Playhead
from pintrack_app.window.session.session import Session
from pintrack_app.window.widgets.basics import Throttle
from pintrack_app.window.widgets.mapping import draw_image
from pintrack_app.window.widgets.theme import colour

_REFRESH_MS = 40
_HEIGHT = 168
_ZOOMS = (8, 4, 2, 1, 0.5, 0.25, 0.125)
"""Few and far apart, so that the view does not breathe with the gate."""
_LEAST_FOR_GATE, _LEAST_FOR_POINT = 2, 1
"""A gate or an ellipse may be as large as the picture, and the point must still be seen."""


class CloseUp(QWidget):
    def __init__(self, session: Session, playhead: Playhead, canvas: Canvas) -> None:
        super().__init__()
        self._session, self._playhead, self._canvas = session, playhead, canvas
        self.setMinimumHeight(64)
        self.setMaximumHeight(_HEIGHT)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setAccessibleName("Close-up of the selected point")
        canvas.content_changed.connect(Throttle(self, _REFRESH_MS, self.update).request)

    def sizeHint(self) -> QSize:
        return QSize(_HEIGHT, _HEIGHT)

    def paintEvent(self, event: QPaintEvent) -> None:
        area, track = QRectF(self.rect()), self._session.selected
        scene = self._canvas.scene.only(track) if track else None
        with QPainter(self) as painter:
            painter.fillRect(area, colour("backdrop"))
            if scene is None or np.isnan(scene.samples["position"]).any():
                painter.setPen(colour("muted"))
                painter.drawText(
                    area, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, "No position on this frame"
                )
                return
            x, y = scene.samples["position"][0].tolist()
            mapping, image = (
                self._canvas.viewport.mapping.putting((x, y), area.center(), self._zoom(scene)),
                self._playhead.picture.images[0],
            )
            draw_image(painter, image, mapping.bounds(image.width(), image.height()), area, smooth=True)
            # Dimmed, so that thin lines show on any footage.
            painter.fillRect(area, colour("backdrop", 0.3))
            overlays = OverlayPainter(painter, scene, mapping, area)
            overlays.draw_layers(self._canvas.overlays - {Overlay.MOTION})
            if scene.tracks[0].is_region:
                self._canvas.draw_features(painter, mapping)
            if np.isnan(scene.steps["position"]).any() or not scene.samples["visible"][0]:
                overlays.draw_markers((), names=False)
            painter.setPen(colour("text"))
            corner = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignBottom
            painter.drawText(area.adjusted(0, 0, -6, -4), corner, f"× {mapping.scale:g}")

    def _zoom(self, scene: FrameScene) -> float:
        step, track = scene.steps[0], scene.tracks[0]
        room = min(self.height(), self.width() / self._session.footage.pixel_aspect) / 2
        size = radius_on(self._session.project.estimates, track, scene.frame)

        def fitting(squares: Array, aside: float = 0) -> float:
            reach = size + aside + math.sqrt(max((each for each in squares.tolist() if each > 0), default=0))
            return next((zoom for zoom in _ZOOMS if reach * zoom < room), _ZOOMS[-1])

        aside = float(np.nan_to_num(np.abs(step["prediction"] - step["position"]).max()))
        gate = fitting(step["gate"][::2] * step["gate_limit"], aside)
        ellipse = fitting(step["covariance"][::2] * CHI2_95)
        return min(max(gate, _LEAST_FOR_GATE), ellipse if track.is_region else max(ellipse, _LEAST_FOR_POINT))
