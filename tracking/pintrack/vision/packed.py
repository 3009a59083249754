"""A pyramid with four bytes a pixel, so that one read gives grey, two colours and how much it moves."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from pintrack.arrays import Array, Grey, Ints
from pintrack.compiled import lean, on_stack, part

LEVELS = 5
MOST_SAMPLES = 1376
MOVEMENT = 3
"""The channel that says how much a pixel differs from the background on the frames around."""
_COLOUR_GAIN = np.float32(1.5)  # shading and blur change colour less than grey, so it counts for more
NEUTRAL = np.float32(128 * _COLOUR_GAIN)
"""What both colours are in a sample of grey."""
GAINS = np.array([1, _COLOUR_GAIN, _COLOUR_GAIN, 1], np.float32)

Pose = tuple[float, float, float, float]
"""A 2 x 2 matrix, row by row, from offsets in a patch to offsets in the picture."""


class Packed(NamedTuple):
    pixels: Array
    layout: Ints
    """Offset, height and width of each level."""
    spacing: float
    """The distance between the pixels of a patch of the finest scale."""

    def level(self, index: int) -> Array:
        start, height, width = self.layout[index]
        return self.pixels[start : start + height * width].view(np.uint8).reshape(height, width, 4)


def to_bytes(picture: Array, white: float, halvings: int) -> Array:
    """Return grey, two colours and a spare channel, of the picture halved so many times."""
    if picture.dtype != np.uint8 or white != 255:
        scaled = np.nan_to_num(picture.astype(np.float32) * np.float32(255 / white))
        picture = cv2.convertScaleAbs(np.clip(scaled, 0, 255))
    for _ in range(halvings):
        picture = cv2.pyrDown(picture)
    if picture.ndim == 2:
        neutral = np.full_like(picture, 128)
        return cv2.merge([picture, neutral, neutral, neutral])
    return cv2.cvtColor(cv2.cvtColor(picture, cv2.COLOR_RGB2YCrCb), cv2.COLOR_RGB2RGBA)


def words(picture: Array) -> Array:
    """View a picture of four channels as one row, with a number for each pixel."""
    return picture.reshape(-1).view(np.uint32)


@lean
def set_movement(pixels: Array, movement: Array, out: Array) -> None:
    for n in range(len(out)):
        out[n] = pixels[n] & 0xFFFFFF | movement[n] << 24


def pack(levels: list[Array], movement: Array, spacing: float) -> Packed:
    """Complete a pyramid from its first levels. `movement` has the size of the last of them."""
    (height, width), layout, start = levels[0].shape[:2], [], 0
    for _ in range(LEVELS):
        layout.append((start, height, width))
        start += height * width
        height, width = (height + 1) // 2, (width + 1) // 2
    # The spare pixels are read, with no weight, beyond the last one.
    packed = Packed(np.empty(start + layout[0][2] + 1, np.uint32), np.array(layout, np.int64), spacing)
    for index in reversed(range(len(levels))):
        level = packed.level(index)
        if movement.shape != level.shape[:2]:
            movement = cv2.pyrUp(movement, dstsize=level.shape[1::-1])
        set_movement(words(levels[index]), movement.ravel(), words(level))
    for index in range(len(levels), LEVELS):
        cv2.pyrDown(packed.level(index - 1), dst=packed.level(index))
    return packed


@part
def sample(picture: Packed, scale: int, x: float, y: float, pose: Pose, offsets: Grey, out: Grey) -> None:
    """Fill (4, n) with the channels at (2, n) offsets from a place, under a pose. The edge repeats."""
    spacing = picture.spacing * (1 << scale)
    area = spacing * spacing * abs(pose[0] * pose[3] - pose[1] * pose[2])
    level = min(int(0.5 * math.log2(max(area, 1.0)) + 0.3), LEVELS - 1)
    start, height, width = picture.layout[level, 0], picture.layout[level, 1], picture.layout[level, 2]
    shrink = 1 / (1 << level)
    a, b = np.float32(pose[0] * spacing * shrink), np.float32(pose[1] * spacing * shrink)
    c, d = np.float32(pose[2] * spacing * shrink), np.float32(pose[3] * spacing * shrink)
    left, top, zero = np.float32(x * shrink), np.float32(y * shrink), np.float32(0)
    right, bottom, stride = np.float32(width - 1), np.float32(height - 1), np.uint64(width)
    shares = on_stack(np.float32, 2, MOST_SAMPLES)
    corners = on_stack(np.uint32, 4, MOST_SAMPLES)
    count, pixels = offsets.shape[1], picture.pixels
    for n in range(count):
        u, v = left + a * offsets[0, n] + b * offsets[1, n], top + c * offsets[0, n] + d * offsets[1, n]
        u, v = u if u > zero else zero, v if v > zero else zero
        u, v = u if u < right else right, v if v < bottom else bottom
        column, row = np.int32(u), np.int32(v)
        shares[0, n], shares[1, n] = u - np.float32(column), v - np.float32(row)
        corners[0, n] = start + row * width + column
    for n in range(count):
        at, one = np.uint64(corners[0, n]), np.uint64(1)
        corners[0, n], corners[1, n] = pixels[at], pixels[at + one]
        corners[2, n], corners[3, n] = pixels[at + stride], pixels[at + stride + one]
    for channel in range(4):
        shift, gain = np.uint32(8 * channel & 31), GAINS[channel]
        for n in range(count):
            p = np.float32(np.int32(np.uint8(corners[0, n] >> shift)))
            q = np.float32(np.int32(np.uint8(corners[1, n] >> shift)))
            r = np.float32(np.int32(np.uint8(corners[2, n] >> shift)))
            s = np.float32(np.int32(np.uint8(corners[3, n] >> shift)))
            upper, lower = p + shares[0, n] * (q - p), r + shares[0, n] * (s - r)
            out[channel, n] = gain * (upper + shares[1, n] * (lower - upper))
