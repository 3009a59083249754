"""Drawing one track's lane. Where frames share a column of pixels, the one that matters most shows."""

from functools import cache

import numpy as np
from pyqtgraph.functions import ndarray_to_qimage
from PySide6.QtCore import QPointF, QSize
from PySide6.QtGui import QColor, QImage, QPainter, QPixmap

from pintrack.arrays import Array, Ints
from pintrack.project import Source
from pintrack.project.review.survey import Survey
from pintrack_app.window.widgets.theme import blank_pixmap, colour

HEIGHT = 18
ACCEPTED, DOUBT, HIDDEN, OUTDATED = "#1f6b45", "#d93e36", "warning", "faint"
PINS = {"here": ((0, -6), (5, 0), (0, 6), (-5, 0)), "end": ((-2, -7), (2, -7), (2, 7), (-2, 7))}
_FULL, _BAR, _LINE = slice(1, HEIGHT - 1), slice(7, HEIGHT - 7), slice(8, HEIGHT - 8)


def lane_image(survey: Survey, ink: str, columns: Ints) -> QImage:
    """`columns` holds the first frame of each column of pixels, and then the frame after the last."""
    stop, starts = max(columns[-1], columns[-2] + 1), columns[:-1]
    shade = (np.sqrt(np.maximum.reduceat(survey.doubt[:stop], starts)) * (len(_shades()) - 1)).astype(int)
    marks = np.bitwise_or.reduceat(_marks(survey)[:stop], starts)
    bits = marks >> np.arange(6, dtype=np.uint8)[:, None] & 1
    accepted, hidden, outdated, visible, marked, outside = bits.view(bool)
    pixels = np.full((HEIGHT, len(starts)), _rgb("panel"), np.uint32)
    ground = np.where(accepted & (shade < len(_shades()) // 2), _rgb(ACCEPTED), _shades()[shade])
    bar = np.where(visible & ~hidden & ~outside, _rgb(ink), np.where(outdated, _rgb(OUTDATED), ground))
    pixels[_FULL], pixels[_BAR] = ground, bar
    # Dashed or dotted, so that these differ by shape: the shade behind them may be of any colour.
    along = np.arange(len(hidden)) % 6
    pixels[_LINE] = np.where(hidden & (along < 3) | outside & (along == 0), _rgb("#ffffff"), bar)
    pixels[HEIGHT - 4 : HEIGHT - 1] = np.where(marked, _rgb(HIDDEN), ground)
    image: QImage = ndarray_to_qimage(pixels, QImage.Format.Format_RGB32)
    return image


def _marks(survey: Survey) -> Array:
    """Give each frame a bit for each thing that a lane shows, so that one pass reduces them all."""
    accepted, marked = survey.source == Source.ACCEPTED, ~survey.visible & (survey.source == Source.PIN)
    marks = np.zeros(len(marked), np.uint8)
    for bit, mask in enumerate(
        (accepted, survey.hidden, survey.outdated, survey.visible, marked, survey.outside)
    ):
        marks += mask.view(np.uint8) * (1 << bit)
    return marks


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


@cache
def _shades() -> Array:
    ends = [(each.red(), each.green(), each.blue()) for each in (colour("backdrop"), colour(DOUBT))]
    channels = np.linspace(ends[0], ends[1], 64)
    return np.array([QColor(*each).rgb() for each in channels.astype(int).tolist()], np.uint32)
