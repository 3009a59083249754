"""What moves against the background, anywhere in a frame."""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from pintrack.arrays import Array, Floats, Grey
from pintrack.compiled import lean, part
from pintrack.vision.likeness import Described, cosine_at
from pintrack.vision.packed import GAINS, MOVEMENT, Packed, set_movement, words
from pintrack.vision.peaks import offer

_X, _Y, _SCALE, _STRENGTH, _COLOUR = range(5)
_MOST = (160, 80, 40)  # peaks on each level
_SQUARE = np.ones((3, 3), np.uint8)
_BACK = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP


def mark_edges(picture: Array) -> None:
    """Write into the spare channel how much a pixel would differ if the alignment were a little off."""
    edges = cv2.morphologyEx(cv2.extractChannel(picture, 0), cv2.MORPH_GRADIENT, _SQUARE)
    set_movement(words(picture), cv2.convertScaleAbs(edges, alpha=0.12).ravel(), words(picture))


@lean
def _lessen(own: Array, other: Array, least: Array) -> None:
    for n in range(len(least)):
        a, b = np.int32(own[n]), np.int32(other[n])
        colour = abs((a >> 8 & 255) - (b >> 8 & 255)) + abs((a >> 16 & 255) - (b >> 16 & 255))
        least[n] = min(least[n], max(abs((a & 255) - (b & 255)) + (3 * colour >> 1) - (b >> 24 & 255), 0))


def movement(picture: Array, others: Sequence[Array], cameras: Sequence[Floats]) -> Array:
    """Return by how much each pixel differs from all the others, once the camera's motion is undone.

    The others have their edges marked.
    """
    least: Array = np.full(picture.shape[:2], 255 if others else 0, np.uint8)
    for other, camera in zip(others, cameras, strict=True):
        aligned = cv2.warpAffine(other, camera, picture.shape[1::-1], None, _BACK, cv2.BORDER_REPLICATE)
        _lessen(words(picture), words(aligned), least.ravel())
    return least


def _peaks(strength: Array, picture: Packed, level: int, most: int) -> Array:
    places = np.flatnonzero((strength >= cv2.dilate(strength, _SQUARE)) & (strength > 2))
    places = places[np.argsort(~strength.ravel()[places], kind="stable")[:most]]
    y, x = np.divmod(places, strength.shape[1])
    finer = min(level, 1)
    colours = picture.level(level - finer)[y << finer, x << finer, :3] * GAINS[:3]
    columns = x << level, y << level, np.full(len(x), level - finer), np.log(strength[y, x] + 2.0), colours
    return np.column_stack(columns).astype(np.float32)


def movers(picture: Packed, finest: int) -> Grey:
    """Return the peaks of movement, for `rank`."""
    peaks = []
    for level, most in enumerate(_MOST, finest):
        moving = cv2.extractChannel(picture.level(level), MOVEMENT)
        moving = cv2.addWeighted(cv2.GaussianBlur(moving, (3, 3), 0), 1, cv2.blur(moving, (7, 7)), -0.8, 0)
        peaks.append(_peaks(moving, picture, level, most))
    return np.concatenate(peaks)


@part
def rank(
    peaks: Grey, described: Described, colours: Grey, descriptor: Grey, guesses: tuple[Floats, Floats],
    spread: float, found: Floats,
) -> None:  # fmt: skip
    """Offer the peaks that are strong, like a pin, and near the first of two guesses or else the second."""
    worst, cells = np.inf, described.cells
    for peak in peaks:
        x, y, scale, gap = float(peak[_X]), float(peak[_Y]), int(peak[_SCALE]), 12.0
        for k in range(3):
            gap += abs(peak[_COLOUR + k] - colours[scale, k])
        near = (x - guesses[0][0]) ** 2 + (y - guesses[0][1]) ** 2
        near = min(near, 4 * ((x - guesses[1][0]) ** 2 + (y - guesses[1][1]) ** 2))
        row = min(int(y / described.pitch + 0.5), len(cells) - 1)
        column = min(int(x / described.pitch + 0.5), cells.shape[1] - 1)
        cost = 0.6 * math.log(gap * gap * (near + spread**2)) - peak[_STRENGTH]
        cost -= 3 * cosine_at(cells, row, column, descriptor)
        if cost < worst:
            worst = offer(found, x, y, cost, 6.0)  # what is nearer is the same thing on another level
