"""Drawing one track's lane. Where frames share a column of pixels, the one that matters most shows."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from pyqtgraph.functions import ndarray_to_qimage
from PySide6.QtCore import QPointF, QSize
from PySide6.QtGui import QImage, QPainter, QPixmap

from pintrack.arrays import Array, Ints
from pintrack.project import Source
from pintrack.project.review.survey import Survey
from pintrack_app.window.widgets.theme import blank_pixmap, colour

HEIGHT = 18
ACCEPTED, DOUBT, STRIPE, HIDDEN, OUTDATED = "#1f6b45", "#c8322b", "#ffd9d4", "warning", "faint"
PINS = {"here": ((0, -6), (5, 0), (0, 6), (-5, 0)), "end": ((-2, -7), (2, -7), (2, 7), (-2, 7))}
_FULL, _EDGED, _BAR, _LINE = (slice(gap, HEIGHT - gap) for gap in (1, 6, 7, 8))


def lane_marks(survey: Survey, doubt: Array) -> Array:
    """Give each frame a bit for each thing that a lane shows, so that one pass reduces them all.

    `doubt` is 1 where a frame is asked about, and 2 where it is also likely wrong.
    """
    accepted, marked = survey.source == Source.ACCEPTED, ~survey.visible & (survey.source == Source.PIN)
    marks = np.zeros(len(marked), np.uint8)
    for bit, mask in enumerate(
        (
            doubt > 1,
            doubt > 0,
            survey.visible,
            survey.outdated,
            accepted,
            survey.hidden,
            marked,
            survey.outside,
        )
    ):
        marks += mask.view(np.uint8) * (1 << bit)
    return marks


def animal_marks(parts: Sequence[Array]) -> Array:
    """An animal is in doubt, seen or outdated where any part is, and accepted or hidden where all are."""
    return np.asarray(np.bitwise_or.reduce(parts) & 0b1111 | np.bitwise_and.reduce(parts))


def lane_image(marks: Array, ink: str, columns: Ints) -> QImage:
    """`columns` holds the first frame of each column of pixels, and then the frame after the last."""
    stop, starts = max(columns[-1], columns[-2] + 1), columns[:-1]
    bits = np.bitwise_or.reduceat(marks[:stop], starts) >> np.arange(8, dtype=np.uint8)[:, None] & 1
    likely, doubtful, visible, outdated, accepted, hidden, marked, outside = bits.view(bool)
    pixels, along = np.full((HEIGHT, len(starts)), _rgb("panel"), np.uint32), np.arange(len(starts))
    # Each thing has a pattern of its own, so that none is told by colour alone.
    rows = np.arange(HEIGHT)[:, None]
    ground = np.select(
        [likely & ((along + rows) % 5 == 0), likely, doubtful & (along % 3 == 0) & (rows % 3 == 1), accepted],
        [_rgb(STRIPE), _rgb(DOUBT), _rgb("muted"), _rgb(ACCEPTED)],
        _rgb("backdrop"),
    )
    pixels[_FULL] = ground[_FULL]
    pixels[_EDGED, doubtful] = _rgb("backdrop")
    pixels[_BAR, outdated] = _rgb(OUTDATED)
    pixels[_BAR, visible & ~hidden & ~outside] = _rgb(ink)
    pixels[_LINE, hidden & (along % 6 < 3) | outside & (along % 6 == 0)] = _rgb("#ffffff")
    pixels[HEIGHT - 4 : HEIGHT - 1, marked] = _rgb(HIDDEN)
    image: QImage = ndarray_to_qimage(pixels, QImage.Format.Format_RGB32)
    return image


@cache
def pin_sprite(kind: str, density: float) -> QPixmap:
    """Draw a pin, "here" or "end", in the middle of a square of HEIGHT."""
    pixmap = blank_pixmap(QSize(HEIGHT, HEIGHT), density)
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(colour("backdrop"))
        painter.setBrush(colour("#ffffff"))
        painter.drawPolygon([QPointF(HEIGHT / 2 + x, HEIGHT / 2 + y) for x, y in PINS[kind]])
    return pixmap


def _rgb(name: str) -> int:
    return colour(name).rgb()
