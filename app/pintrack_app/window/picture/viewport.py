"""Zooming and panning the picture."""

import math
from dataclasses import replace

from PySide6.QtCore import QEasingCurve, QObject, QPointF, QRectF, QVariantAnimation, Signal

from pintrack_app.window.widgets.mapping import Mapping

MOST_ZOOM = 64.0
_MARGIN = 8
_KEPT_IN_VIEW = 60  # px of the picture that panning cannot push out
_GLIDE_FROM = 0.25  # the logarithm of a change of zoom


class Viewport(QObject):
    changed = Signal()
    arrived = Signal()
    """A glide has come to its end."""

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
        self._glide.finished.connect(self.arrived)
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

    def show_box(self, box: QRectF, most: float) -> None:
        """Glide to where a box of the picture fills the view, zoomed by no more than `most` times."""
        if (
            scale := scale_for(box, self._area, self._to.aspect, most * self.fitting_scale)
        ) > self.fitting_scale:
            self.look_at(box.center().x(), box.center().y(), scale)
        else:
            self.fit()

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


def scale_for(box: QRectF, area: QRectF, aspect: float, most: float) -> float:
    return min(area.width() / max(box.width() * aspect, 1), area.height() / max(box.height(), 1), most)
