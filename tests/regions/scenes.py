"""Scenes in which one shape moves by a known affine map, and scores against it."""

import cv2
import numpy as np

from pintrack.model.pin import Pin
from pintrack.model.shape import Shape
from pintrack.model.splines import spline_through
from tests.scenes import Layer, Layers, placed, texture

HEAD = Shape.ellipse(36, 46)
LEAF_POINTS = np.array([(0, -30), (11, -12), (28, -6), (16, 12), (12, 28), (-6, 17), (-26, 14), (-17, -10.0)])
LEAF = Shape.through(LEAF_POINTS)
_SIDE = 81


def tinted(grey, tint):
    return np.dstack([grey * share for share in tint]).astype(np.float32)


def sprite(shape, motion, seed=2, tint=(1.15, 0.85, 0.6), contrast=22):
    """`motion` gives the centre's x and y, and optionally a turn and a zoom."""
    mask, middle = np.zeros((4 * _SIDE, 4 * _SIDE), np.float32), (_SIDE - 1) / 2
    curve = spline_through(shape.curve(), 400)
    cv2.fillPoly(mask, [np.rint(4 * (curve + middle) + 1.5).astype(np.int32)], 1.0)
    mask = cv2.resize(mask, (_SIDE, _SIDE), interpolation=cv2.INTER_AREA)
    picture = tinted(texture(seed, _SIDE, _SIDE, 180, contrast), tint)
    return Layer(picture, lambda frame: placed(*motion(frame), about=(middle, middle)), mask)


def ground(contrast=12, motion=lambda frame: (100, 80)):
    picture = tinted(texture(1, 600, 500, 80, contrast), (0.7, 1, 1.1))
    return Layer(picture, lambda frame: placed(*motion(frame), about=(300, 250)))


def screen(left, width):
    return Layer(tinted(texture(3, width, 240, 110, 25), (1, 1, 1)), lambda frame: placed(left, 0))


class Scene(Layers):
    def __init__(self, motion, frames, shape=HEAD, under=(), over=(), **options):
        super().__init__([*(under or [ground()]), sprite(shape, motion), *over], frames, **options)
        poses = np.array([placed(*motion(frame)) for frame in range(frames)])
        self.shape, self.path_taken, self.matrices = shape, poses[..., 2], poses[..., :2] @ shape.matrix

    def pin(self, frame):
        shape = Shape.of(self.matrices[frame], self.shape.knots)
        return Pin(frame, *self.path_taken[frame].tolist(), shape=shape)

    def errors(self, steps):
        """Distances from the true centre, with 0 on pinned frames."""
        return np.nan_to_num(np.hypot(*(steps["position"] - self.path_taken).T))

    def curve_errors(self, steps):
        """The mean distance between the points of the curve and where they should be."""
        gaps = self.shape.figure @ (steps["axes"].reshape(-1, 2, 2) - self.matrices).mT
        gaps += (steps["position"] - self.path_taken)[:, None]
        return np.nan_to_num(np.linalg.norm(gaps, axis=2).mean(axis=1))


def wandering(frames=30):
    return Scene(lambda t: (60 + 2.5 * t, 80 + 20 * np.sin(t / 8), 0, 1 + t / 150), frames)
