"""One frame, read at whatever scale suits a region, so that a large region costs no more than a small."""

import math
from functools import cached_property

import cv2
import numpy as np

from pintrack.arrays import Array, Bools, Floats, Grey, inside
from pintrack.vision.pictures import Pyramid, grey_pyramid

_INVERSE = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP


class View:
    def __init__(self, picture: Array, white: float) -> None:
        self.height, self.width = picture.shape[:2]
        self._picture, self._white = picture, white

    @cached_property
    def pyramid(self) -> Pyramid:
        return grey_pyramid(self._picture, self._white)

    @cached_property
    def _colours(self) -> list[Array]:
        if self._picture.dtype == np.uint8 and self._white == 255:
            return [self._picture]
        scaled = self._picture.astype(np.float32) * np.float32(255 / self._white)
        return [np.nan_to_num(scaled, posinf=255, neginf=0)]

    def contains(self, points: Array) -> Bools:
        return inside(points, self.width, self.height)

    def level_for(self, spacing: float) -> int:
        """Return the coarsest level of the pyramid whose pixels are no further apart than this."""
        return min(int(math.log2(max(spacing, 1.0))), len(self.pyramid.layout) - 1)

    def windows(self, centres: Floats, matrices: Floats, size: tuple[int, int]) -> Grey:
        """Cut (windows, height, width, colours), in which white is 255.

        A matrix's columns are the steps from one pixel to the next. Outside the picture, its edge repeats.
        """
        (a, b), (c, d) = matrices[0].tolist()
        level = int(math.log2(max(1.25 * abs(a * d - b * c) ** 0.5, 1.0)))
        while len(self._colours) <= level:
            self._colours.append(cv2.pyrDown(self._colours[-1]))
        origins = centres - matrices @ ((size[0] - 1) / 2, (size[1] - 1) / 2)
        warps, picture = (
            np.concatenate([matrices, origins[..., None]], axis=2) / 2**level,
            self._colours[level],
        )
        cuts = [cv2.warpAffine(picture, warp, size, None, _INVERSE, cv2.BORDER_REPLICATE) for warp in warps]
        return np.array(cuts, np.float32).reshape(len(cuts), size[1], size[0], -1)
