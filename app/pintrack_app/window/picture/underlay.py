"""The picture with the trackers' overlays, kept as drawn. An edit redraws only what it touched."""

from collections.abc import Set
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QRect, QRectF, QSize
from PySide6.QtGui import QPainter, QPixmap, QRegion

from pintrack.arrays import Array, Bools, Floats
from pintrack_app.window.picture.overlays import Overlay, OverlayPainter
from pintrack_app.window.picture.scene import FrameScene
from pintrack_app.window.session.display_frames import DisplayFrame
from pintrack_app.window.widgets.mapping import Mapping, draw_image
from pintrack_app.window.widgets.theme import colour

_MOST_PATCHES = 16
_MARGIN = 13  # px on the screen, for glyphs, hypotheses and the width of lines


@dataclass(frozen=True)
class UnderlayView:
    """All that the underlay depends on, other than the scene."""

    picture: DisplayFrame
    mapping: Mapping
    size: QSize
    density: float
    overlays: Set[Overlay]
    quiet: bool


class Underlay:
    def __init__(self) -> None:
        self._pixmap = QPixmap()
        self._drawn: tuple[UnderlayView, FrameScene, object] | None = None

    def of(self, view: UnderlayView, scene: FrameScene) -> QPixmap:
        if self._drawn is not None and self._drawn[:2] == (view, scene):
            return self._pixmap
        if self._pixmap.size() != view.size * view.density:
            self._pixmap = QPixmap(view.size * view.density)
        self._pixmap.setDevicePixelRatio(view.density)
        area = QRectF(0, 0, view.size.width(), view.size.height())
        with QPainter(self._pixmap) as painter:
            overlays = OverlayPainter(painter, scene, view.mapping, area)
            drawn, self._drawn = self._drawn, None
            # At a fractional density a patch's edge would fall inside a pixel.
            alike = drawn and (drawn[0], drawn[2]) == (view, overlays.style) and view.density % 1 == 0
            patches = _patches(drawn[1], scene, view.mapping, area) if drawn and alike else None
            if patches is None:
                _draw(painter, overlays, view, area)
            elif len(patches):
                painter.setClipRegion(_region(patches))
                overlays.keep_to(np.flatnonzero(_meets(_boxes(scene, view.mapping), patches)).tolist())
                _draw(painter, overlays, view, area)
        self._drawn = view, scene, overlays.style
        return self._pixmap


def _draw(painter: QPainter, overlays: OverlayPainter, view: UnderlayView, area: QRectF) -> None:
    picture = view.picture
    painter.fillRect(area, colour("backdrop"))
    bounds = view.mapping.bounds(picture.images[0].width(), picture.images[0].height())
    needed = picture.images[0].width() * max(view.mapping.scales) * view.density
    image = next((each for each in picture.images[::-1] if each.width() >= needed), picture.images[0])
    draw_image(painter, image, bounds, area)
    if picture.motion is not None and Overlay.MOTION in view.overlays:
        draw_image(painter, picture.motion, bounds, area)
    (overlays.draw_quietly if view.quiet else overlays.draw_layers)(view.overlays)


def _patches(old: FrameScene, new: FrameScene, mapping: Mapping, area: QRectF) -> Array | None:
    """Return the boxes on the screen in which two scenes differ, or None if there are too many."""
    gone, come = old.differences(new)
    if len(gone) + len(come) > _MOST_PATCHES:
        return None
    changed = [_boxes(scene.take(rows), mapping) for scene, rows in ((old, gone), (new, come)) if rows]
    boxes = np.concatenate([np.empty((0, 4)), *changed]).clip(0, (area.width(), area.height()) * 2)
    return boxes[(boxes[:, :2] < boxes[:, 2:]).all(axis=1)].astype(np.int64)


def _boxes(scene: FrameScene, mapping: Mapping) -> Floats:
    """Return left, top, right and bottom of each track's overlays, or NaN if it has none."""
    low, high = map(mapping.to_screen, scene.reach())
    return np.hstack([np.floor(low) - _MARGIN, np.ceil(high) + _MARGIN])


def _meets(boxes: Floats, patches: Array) -> Bools:
    apart: Array = (boxes[:, None, :2] > patches[:, 2:]) | (boxes[:, None, 2:] < patches[:, :2])
    return np.asarray(~np.all(np.any(apart, axis=2), axis=1))


def _region(patches: Array) -> QRegion:
    region = QRegion()
    for left, top, right, bottom in patches.tolist():
        region = region.united(QRect(left, top, right - left, bottom - top))
    return region
