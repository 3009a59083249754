"""The selected point's patch on the frames around this one, beside its nearest pin, so that drift shows."""

from functools import partial

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QImage, QMouseEvent, QPainter, QPaintEvent, QPen, QWheelEvent

from pintrack.footage.base import Footage
from pintrack.model.pin import PinKind
from pintrack.project import SAMPLE, track_samples
from pintrack.project.regions import shape_on
from pintrack.project.review.inspection import Sighting, cut_around
from pintrack.project.review.ranking import GLANCE
from pintrack_app.window.features.review.page import FramePage
from pintrack_app.window.picture.markers import PointState, draw_sight, states_of
from pintrack_app.window.session.display_frames import Levels, to_images
from pintrack_app.window.session.playhead import Playhead
from pintrack_app.window.session.session import Session
from pintrack_app.window.widgets.fitted_text import shrunk
from pintrack_app.window.widgets.theme import colour
from pintrack_app.window.widgets.wheel import Wheel

_STRIDES = (1, 2, 5, 10, 20, 50, 100, 200, 500)
_GAP, _MARGIN = 3, 8
_MOST_KEPT = 200
_PatchKey = tuple[Sighting, int, Levels]


class Filmstrip(FramePage):
    def __init__(self, session: Session, playhead: Playhead) -> None:
        super().__init__(session, playhead)
        self._stride = 0
        self._wheel = Wheel()
        self.cells: list[tuple[int, PointState, _PatchKey | None] | None] = []
        """The pin's cell, then one for each frame shown. None is beyond the footage."""
        self._track_id, self._samples = -1, np.empty(0, SAMPLE)
        self.patches: dict[_PatchKey, QImage] = {}
        self.setAccessibleName("Filmstrip")
        self.setToolTip("The cross-hairs should stay on one spot. Click to go to a frame.")

    def refresh(self) -> None:
        project, track, now = self.session.project, self.session.selected, self._playhead.picture.frame
        self.cells = []
        if track is not None:
            samples, stride = track_samples(project, track.id), _STRIDES[self._stride]
            self._track_id, self._samples = track.id, samples
            pinned = [pin.frame for pin in track.pins if pin.kind == PinKind.HERE]
            half = max(10, min(project.footage.width, project.footage.height) // 40)
            if track.is_region:
                reach = np.abs(shape_on(project.estimates, track, pinned[0]).curve()).max()
                half = int(np.clip(1.3 * reach, 12, 200))
            nearest = min(pinned, key=lambda frame: abs(frame - now), default=-1)
            for frame in (nearest, *range(now - GLANCE * stride, now + GLANCE * stride + 1, stride)):
                if not 0 <= frame < len(samples):
                    self.cells.append(None)
                    continue
                x, y = samples["position"][frame].tolist()
                key = ((frame, x, y), half, self._playhead.levels) if project.footage.contains(x, y) else None
                self.cells.append((frame, states_of(samples[frame : frame + 1], project.footage)[0], key))
        self._fetch()

    def box_of(self, index: int) -> QRectF:
        count, line = 2 * GLANCE + 2, self.fontMetrics().height()
        width = (self.width() - 3 * _MARGIN) / count
        height = min(self.height() - 3 * line - 2 * _MARGIN, 2 * width)
        return QRectF(_MARGIN * (2 if index else 1) + index * width, _MARGIN + line, width - _GAP, height)

    def paintEvent(self, event: QPaintEvent) -> None:
        line, centred = self.fontMetrics().height(), Qt.AlignmentFlag.AlignCenter
        with QPainter(self) as painter:
            painter.setPen(colour("muted"))
            stride = _STRIDES[self._stride]
            every = "Every frame" if stride == 1 else f"Every {stride} frames"
            note = (
                f"{every}. Scrolling spreads them out." if self.cells else "Select a track to see its patch."
            )
            painter.drawText(self.rect().adjusted(_MARGIN, 0, 0, -4), Qt.AlignmentFlag.AlignBottom, note)
            painter.setRenderHints(
                QPainter.RenderHint.SmoothPixmapTransform | QPainter.RenderHint.Antialiasing
            )
            captions = "outside", str(self._playhead.last)
            painter.setFont(shrunk(self.font(), captions, self.box_of(0).width(), line))
            for index, cell in enumerate(self.cells):
                if cell is None:
                    continue
                (frame, state, key), box = cell, self.box_of(index)
                painter.fillRect(box, colour("backdrop"))
                if key in self.patches:
                    image = self.patches[key]
                    source = QRectF(0, 0, image.width(), image.height())
                    part = QRectF(0, 0, box.width() / self.session.footage.pixel_aspect, box.height())
                    part.setSize(part.size().scaled(source.size(), Qt.AspectRatioMode.KeepAspectRatio))
                    part.moveCenter(source.center())
                    painter.drawImage(box, image, part)
                    self.session.seen.add(frame, [self._track_id], self._samples[frame : frame + 1])
                    draw_sight(painter, box.center(), "warning" if state.is_unseen else "#ffffff")
                current = index == GLANCE + 1
                painter.setPen(colour("text" if current or not index else "muted"))
                painter.drawText(QRectF(box.left(), box.top() - line, box.width(), line), centred, str(frame))
                if state == PointState.PINNED or state.is_unseen:
                    word = "pin" if state == PointState.PINNED else state.word
                    painter.setPen(colour("text" if state == PointState.PINNED else "warning"))
                    painter.drawText(QRectF(box.left(), box.bottom(), box.width(), line), centred, word)
                if current or state in (PointState.ACCEPTED, PointState.ACCEPTED_OUTSIDE):
                    painter.setPen(QPen(colour("bright" if current else "good"), 2))
                    painter.drawRect(box)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        for index, cell in enumerate(self.cells):
            if cell is not None and self.box_of(index).contains(event.position()):
                self._playhead.seek(cell[0])

    def wheelEvent(self, event: QWheelEvent) -> None:
        if steps := self._wheel.steps(event):
            most = sum(stride * GLANCE <= self._playhead.last for stride in _STRIDES[1:])
            self._stride = min(max(self._stride + steps, 0), most)
            self.refresh()

    def _fetch(self) -> None:
        """Read one missing patch at a time, in order of frame, so that a new wish need not wait long."""
        self.update()
        wanted = [cell[2] for cell in (*self.cells[1:], *self.cells[:1]) if cell and cell[2]]
        if key := next((key for key in wanted if key not in self.patches), None):
            self._background.submit(partial(_patch, self.session.footage, key), partial(self._keep, key))

    def _keep(self, key: _PatchKey, patch: QImage) -> None:
        if len(self.patches) >= _MOST_KEPT:
            del self.patches[next(iter(self.patches))]
        self.patches[key] = patch
        self._fetch()


def _patch(footage: Footage, key: _PatchKey) -> QImage:
    (frame, x, y), half, levels = key
    return to_images(cut_around(footage.read(frame), x, y, 2 * half), footage.white, levels)[0]
