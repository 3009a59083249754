"""Why the selected point's match was taken or refused on this frame."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial
from typing import TYPE_CHECKING

import cv2
import numpy as np
from pyqtgraph.functions import ndarray_to_qimage
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QImage, QPainter, QPainterPath, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from pintrack.arrays import Array
from pintrack.model.pin import Pin, PinKind
from pintrack.model.step import is_taken
from pintrack.project.clouds import rival_radii
from pintrack.project.review.inspection import Inspection, Subject, explain, grey_around, inspect
from pintrack.trackers.settings import CONDITIONAL_METHODS
from pintrack.vision.ellipses import ellipse_outlines
from pintrack_app.window.features.review.page import FramePage
from pintrack_app.window.picture.markers import draw_sight
from pintrack_app.window.session.playhead import Playhead
from pintrack_app.window.session.session import Session
from pintrack_app.window.widgets.basics import Label, column, frame, row, scrolling
from pintrack_app.window.widgets.fitted_text import shrunk
from pintrack_app.window.widgets.mapping import Mapping
from pintrack_app.window.widgets.theme import colour

if TYPE_CHECKING:
    from pintrack.trackers.points.replay import Match, Replays

_GAP = 8
_UNSEEN = 1e11  # a residual above this stands for a place with too little picture to compare
_TIP = (
    "Reference: the pinned patch, turned and stretched to the point's look on this frame.\n"
    "Matching surface: how well it fits at each place near the match; bright is good.\n"
    "Rivals (auto): the places that were weighed, numbered as in the list. The plus is the prediction.\n"
    "Levelled (conditional filters): the confidence window, which is the square on the matching surface.\n"
    "A dot there marks a place that differs by noise alone, and so was given the best fit.\n"
    "Response (conditional filters): the chance of each place in that window.\n"
    "The dashes are the gate, where it is in view.\n"
    "With a levelled surface, every picture is the tracker's own. Without, they are worked out for this view."
)


class Inspector(FramePage):
    def __init__(self, session: Session, playhead: Playhead, ready: Callable[[], bool]) -> None:
        """`ready` tells whether what the pictures need has been compiled."""
        super().__init__(session, playhead)
        self._ready = ready
        self._read = lru_cache(32)(partial(grey_around, session.footage))
        self._replays: Replays | None = None
        self._warm: dict[str, bool] = {}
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
        if subject is None or track is None:
            self.tiles.show_inspection(None, None)
        elif self._ready():
            # An accepted estimate came from the pins, and the others from the ends of accepted spans too.
            self._ask(subject, {track.pins, project.guides(track)})
        else:
            self.later.request()

    def _ask(self, subject: Subject, pin_sets: set[tuple[Pin, ...]]) -> None:
        def work() -> "tuple[Inspection | Match, int]":
            found = self._replay(subject, pin_sets) or 0
            return (inspect(subject, self._read), found) if isinstance(found, int) else (found, 0)

        def answered(answer: "tuple[Inspection | Match, int]") -> None:
            found, remaining = answer
            pin = (
                subject.pin if isinstance(found, Inspection) else (found.pin.frame, found.pin.x, found.pin.y)
            )
            self.tiles.show_inspection(replace(subject, pin=pin), found, remaining)
            if remaining:
                self._ask(subject, pin_sets)

        self._background.submit(work, answered)

    def _replay(self, subject: Subject, pin_sets: set[tuple[Pin, ...]]) -> "Match | int | None":
        step, method = subject.step, subject.settings.method
        if method not in CONDITIONAL_METHODS or np.isnan(step["measurement"][0]) or step["protected"]:
            return None
        from pintrack.trackers import warmup  # these load Numba
        from pintrack.trackers.points.replay import Replays

        # A project that was only opened may have its method yet to compile, so show something first.
        if method not in self._warm:
            self._warm[method] = False
            return abs(subject.match[0] - subject.pin[0])
        if not self._warm[method]:
            warmup.warm_up([method])
            self._warm[method] = True
        self._replays = self._replays or Replays(self.session.footage)
        return self._replays.match(pin_sets, subject.match[0], step, subject.settings)


class _Tiles(QWidget):
    def __init__(self, aspect: float) -> None:
        super().__init__()
        self._aspect = aspect
        self.subject: Subject | None = None
        self.inspection: Inspection | Match | None = None
        self.remaining = 0
        """Frames that the tracker has yet to go through again, to give its own pictures."""
        self.setToolTip(_TIP)

    def show_inspection(
        self, subject: Subject | None, inspection: "Inspection | Match | None", remaining: int = 0
    ) -> None:
        self.subject, self.inspection, self.remaining = subject, inspection, remaining
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        subject, found = self.subject, self.inspection
        overview, match = (found.overview, None) if isinstance(found, Inspection) else (None, found)
        frames = (f", {subject.pin[0]}", f", {subject.match[0]}") if subject else ("", "")
        titles = [f"Pinned{frames[0]}", "Reference", f"Current{frames[1]}", "Matching surface"]
        if overview:
            titles.append(f"Rivals, in {overview.side:.0f} px")
        elif match:
            titles += ["Levelled", "Response"]
        elif self.remaining:
            titles.append("Levelled")
        line, count = self.fontMetrics().height() + 2, max(len(titles), 5)
        side = max(min(self.width() / count - _GAP, (self.height() - line) * self._aspect), 1)
        boxes = [
            QRectF(index * (side + _GAP), line, side, side / self._aspect) for index in range(len(titles))
        ]
        with QPainter(self) as painter:
            painter.setPen(colour("muted"))
            painter.setFont(shrunk(self.font(), titles, side + _GAP - 2, line))
            for box, title in zip(boxes, titles, strict=True):
                painter.fillRect(box, colour("backdrop"))
                painter.drawText(QPointF(box.left(), line - 6), title)
            if self.remaining:
                painter.drawText(
                    boxes[4], Qt.AlignmentFlag.AlignCenter, f"Replaying:\n{self.remaining:,} frames\nto go"
                )
            if subject is None or found is None:
                return
            patches = found.pinned, found.reference, found.current
            # One stretch for all three, so that a change of light shows as one.
            low, high = min(each.min() for each in patches), max(each.max() for each in patches)
            images = [_image((each - low) / max(high - low, 24)) for each in patches]
            images.append(_fit_image(found.surface, found.surface))
            if overview:
                images.append(_image(overview.picture / 340))
            elif match:
                response = np.sqrt(match.response / max(match.response.max(), 0.25))
                images += [
                    _fit_image(match.levelled, match.residuals),
                    _image(response, cv2.COLORMAP_VIRIDIS),
                ]
            for box, image in zip(boxes, images, strict=False):  # a tile may be waiting
                painter.drawImage(box, image)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            taken = is_taken(subject.step)
            refused = not taken and not np.isnan(subject.step["measurement"][0])
            ink = "good" if taken else "error" if refused else "#ffffff"
            for box, each in zip(boxes, ("#ffffff", "#ffffff", ink, ink), strict=False):
                draw_sight(painter, box.center(), each)
            if match:
                _draw_levelling(painter, boxes[3], boxes[4], match)
            _draw_search(
                painter, boxes[3], subject, match.centre if match else subject.match[1:], len(found.surface)
            )
            if overview:
                painter.setFont(self.font())
                mapping = _draw_search(painter, boxes[4], subject, overview.centre, overview.side)
                _draw_rivals(painter, mapping, subject)


def _draw_levelling(painter: QPainter, wide: QRectF, box: QRectF, match: "Match") -> None:
    """Outline the confidence window on the wide tile, and dot the places that were levelled on its own."""
    side = len(match.levelled)
    outline = QRectF(QPointF(), wide.size() * side / len(match.surface))
    outline.moveCenter(wide.center())
    painter.setPen(QPen(colour("#ffffff", 0.7), 1))
    painter.drawRect(outline)
    dots, across, down = QPainterPath(), box.width() / side, box.height() / side
    for i, j in np.argwhere(match.levelled != match.residuals).tolist():
        dots.addEllipse(box.topLeft() + QPointF((j + 0.5) * across, (i + 0.5) * down), across / 7, across / 7)
    painter.fillPath(dots, colour("backdrop"))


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


def _fit_image(residuals: Array, scale: Array) -> QImage:
    """Colour residuals from bright at 0 to dark at the largest of `scale`."""
    largest = scale.max(where=scale < _UNSEEN, initial=1)
    return _image(1 - np.sqrt(np.maximum(residuals, 0) / largest), cv2.COLORMAP_VIRIDIS)


def _image(shares: Array, colours: int | None = None) -> QImage:
    grey = (np.clip(shares, 0, 1) * 255).astype(np.uint8)
    pixels = cv2.cvtColor(grey, cv2.COLOR_GRAY2BGR) if colours is None else cv2.applyColorMap(grey, colours)
    image: QImage = ndarray_to_qimage(cv2.cvtColor(pixels, cv2.COLOR_BGR2BGRA), QImage.Format.Format_RGB32)
    return image
