"""Why the selected point's match was taken or refused on this frame."""

from collections.abc import Callable
from functools import lru_cache, partial

import cv2
import numpy as np
from pyqtgraph.functions import ndarray_to_qimage
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QImage, QPainter, QPainterPath, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from pintrack.arrays import Array
from pintrack.model.pin import PinKind
from pintrack.model.step import is_taken
from pintrack.project.clouds import rival_radii
from pintrack.project.review.inspection import Inspection, Subject, explain, grey_around, inspect
from pintrack.vision.ellipses import ellipse_outlines
from pintrack_app.window.features.review.page import FramePage
from pintrack_app.window.picture.markers import draw_sight
from pintrack_app.window.session.playhead import Playhead
from pintrack_app.window.session.session import Session
from pintrack_app.window.widgets.basics import Label, column, frame, row, scrolling
from pintrack_app.window.widgets.fitted_text import shrunk
from pintrack_app.window.widgets.mapping import Mapping
from pintrack_app.window.widgets.theme import colour

_GAP = 8
_TIP = (
    "Reference: the pinned patch, turned and stretched to the point's look on this frame.\n"
    "Matching surface: how well it fits at each place near the match; bright is good.\n"
    "Rivals (auto): the places that were weighed, numbered as in the list. The plus is the prediction.\n"
    "Response (other methods): the chance of each place in the 7 × 7 around the match.\n"
    "The dashes are the gate, where it is in view.\n"
    "The pictures are worked out again for this view; the verdict, figures and rivals are the tracker's own."
)


class Inspector(FramePage):
    def __init__(self, session: Session, playhead: Playhead, ready: Callable[[], bool]) -> None:
        """`ready` tells whether what the pictures need has been compiled."""
        super().__init__(session, playhead)
        self._ready = ready
        self._read = lru_cache(32)(partial(grey_around, session.footage))
        self.tiles = _Tiles(session.footage.pixel_aspect)
        self.heading, self.sentence = Label(role="strong"), Label(wrap=True)
        self.figures = Label(role="muted", wrap=True)
        words = frame("", column(self.heading, self.sentence, self.figures, None, spacing=4))
        layout = row(self.tiles, scrolling(words), margins=(8, 6))
        layout.setStretch(0, 2)
        layout.setStretch(1, 1)
        self.setLayout(layout)

    def refresh(self) -> None:
        project, track, frame = self.session.project, self.session.selected, self._playhead.picture.frame
        self._background.cancel()
        self.heading.setText(f"Frame {frame}")
        subject = Subject.of(project, track, frame) if track and not track.is_region else None
        sentence, figures = "Select a track to see how it was matched.", ""
        if track is not None:
            step, pin = project.estimates.rows([track.id], frame, frame)[0]["step"][0], track.pin_at(frame)
            if pin is not None and pin.kind == PinKind.HERE:
                sentence = "The point is pinned here, so nothing was matched."
            elif np.isnan(step["position"][0]):
                sentence = "The point has not been tracked on this frame."
            else:
                sentence, figures = explain(project, track, frame)
        self.sentence.setText(sentence)
        self.figures.setText(figures)
        if subject is None:
            self.tiles.show_inspection(None)
        elif self._ready():
            self._background.submit(partial(inspect, subject, self._read), self.tiles.show_inspection)
        else:
            self.later.request()


