"""Frames made ready for the screen. Any thread may do this."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import cv2
import numpy as np
from pyqtgraph.functions import ndarray_to_qimage
from PySide6.QtGui import QColor, QImage

from pintrack.arrays import Array, Bools
from pintrack.footage.base import Footage

if TYPE_CHECKING:
    from pintrack.footage.proxy import Proxy

LEVEL_LIMIT = 100
MOTION_COLOUR = QColor(255, 70, 200, 105)
_SMALLEST_SIDE = 900


@dataclass(frozen=True)
class Levels:
    """How the picture is shown, each from -100 to 100. The trackers see the footage as it is."""

    brightness: int = 0
    contrast: int = 0

    @classmethod
    def stretching(cls, pixels: Array, white: float) -> Self:
        """Choose the levels that spread a picture from black to white."""
        stride = max(1, max(pixels.shape[:2]) // 300)
        sample = np.nan_to_num(pixels[::stride, ::stride].astype(np.float64), posinf=white, neginf=0)
        low, high = np.clip(np.percentile(sample, (0.5, 99.5)) / white, 0, 1)
        contrast = min(-25 * math.log2(max(high - low, 1e-6)), LEVEL_LIMIT)
        return cls(round((1 - low - high) * LEVEL_LIMIT), round(contrast))


@dataclass(frozen=True, eq=False)
class DisplayFrame:
    """A frame's number travels with its pixels, so that nothing is drawn or pinned on another frame."""

    frame: int
    pixels: Array
    images: tuple[QImage, ...]
    """At full size, then halved again and again: Qt's own filter flickers when it shrinks by much."""
    motion: QImage | None = None
    exact: bool = True
    """False for a proxy's likeness of the frame, which is to be looked at and not measured."""


def render(footage: Footage, frame: int, levels: Levels, motion: Bools | None = None) -> DisplayFrame:
    pixels = footage.read(frame)
    tint = None if motion is None else tinted(motion, MOTION_COLOUR)
    return DisplayFrame(frame, pixels, to_images(pixels, footage.white, levels), tint)


def render_proxy(proxy: "Proxy", frame: int, levels: Levels) -> DisplayFrame | None:
    """Return None if the proxy lacks the frame, or the video can give it as soon."""
    if not proxy.is_quicker(frame) or (pixels := proxy.read(frame)) is None:
        return None
    return DisplayFrame(frame, pixels, to_images(pixels, proxy.video.white, levels), exact=False)


def levelled(shown: Array, white: float, levels: Levels) -> Array:
    """Return a frame in 8 bits."""
    if shown.dtype not in (np.uint8, np.uint16):
        shown = np.nan_to_num(shown.astype(np.float32), posinf=white, neginf=0)
    if shown.dtype != np.uint8 or levels != Levels() or white != 255:
        gain = 2 ** (levels.contrast / 25)
        middle = 0.5 - levels.brightness / (2 * LEVEL_LIMIT)  # the share of white that is shown as mid grey
        scale, offset = 255 * gain / white, 255 * (0.5 - middle * gain)
        shown = cv2.addWeighted(shown, scale, shown, 0, offset, dtype=cv2.CV_8U)
    return shown


def to_images(pixels: Array, white: float, levels: Levels) -> tuple[QImage, ...]:
    shown = levelled(pixels, white, levels)
    sizes = [cv2.cvtColor(shown, cv2.COLOR_GRAY2BGRA if shown.ndim == 2 else cv2.COLOR_RGB2BGRA)]
    while max(sizes[-1].shape) > _SMALLEST_SIDE:
        height, width = sizes[-1].shape[:2]
        half = (max(width // 2, 1), max(height // 2, 1))
        sizes.append(cv2.resize(sizes[-1], half, interpolation=cv2.INTER_AREA))
    return tuple(ndarray_to_qimage(each, QImage.Format.Format_RGB32) for each in sizes)


def tinted(where: Array, ink: QColor) -> QImage:
    pixels = (where > 0).astype(np.uint8)
    image = QImage(
        pixels.data, pixels.shape[1], pixels.shape[0], pixels.shape[1], QImage.Format.Format_Indexed8
    )
    image.setColorTable([0, ink.rgba()])
    return image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)
