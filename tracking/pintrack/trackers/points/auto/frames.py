"""The footage at the scales that `auto` works on, which follow the picture's size."""

import math
from dataclasses import dataclass

import numpy as np

from pintrack.trackers.points.auto.anchor import Picture
from pintrack.trackers.points.auto.ingredients import Ingredients
from pintrack.trackers.scene import Pair, Scene
from pintrack.trackers.settings import Settings
from pintrack.vision.looks import Planes
from pintrack.vision.pictures import build_chroma, to_tint

# Looks and patches are cut from the smallest level whose longer side has at least this many pixels.
_LOOK_SIZE, _PATCH_SIZE = 550, 720
_NO_COLOUR = build_chroma(np.zeros((1, 1), np.uint8), 255)


@dataclass(frozen=True)
class Prepared:
    pair: Pair
    before: Planes
    after: Planes
    picture: Picture


class Frames:
    def __init__(self, scene: Scene, settings: Settings, ingredients: Ingredients) -> None:
        self.scene, self.settings, self.ingredients = scene, settings, ingredients
        self.size = scene.size
        self.base = self._level_for(_LOOK_SIZE)
        self.unit = float(2**self.base)
        """The size of a look's finest pixels."""

    def _level_for(self, size: int) -> int:
        shorter = min(self.scene.footage.width, self.scene.footage.height)
        return max(0, math.floor(math.log2(min(self.size / size, shorter / 96))))

    def planes(self, frame: int) -> Planes:
        chroma = self.scene.chroma(frame) if self.ingredients.colour else _NO_COLOUR
        return self.scene.pyramid(frame), *chroma

    def _picture(self, planes: Planes, noise: float) -> Picture:
        level = self._level_for(_PATCH_SIZE)
        return Picture(
            planes[0].level(level), to_tint(planes[1:], level), float(2**level), max(noise / 2**level, 1.0)
        )

    def pinned_picture(self, frame: int) -> Picture:
        other = frame + 1 if frame + 1 < len(self.scene.footage) else frame - 1
        return self._picture(self.planes(frame), self.scene.change(frame, other, self.settings)[1])

    def prepare(self, start: int, end: int) -> Prepared:
        pair, after = self.scene.pair(start, end, self.settings), self.planes(end)
        return Prepared(pair, self.planes(start), after, self._picture(after, pair.noise))
