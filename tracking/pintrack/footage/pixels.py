"""Bring stored pictures to the orientation and types that the rest of the program expects."""

from typing import NamedTuple

import numpy as np

from pintrack.arrays import Array


class Turn(NamedTuple):
    """What makes a stored picture upright: transpose, then mirror."""

    transpose: bool = False
    flip_x: bool = False
    flip_y: bool = False

    def apply(self, picture: Array) -> Array:
        if not any(self):
            return picture
        import cv2  # several times quicker than copying a strided view

        if self.transpose:
            picture = cv2.transpose(picture)
        if self.flip_x:
            picture = cv2.flip(picture, 1)
        return cv2.flip(picture, 0) if self.flip_y else picture

    def aspect(self, stored: float | None) -> float | None:
        """Return a pixel's width over its height, once upright."""
        return 1 / stored if stored and self.transpose else stored


def turn_of_orientation(orientation: int) -> Turn:
    """Read the Orientation tag of EXIF and TIFF."""
    return Turn(orientation in (5, 6, 7, 8), orientation in (2, 3, 6, 7), orientation in (3, 4, 7, 8))


def turn_of_matrix(matrix: Array) -> Turn:
    """Read a video's display matrix, which takes (x, y) to (ax + cy, bx + dy), to the nearest right angle."""
    a, b, _, c, d = matrix[:5].tolist()
    return Turn(False, a < 0, d < 0) if abs(a) >= abs(b) else Turn(True, c < 0, b < 0)


def plain(picture: Array) -> Array:
    """Drop alpha, and give native uint8, uint16 or finite float32 with the values unchanged."""
    if picture.ndim == 3:
        picture = picture[..., :3] if picture.shape[2] >= 3 else picture[..., 0]
    if picture.dtype == np.bool_:
        return picture.astype(np.uint8) * np.uint8(255)
    if picture.dtype.kind == "u" and picture.itemsize <= 2:
        return np.ascontiguousarray(picture, picture.dtype.newbyteorder("="))
    with np.errstate(over="ignore"):
        return np.nan_to_num(picture.astype(np.float32), copy=False, posinf=0, neginf=0)


def eight_bits(pixels: Array, white: float) -> Array:
    if pixels.dtype == np.uint8:
        return pixels
    return np.asarray(np.clip(np.nan_to_num(pixels * np.float32(255 / white)) + 0.5, 0, 255), np.uint8)
