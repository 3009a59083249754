"""Drawing one track's lane. Where frames share a column of pixels, the one that matters most shows."""

import numpy as np
from pyqtgraph.functions import ndarray_to_qimage
from PySide6.QtGui import QImage

from pintrack.arrays import Array, Ints
from pintrack.project import Source
from pintrack.project.review.survey import Survey
from pintrack_app.window.theme import colour

HEIGHT = 18
ACCEPTED, DOUBT, HIDDEN, OUTDATED = "#1f6b45", "#f0433a", "warning", "faint"
_FULL, _BAR, _LINE = slice(1, HEIGHT - 1), slice(7, HEIGHT - 7), slice(8, HEIGHT - 8)


def lane_image(survey: Survey, ink: str, columns: Ints) -> QImage:
    """`columns` holds the first frame of each column of pixels, and then the frame after the last."""

    def most(values: Array) -> Array:
        stop = max(columns[-1], columns[-2] + 1)
        reduced: Array = np.maximum.reduceat(values[:stop], columns[:-1])
        return reduced

    pixels = np.empty((HEIGHT, len(columns) - 1, 4), np.uint8)
    pixels[:] = _rgba("panel")
    shade = np.sqrt(most(survey.doubt))[:, None] * 0.9
    pixels[_FULL] = (1 - shade) * _rgba("backdrop") + shade * _rgba(DOUBT)
    pixels[_FULL, most(survey.source == Source.ACCEPTED) & (shade[:, 0] < 0.5)] = _rgba(ACCEPTED)
    hidden = most(~survey.visible & ~np.isin(survey.source, (Source.NONE, Source.ENDED)))
    pixels[_BAR, most(survey.outdated)] = _rgba(OUTDATED)
    pixels[_BAR, most(survey.visible) & ~hidden] = _rgba(ink)
    # Dashed, so that hidden differs by shape: the shade behind it may be of any colour.
    pixels[_LINE, hidden & (np.arange(len(hidden)) % 6 < 3)] = _rgba("#ffffff")
    pixels[HEIGHT - 4 : HEIGHT - 1, most(~survey.visible & (survey.source == Source.PIN))] = _rgba(HIDDEN)
    image: QImage = ndarray_to_qimage(pixels, QImage.Format.Format_RGBX8888)
    return image


def _rgba(name: str) -> Array:
    return np.array(colour(name).getRgb())
