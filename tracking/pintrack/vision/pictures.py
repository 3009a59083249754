"""Grey pictures on one scale, and their pyramids."""

from typing import NamedTuple

import cv2
import numpy as np

from pintrack.arrays import Array, Grey, Ints

SMALLEST_LEVEL = 12
TINT_SCALE = 4


def _plain(picture: Array, white: float) -> Array:
    """Return the picture in a type that OpenCV takes, with every value finite."""
    if picture.dtype in (np.uint8, np.uint16):
        return picture
    return np.asarray(np.nan_to_num(picture.astype(np.float32), posinf=white, neginf=0.0))


def _one_channel(picture: Array, white: float) -> Array:
    picture = _plain(picture, white)
    return cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY) if picture.ndim == 3 else picture


def to_grey(picture: Array, white: float) -> Grey:
    """Return one float channel in which `white` becomes 255."""
    grey = _one_channel(picture, white).astype(np.float32, order="C")
    if white != 255:
        grey *= np.float32(255 / white)
    return grey


class Pyramid(NamedTuple):
    """Gaussian levels in one buffer, as kernels take them. Each level halves x and y."""

    pixels: Grey
    layout: Ints
    """Offset, height and width of each level."""

    def level(self, index: int) -> Grey:
        start, height, width = self.layout[index]
        return self.pixels[start : start + height * width].reshape(height, width)


def build_pyramid(grey: Array) -> Pyramid:
    height, width = grey.shape
    layout: list[tuple[int, int, int]] = []
    start = 0
    while not layout or min(height, width) >= SMALLEST_LEVEL:
        layout.append((start, height, width))
        start += height * width
        height, width = (height + 1) // 2, (width + 1) // 2
    pyramid = Pyramid(np.empty(start, np.float32), np.array(layout, np.int64))
    pyramid.level(0)[:] = grey
    for index in range(1, len(layout)):
        cv2.pyrDown(pyramid.level(index - 1), dst=pyramid.level(index))
    return pyramid


def grey_pyramid(picture: Array, white: float) -> Pyramid:
    """Return the pyramid of `to_grey`, sparing a copy of the picture where it needs no scaling."""
    return build_pyramid(_one_channel(picture, white) if white == 255 else to_grey(picture, white))


def to_tint(picture: Array, white: float) -> Grey:
    """Return the mean of two opponent colours around each place, at 1 / TINT_SCALE of the picture's size.

    Their squares and grey's add up to about the mean square over red, green and blue. Grey footage gets
    a single pixel of no colour.
    """
    height, width = picture.shape[:2]
    if picture.ndim == 2 or min(height, width) < 2:
        return np.zeros((2, 1, 1), np.float32)
    even = _plain(picture, white)[: height // 2 * 2, : width // 2 * 2]
    half = cv2.resize(even, (width // 2, height // 2), interpolation=cv2.INTER_AREA)
    (red, green, blue), scale = cv2.split(half), 255 / white
    a, b = scale / 6**0.5, scale / 18**0.5
    warm = cv2.add(red, green, dtype=cv2.CV_32F)
    colours = [
        cv2.addWeighted(red, a, green, -a, 0, dtype=cv2.CV_32F),
        cv2.addWeighted(warm, b, blue, -2 * b, 0, dtype=cv2.CV_32F),
    ]
    if (min(half.shape[:2]) + 1) // 2 >= SMALLEST_LEVEL:
        colours = [cv2.pyrDown(colour) for colour in colours]
    # Blurred to about a patch's width, or the whole inside of a ball would have its centre's colour.
    return np.array([cv2.GaussianBlur(colour, (0, 0), 1) for colour in colours])
