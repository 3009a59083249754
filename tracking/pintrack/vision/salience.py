"""What stands out anywhere in a frame: things that move against the background, and spots of colour."""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from pintrack.arrays import Array, Floats, Grey
from pintrack.compiled import lean
from pintrack.vision.packed import MOVEMENT, Packed

_X, _Y, _SCALE, _STRENGTH, _COLOUR = range(5)
_MOST = (160, 80, 40)  # peaks on each level
_SQUARE = np.ones((3, 3), np.uint8)
_TOTAL = np.array([[1, 1.5, 1.5, 0]], np.float32)
_BACK = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP


def movement(picture: Array, others: Sequence[Array], cameras: Sequence[Floats]) -> Array:
    """Return by how much each pixel differs from all the other frames, once the camera's motion is undone."""
    least: Array = np.full(picture.shape[:2], 255 if others else 0, np.uint8)
    for other, camera in zip(others, cameras, strict=True):
        aligned = cv2.warpAffine(other, camera, picture.shape[1::-1], None, _BACK, cv2.BORDER_REPLICATE)
        gap = cv2.transform(cv2.absdiff(picture, aligned), _TOTAL)
        # An edge in the background differs too, if the alignment is a little off.
        edges = cv2.morphologyEx(cv2.extractChannel(aligned, 0), cv2.MORPH_GRADIENT, _SQUARE)
        least = cv2.min(least, cv2.subtract(gap, cv2.convertScaleAbs(edges, alpha=0.12)))
    return least


def _peaks(strength: Array, picture: Packed, level: int, most: int) -> Array:
    places = np.flatnonzero((strength >= cv2.dilate(strength, _SQUARE)) & (strength > 2))
    places = places[np.argsort(~strength.ravel()[places], kind="stable")[:most]]
    y, x = np.divmod(places, strength.shape[1])
    finer = min(level, 1)
    colours = picture.level(level - finer)[y << finer, x << finer, :3] * _TOTAL[0, :3]
    columns = x << level, y << level, np.full(len(x), level - finer), np.log(strength[y, x] + 2.0), colours
    return np.column_stack(columns).astype(np.float32)


def salient(picture: Packed, finest: int) -> tuple[Grey, Grey]:
    """Return the peaks of movement, and those of contrast, for `rank`."""
    movers, spots = [], []
    for level, most in enumerate(_MOST, finest):
        own = picture.level(level)
        around = cv2.blur(own, (7, 7))
        moving, near = (cv2.extractChannel(each, MOVEMENT) for each in (own, around))
        moving = cv2.addWeighted(cv2.GaussianBlur(moving, (3, 3), 0), 1, near, -0.8, 0)
        contrast = cv2.GaussianBlur(cv2.transform(cv2.absdiff(own, around), _TOTAL), (3, 3), 0)
        movers.append(_peaks(moving, picture, level, most))
        spots.append(_peaks(contrast, picture, level, 2 * most))
    return np.concatenate(movers), np.concatenate(spots)


@lean
def rank(
    peaks: Grey, by_colour: float, colours: Grey, guesses: Floats, spreads: Floats, found: Floats
) -> None:
    """Write each row's likeliest peaks, as (n, 3) of x, y and cost: strong, of its colour, near a guess."""
    for row in range(len(found)):
        best = found[row]
        for peak in range(len(peaks)):
            x, y, scale, gap, near = peaks[peak, _X], peaks[peak, _Y], int(peaks[peak, _SCALE]), 12.0, np.inf
            for k in range(3):
                gap += abs(peaks[peak, _COLOUR + k] - colours[row, scale, k])
            for k in range(guesses.shape[1]):
                near = min(
                    near, (1 + 3 * k) * ((x - guesses[row, k, 0]) ** 2 + (y - guesses[row, k, 1]) ** 2)
                )
            cost = (
                by_colour * math.log(gap) + 0.6 * math.log(near + spreads[row] ** 2) - peaks[peak, _STRENGTH]
            )
            worst = 0
            for k in range(len(best)):
                if abs(x - best[k, 0]) + abs(y - best[k, 1]) < 6:  # the same thing on another level
                    worst = k
                    break
                worst = k if best[k, 2] > best[worst, 2] else worst
            if cost < best[worst, 2]:
                best[worst, 0], best[worst, 1], best[worst, 2] = x, y, cost
