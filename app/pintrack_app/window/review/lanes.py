"""Drawing one track's lane. Where frames share a column of pixels, the one that matters most shows."""

from functools import cache

import numpy as np
from pyqtgraph.functions import ndarray_to_qimage
from PySide6.QtGui import QColor, QImage

from pintrack.arrays import Array, Ints
from pintrack.project import Source
from pintrack.project.review.survey import Survey
from pintrack_app.window.theme import colour

HEIGHT = 18
ACCEPTED, DOUBT, HIDDEN, OUTDATED = "#1f6b45", "#d93e36", "warning", "faint"
_FULL, _BAR, _LINE = slice(1, HEIGHT - 1), slice(7, HEIGHT - 7), slice(8, HEIGHT - 8)


def lane_image(survey: Survey, ink: str, columns: Ints) -> QImage:
    """`columns` holds the first frame of each column of pixels, and then the frame after the last."""

    def most(values: Array) -> Array:
        stop = max(columns[-1], columns[-2] + 1)
        reduced: Array = np.maximum.reduceat(values[:stop], columns[:-1])
        return reduced

    source = survey.source
    pixels = np.full((HEIGHT, len(columns) - 1), _rgb("panel"), np.uint32)
    shade = (np.sqrt(most(survey.doubt)) * (len(_shades()) - 1)).astype(int)
    accepted = most(source == Source.ACCEPTED) & (shade < len(_shades()) // 2)
    pixels[_FULL] = np.where(accepted, _rgb(ACCEPTED), _shades()[shade])
    hidden = most(~survey.visible & (source != Source.NONE) & (source != Source.ENDED))
    pixels[_BAR, most(survey.outdated)] = _rgb(OUTDATED)
    pixels[_BAR, most(survey.visible) & ~hidden] = _rgb(ink)
    # Dashed, so that hidden differs by shape: the shade behind it may be of any colour.
    pixels[_LINE, hidden & (np.arange(len(hidden)) % 6 < 3)] = _rgb("#ffffff")
    pixels[HEIGHT - 4 : HEIGHT - 1, most(~survey.visible & (source == Source.PIN))] = _rgb(HIDDEN)
    image: QImage = ndarray_to_qimage(pixels, QImage.Format.Format_RGB32)
    return image


def _rgb(name: str) -> int:
    return colour(name).rgb()


@cache
def _shades() -> Array:
    ends = [(each.red(), each.green(), each.blue()) for each in (colour("backdrop"), colour(DOUBT))]
    channels = np.linspace(ends[0], ends[1], 64)
    return np.array([QColor(*each).rgb() for each in channels.astype(int).tolist()], np.uint32)
