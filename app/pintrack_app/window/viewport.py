"""Zoom and pan: where the picture's pixels lie on the screen."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import QEasingCurve, QObject, QPointF, QRectF, QSizeF, QVariantAnimation, Signal
from PySide6.QtGui import QImage, QPainter

from pintrack.arrays import Array, Floats

MOST_ZOOM = 64.0
_MARGIN = 8
_KEPT_IN_VIEW = 60  # px of the picture that panning cannot push out
_GLIDE_FROM = 0.25  # the logarithm of a change of zoom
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


class Viewport(QObject):
    changed = Signal()

    def __init__(self, parent: QObject, width: int, height: int, aspect: float) -> None:
        super().__init__(parent)
        self.mapping = Mapping(aspect=aspect)
        self._picture = width, height
        self._area = QRectF(0, 0, 1, 1)
        self._fitted = True
        self._from = self._to = self.mapping
        self._glide = QVariantAnimation(self)
        self._glide.setDuration(130)
        self._glide.setStartValue(0.0)
        self._glide.setEndValue(1.0)
        self._glide.setEasingCurve(QEasingCurve.Type.OutCubic)
        self._glide.valueChanged.connect(self._on_glide)

    @property
    def gliding(self) -> bool:
        return self._glide.state() == QVariantAnimation.State.Running

    def resize(self, area: QRectF) -> None:
        shift, self._area = area.center() - self._area.center(), area
        if self._fitted:
            self._jump(self._fitting())
        else:
            self.pan(shift)

    def fit(self, *, at_once: bool = False) -> None:
        self._fitted = True
        (self._jump if at_once else self._glide_to)(self._fitting())

    def zoom(self, factor: float, about: QPointF) -> None:
        self.zoom_to(self._to.scale * factor, about)

    def zoom_to(self, scale: float, about: QPointF) -> None:
        scale = min(max(scale, min(self._fitting().scale / 2, 1)), MOST_ZOOM)
        self._fitted = False
        mapping = self.mapping.putting(self.mapping.to_picture(about), about, scale)
        # Fingers zoom in a stream of small steps, which gliding would make the picture lag behind.
        small = abs(math.log(scale / self.mapping.scale)) < _GLIDE_FROM
        (self._jump if small else self._glide_to)(self._kept_in_view(mapping))

    def pan(self, shift: QPointF) -> None:
        self._fitted = False
        now = self.mapping
        self._jump(self._kept_in_view(replace(now, x=now.x + shift.x(), y=now.y + shift.y())))

    def reveal(self, x: float, y: float) -> None:
        """Centre a position that is out of sight."""
        if not self._fitted and math.isfinite(x + y) and not self._area.contains(self._to.point(x, y)):
            self._glide_to(self._kept_in_view(self._to.putting((x, y), self._area.center(), self._to.scale)))

    @property
    def fitting_scale(self) -> float:
        return self._fitting().scale

    def look_at(self, x: float, y: float, scale: float | None = None) -> None:
        """Put a position in the middle: at once, or gliding to a new scale."""
        self._fitted = False
        mapping = self._to.putting((x, y), self._area.center(), min(scale or self._to.scale, MOST_ZOOM))
        (self._jump if scale is None else self._glide_to)(self._kept_in_view(mapping))

    def _fitting(self) -> Mapping:
        width, height = self._picture
        room = self._area.adjusted(_MARGIN, _MARGIN, -_MARGIN, -_MARGIN)
        scale = min(max(room.width(), 1) / width / self._to.aspect, max(room.height(), 1) / height, MOST_ZOOM)
        return self._to.putting(((width - 1) / 2, (height - 1) / 2), self._area.center(), scale)

    def _kept_in_view(self, mapping: Mapping) -> Mapping:
        bounds, area = mapping.bounds(*self._picture), self._area
        dx = max(_KEPT_IN_VIEW - bounds.right(), 0) + min(area.right() - _KEPT_IN_VIEW - bounds.left(), 0)
        dy = max(_KEPT_IN_VIEW - bounds.bottom(), 0) + min(area.bottom() - _KEPT_IN_VIEW - bounds.top(), 0)
        return replace(mapping, x=mapping.x + dx, y=mapping.y + dy)

    def _jump(self, mapping: Mapping) -> None:
        self._glide.stop()
        self.mapping = self._to = mapping
        self.changed.emit()

    def _glide_to(self, mapping: Mapping) -> None:
        self._glide.stop()
        self._from, self._to = self.mapping, mapping
        self._glide.start()

    def _on_glide(self, share: float) -> None:
        start, end = self._from, self._to
        pairs = ((start.scale, end.scale), (start.x, end.x), (start.y, end.y))
        scale, x, y = (old + (new - old) * share for old, new in pairs)
        self.mapping = Mapping(scale, x, y, end.aspect)
        self.changed.emit()
