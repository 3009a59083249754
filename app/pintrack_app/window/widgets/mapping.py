"""Where the pixels of a picture lie on the screen."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import QPointF, QRectF, QSizeF
from PySide6.QtGui import QImage, QPainter

from pintrack.arrays import Array, Floats

_CRISP_FROM = 8  # the zoom from which single pixels are shown as squares


@dataclass(frozen=True)
class Mapping:
    """A picture's position p lies on the screen at origin + scales * p. Whole p are centres of pixels."""

    scale: float = 1.0
    """The height of a pixel on the screen."""
    x: float = 0.0
    y: float = 0.0
    aspect: float = 1.0
    """A pixel's width over its height."""

    @property
    def scales(self) -> tuple[float, float]:
        return self.scale * self.aspect, self.scale

    def putting(self, position: tuple[float, float], at: QPointF, scale: float) -> "Mapping":
        """Return another view of the same pixels."""
        x, y = at.x() - scale * self.aspect * position[0], at.y() - scale * position[1]
        return Mapping(scale, x, y, self.aspect)

    def gaps(self, positions: ArrayLike, other: tuple[float, float]) -> Floats:
        """Return how far positions lie from another on the screen."""
        return np.asarray(np.hypot(*(np.subtract(positions, other) * self.scales).T))

    def to_screen(self, positions: Array) -> Floats:
        scaled = np.multiply(positions, self.scale, dtype=np.float64, order="C")
        # An axis at a time, since NumPy is slow over a short last one.
        if self.aspect != 1:
            scaled[..., 0] *= self.aspect
        scaled[..., 0] += self.x
        scaled[..., 1] += self.y
        return scaled

    def point(self, x: float, y: float) -> QPointF:
        return QPointF(self.x + self.scale * self.aspect * x, self.y + self.scale * y)

    def to_picture(self, point: QPointF) -> tuple[float, float]:
        return (point.x() - self.x) / self.scale / self.aspect, (point.y() - self.y) / self.scale

    def bounds(self, width: int, height: int) -> QRectF:
        return QRectF(self.point(-0.5, -0.5), self.point(width - 0.5, height - 0.5))


def draw_image(
    painter: QPainter, image: QImage, bounds: QRectF, visible: QRectF, *, smooth: bool = False
) -> None:
    """Stretch an image over `bounds`. Qt gets only the visible part, as its scaler drifts over long spans."""
    across, down = bounds.width() / image.width(), bounds.height() / image.height()
    part = visible.translated(-bounds.topLeft())
    source = QRectF(part.x() / across, part.y() / down, part.width() / across, part.height() / down)
    whole = source.toAlignedRect().adjusted(-1, -1, 1, 1).intersected(image.rect())
    if not whole.isEmpty():
        corner = bounds.topLeft() + QPointF(whole.x() * across, whole.y() * down)
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, smooth or across < _CRISP_FROM)
        painter.drawImage(QRectF(corner, QSizeF(whole.width() * across, whole.height() * down)), image, whole)
