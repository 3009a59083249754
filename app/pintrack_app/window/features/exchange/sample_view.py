"""Points on the footage, before they are in the project. A wrong origin or video shows at a glance."""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import islice

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSlider, QWidget

from pintrack.arrays import Floats
from pintrack.formats.common.selection import CHECKED
from pintrack.formats.common.shapes import matrices_of
from pintrack.model.shape import Shape
from pintrack.model.track import COLOURS
from pintrack.model.trajectory import Trajectory
from pintrack_app.window.session.display_frames import DisplayFrame, Levels, render
from pintrack_app.window.session.session import Session
from pintrack_app.window.session.threads import BackgroundCall
from pintrack_app.window.widgets.basics import Label, column, row
from pintrack_app.window.widgets.theme import colour

_MOST_DRAWN, _MOST_NAMED = 2000, 30
_RADIUS = 4.0


class SampleView(QWidget):
    def __init__(self, session: Session, failed: Callable[[str], None]) -> None:
        super().__init__()
        self._footage = session.footage
        self._frames = np.zeros(1, np.int64)
        self.reader = BackgroundCall(self, failed)
        self.plate = _Plate(session.project.next_id, self._footage.pixel_aspect)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setToolTip("Go through the frames that have points")
        self.slider.valueChanged.connect(self._load)
        self._caption = Label(role="muted")
        self._caption.setMinimumWidth(self.fontMetrics().horizontalAdvance(f"Frame {len(self._footage)}0"))
        self.setLayout(column(self.plate, row(self._caption, self.slider), grow=self.plate))
        self._load()

    def show_tracks(self, tracks: Mapping[str, Trajectory]) -> None:
        self.plate.tracks = tracks
        self.plate.update()
        self.slider.setEnabled(bool(tracks))
        if tracks:
            self._frames = np.unique(np.concatenate([track.frames for track in tracks.values()]))
            self.slider.setMaximum(len(self._frames) - 1)
            self._load()

    def _load(self) -> None:
        frame = int(self._frames[self.slider.value()])
        self.reader.submit(partial(render, self._footage, frame, Levels()), self._show)

    def _show(self, picture: DisplayFrame) -> None:
        self.plate.picture = picture
        self._caption.setText(f"Frame {picture.frame}")
        self.plate.update()


class _Plate(QWidget):
    def __init__(self, first_id: int, pixel_aspect: float) -> None:
        super().__init__()
        self.picture: DisplayFrame | None = None
        self.tracks: Mapping[str, Trajectory] = {}
        self._first_id, self._aspect = first_id, pixel_aspect

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colour("backdrop"))
            if self.picture is None:
                return
            painter.setRenderHints(
                QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform
            )
            height, width = self.picture.pixels.shape[:2]
            scale = min(self.width() / (width * self._aspect), self.height() / height)
            area = QRectF(0, 0, scale * width * self._aspect, scale * height)
            area.moveCenter(QRectF(self.rect()).center())
            painter.drawImage(area, self.picture.images[-1])
            for number, (name, track) in enumerate(islice(self.tracks.items(), _MOST_DRAWN), self._first_id):
                index = int(np.searchsorted(track.frames[:-1], self.picture.frame))
                x, y = track.positions[index] + 0.5
                if track.frames[index] == self.picture.frame and not np.isnan(x):
                    painter.setOpacity(1 if track.visible[index] else 0.45)
                    at = area.topLeft() + QPointF(x * self._aspect, y) * scale
                    ink = COLOURS[number % len(COLOURS)]
                    text = name[:30] if len(self.tracks) <= _MOST_NAMED else ""
                    if (curve := _curve_of(track, index)) is not None and not np.isnan(curve).any():
                        corners = ((curve + 0.5) * (self._aspect, 1) * scale).tolist()
                        painter.setPen(QPen(colour(ink), 2))
                        painter.setBrush(Qt.BrushStyle.NoBrush)
                        painter.drawPolygon([area.topLeft() + QPointF(*corner) for corner in corners])
                    _draw_point(painter, at, ink, text, pinned=track.sources[index] in CHECKED)


def _curve_of(track: Trajectory, row: int) -> Floats | None:
    if track.ellipses is not None:
        return np.asarray(track.positions[row] + Shape.of(matrices_of(track.ellipses[[row]])).curve())
    return None if track.outlines is None else track.outlines[row]


def _draw_point(painter: QPainter, at: QPointF, ink: str, name: str, *, pinned: bool) -> None:
    painter.setPen(colour("backdrop"))
    painter.setBrush(colour(ink))
    if pinned:
        tips = (QPointF(1, 0), QPointF(0, 1), QPointF(-1, 0), QPointF(0, -1))
        painter.drawPolygon([at + tip * 1.5 * _RADIUS for tip in tips])
    else:
        painter.drawEllipse(at, _RADIUS, _RADIUS)
    if name:
        box = QRectF(painter.fontMetrics().boundingRect(name)).translated(at + QPointF(10, -6))
        painter.fillRect(box.adjusted(-3, 0, 3, 0), colour("backdrop", 0.7))
        painter.setPen(colour(ink))
        painter.drawText(at + QPointF(10, -6), name)