class _Tiles(QWidget):
    def __init__(self, aspect: float) -> None:
        super().__init__()
        self._aspect = aspect
        self.inspection: Inspection | None = None
        self.setToolTip(_TIP)

    def show_inspection(self, inspection: Inspection | None) -> None:
        self.inspection = inspection
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        line = self.fontMetrics().height() + 2
        side = max(min((self.width() - 5 * _GAP) / 5, (self.height() - line) * self._aspect), 1)
        boxes = [QRectF(index * (side + _GAP), line, side, side / self._aspect) for index in range(5)]
        found = self.inspection
        frames = (f", {found.subject.pin[0]}", f", {found.subject.match[0]}") if found else ("", "")
        last = f"Rivals, in {found.overview.side:.0f} px" if found and found.overview else "Response"
        titles = (f"Pinned{frames[0]}", "Reference", f"Current{frames[1]}", "Matching surface", last)
        with QPainter(self) as painter:
            painter.setPen(colour("muted"))
            painter.setFont(shrunk(self.font(), titles, side + _GAP - 2, line))
            for box, title in zip(boxes, titles, strict=True):
                painter.fillRect(box, colour("backdrop"))
                painter.drawText(QPointF(box.left(), line - 6), title)
            if found is None:
                return
            patches = found.pinned, found.reference, found.current
            # One stretch for all three, so that a change of light shows as one.
            low, high = min(each.min() for each in patches), max(each.max() for each in patches)
            images = [_image((each - low) / max(high - low, 24)) for each in patches]
            residuals = np.sqrt(np.maximum(found.surface, 0))
            images.append(_image(1 - residuals / max(residuals.max(), 1), cv2.COLORMAP_VIRIDIS))
            response = np.sqrt(found.response / max(found.response.max(), 0.25))
            overview = found.overview
            images.append(
                _image(overview.picture / 340) if overview else _image(response, cv2.COLORMAP_VIRIDIS)
            )
            for box, image in zip(boxes, images, strict=True):
                painter.drawImage(box, image)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            taken = is_taken(found.subject.step)
            refused = not taken and not np.isnan(found.subject.step["measurement"][0])
            ink = "good" if taken else "error" if refused else "#ffffff"
            for box, each in zip(boxes, ("#ffffff", "#ffffff", ink, ink), strict=False):
                draw_sight(painter, box.center(), each)
            _draw_search(painter, boxes[3], found.subject, found.subject.match[1:], len(found.surface))
            if overview:
                painter.setFont(self.font())
                mapping = _draw_search(painter, boxes[4], found.subject, overview.centre, overview.side)
                _draw_rivals(painter, mapping, found.subject)


def _draw_search(
    painter: QPainter, box: QRectF, subject: Subject, centre: tuple[float, float], side: float
) -> Mapping:
    """Draw the gate on a tile that shows so many pixels around a centre, and keep to that tile."""
    step = subject.step
    (ring,) = ellipse_outlines(step["prediction"][None], step["gate"][None], step["gate_limit"][None], 96)
    mapping = Mapping(aspect=box.width() / box.height()).putting(centre, box.center(), box.height() / side)
    painter.setClipRect(box)
    if (np.abs(points := mapping.to_screen(ring)) < 1e5).all():
        painter.setPen(QPen(colour("#ffffff"), 1.2, Qt.PenStyle.DashLine))
        painter.drawPolyline(QPolygonF([QPointF(*point) for point in points.tolist()]))
    return mapping


def _draw_rivals(painter: QPainter, mapping: Mapping, subject: Subject) -> None:
    marks, numbers, written = QPainterPath(), QPainterPath(), QPainterPath()
    if not np.isnan(subject.step["prediction"][0]):
        at = mapping.point(*subject.step["prediction"].tolist())
        for arm in (QPointF(4, 0), QPointF(0, 4)):
            marks.addPolygon(QPolygonF([at - arm, at + arm]))
    radii = rival_radii(subject.rivals[:, 2]).tolist()
    for number, ((x, y, _), radius) in enumerate(zip(subject.rivals.tolist(), radii, strict=True), 1):
        at, label = mapping.point(x, y), QPainterPath()
        marks.addEllipse(at, radius, radius)
        label.addText(at + QPointF(radius + 2, -radius / 2), painter.font(), str(number))
        if not written.intersects(label.boundingRect()):  # the likelier of two keeps the room
            written.addRect(label.boundingRect())
            numbers.addPath(label)
    for path in (marks, numbers):
        painter.strokePath(path, QPen(colour("backdrop", 0.8), 3))
    painter.strokePath(marks, QPen(colour("#ffffff"), 1.3))
    painter.fillPath(numbers, colour("#ffffff"))


def _image(shares: Array, colours: int | None = None) -> QImage:
    grey = (np.clip(shares, 0, 1) * 255).astype(np.uint8)
    pixels = cv2.cvtColor(grey, cv2.COLOR_GRAY2BGR) if colours is None else cv2.applyColorMap(grey, colours)
    image: QImage = ndarray_to_qimage(cv2.cvtColor(pixels, cv2.COLOR_BGR2BGRA), QImage.Format.Format_RGB32)
    return image
