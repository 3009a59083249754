"""Grey pictures on one scale, and their pyramids."""

from typing import NamedTuple

import cv2
import numpy as np

from pintrack.arrays import Array, Grey, Ints

SMALLEST_LEVEL = 12


def to_grey(picture: Array, white: float) -> Grey:
    """Return one float channel in which `white` becomes 255."""
    if picture.dtype not in (np.uint8, np.uint16):
        picture = np.nan_to_num(picture.astype(np.float32), posinf=white, neginf=0.0)
    if picture.ndim == 3:
        picture = cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY)
    grey = picture.astype(np.float32, order="C")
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


def build_pyramid(grey: Grey) -> Pyramid:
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
