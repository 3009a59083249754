"""What a scene is made of: a camera, and actors that are painted from back to front."""

from collections.abc import Sequence
from typing import Protocol

import cv2
import numpy as np
from numpy.random import Generator

from pintrack.arrays import Array, Bools, Floats, inside
from training.scenes.motion import camera, carry, heading, poses, spread, wander, wave
from training.scenes.textures import cut_out, outline, plain, texture, to_bytes

Painted = tuple[int, int, Array]
"""Left, top and premultiplied RGBA. It may reach beyond the picture."""
NOWHERE = np.zeros(0, complex)


class Actor(Protocol):
    places: Array
    """(points, frames) in the picture."""
    hidden: Bools
    """Where the actor hides its own points; known once the frame is painted."""
    solid: bool
    """Whether it covers the points behind it."""
    aside: bool
    """Whether its points are only extras."""

    def paint(self, frame: int) -> Painted | None: ...


def as_pairs(places: Array) -> Floats:
    return np.stack([places.real, places.imag], axis=-1)


class Stage:
    def __init__(self, rng: Generator, clean: bool, wide: bool = False) -> None:
        self.rng, self.clean, self.frames = rng, clean, int(rng.integers(24, 49))
        self.side = int(rng.uniform(400, 640) if rng.random() < 0.7 else spread(rng, 256, 860))
        self.side = int(rng.uniform(600, 1000)) if wide else self.side
        short = int(self.side * (0.5625 if wide else rng.choice([0.5625, 0.5625, 0.667, 0.75, 0.75, 1])))
        self.width, self.height = (self.side, short) if rng.random() < 0.85 else (short, self.side)
        self.camera = camera(rng, self.frames, self.width, self.height)
        self.shutter = 0.0 if clean else rng.uniform(0.05, 0.9)
        self.interlaced = not clean and rng.random() < 0.05
        self.grey = rng.random() < 0.15
        self.supple = False
        """Whether the whole picture is bent by a smooth warp."""
        self.actors: list[Actor] = []

    def spot(self, margin: float = 0.1) -> complex:
        return complex(*self.rng.uniform(margin, 1 - margin, 2) * (self.width, self.height))

    def still(self, place: complex) -> Array:
        return np.full(self.frames, place, complex)

    def wave(self, period: float) -> Floats:
        return wave(self.rng, self.frames, period)

    def wander(self, reach: float, speed: float) -> Array:
        return wander(self.rng, self.frames, reach, speed)

    def places(self) -> Array:
        return np.concatenate([actor.places for actor in self.actors])

    def aside(self) -> Bools:
        return np.concatenate([np.full(len(actor.places), actor.aside) for actor in self.actors])

    def in_view(self) -> Bools:
        return inside(as_pairs(self.places()[~self.aside()]), self.width, self.height)

    def window(self, places: Array, margin: float, blur: float) -> tuple[int, int, int, int] | None:
        """Give left, top, width and height of a box about places, cut to what can blur into the picture."""
        left, top = (int(max(v.min() - margin, 0) - blur - 2) for v in (places.real, places.imag))
        right = int(min(places.real.max() + margin, self.width) + blur + 3)
        bottom = int(min(places.imag.max() + margin, self.height) + blur + 3)
        if min(right, self.width) <= max(left, 0) or min(bottom, self.height) <= max(top, 0):
            return None
        return left, top, right - left, bottom - top

    def smear(self, picture: Array, top: int, velocity: complex, share: float = 1) -> Array:
        """Blur along a velocity. Every pass is symmetric, so that nothing moves off its true place."""
        step = velocity * self.shutter * share / 4
        while abs(step) > 0.8:
            picture = cv2.addWeighted(_shifted(picture, step), 0.5, _shifted(picture, -step), 0.5, 0)
            step /= 2
        if abs(step) > 0.25:
            x, y = (min(1 / 3, 0.67 * v * v) for v in (step.real, step.imag))
            picture = cv2.sepFilter2D(picture, -1, np.array([x, 1 - 2 * x, x]), np.array([y, 1 - 2 * y, y]))
        if self.interlaced:
            lag = complex(velocity.real / 4, velocity.imag / 8)
            for field, shift in ((top % 2, lag), (1 - top % 2, -lag)):
                picture[field::2] = _shifted(picture[field::2], shift)
        return picture

    def backdrop(self, picture: Array, motion: Floats | None = None, marks: Array = NOWHERE) -> "Sprite":
        """Add a picture that is mirrored without end."""
        if motion is None:
            motion = poses(
                self.still(complex(self.width, self.height) / 2), np.exp(0.05j * self.rng.normal())
            )
        return Sprite(self, [cv2.cvtColor(picture, cv2.COLOR_RGB2RGBA)], motion, marks, endless=True)

    def covers(self, like: Array | None = None) -> None:
        """Put posts and blobs in front of some scenes, some of them in the colour `like`."""
        rng = self.rng
        for _ in range(rng.integers(1, 4) if rng.random() < 0.3 else 0):
            if post := rng.random() < 0.4:
                width, height = int(spread(rng, 6, self.side / 10)), self.side
                alpha = np.ones((height, width), np.float32)
            else:
                width, height = (self.side * rng.uniform(0.08, 0.32, 2)).astype(int).tolist()
                alpha = outline(rng, width, height)[0]
            picture = texture(rng, width, height, bare=0.4)
            if like is not None and rng.random() < 0.35:
                picture = plain(rng, width, height)
                picture = to_bytes(picture - picture.mean(axis=(0, 1)) + like)
            path = self.spot(0.2) + self.wander(self.side * 0.3, spread(rng, 0.5, 16)) * (rng.random() < 0.8)
            turn = np.exp(0.15j * self.wave(90)) * (1 if post and rng.random() < 0.6 else heading(rng))
            Sprite(self, [cut_out(picture, alpha)], poses(path, turn))


def _shifted(picture: Array, by: complex) -> Array:
    height, width = picture.shape[:2]
    x, y = max(1 - width, min(width - 1, round(by.real))), max(1 - height, min(height - 1, round(by.imag)))
    kept = picture[max(-y, 0) : height - max(y, 0), max(-x, 0) : width - max(x, 0)]
    return cv2.copyMakeBorder(kept, max(y, 0), max(-y, 0), max(x, 0), max(-x, 0), cv2.BORDER_REPLICATE)


class Sprite:
    """A flat picture, or one for each frame, which adds itself to a stage.

    `motion` takes it to the world, and `marks` are its points; both count from the picture's centre.
    """

    def __init__(
        self,
        stage: Stage,
        looks: Sequence[Array],
        motion: Floats,
        marks: Array = NOWHERE,
        *,
        solid: bool = True,
        endless: bool = False,
    ) -> None:
        self.stage, self.looks, self.solid, self.endless, self.aside = stage, looks, solid, endless, False
        motion = stage.camera @ motion
        self.places = carry(motion, marks[:, None] if marks.ndim == 1 else marks)
        self.hidden = np.zeros(self.places.shape, bool)
        half = complex(*looks[0].shape[1::-1]) / 2
        self.matrices = motion @ poses(np.array([0.5 + 0.5j - half]))
        self.rates = np.gradient(self.matrices, axis=0)
        self.bends = np.pad(np.diff(self.matrices, 2, axis=0), ((1, 1), (0, 0), (0, 0))) / 2
        rim = half + 1 + 1j
        self.corners = carry(motion, np.array([[rim], [-rim], [rim.conjugate()], [-rim.conjugate()]]))
        self.velocity = np.gradient(carry(motion, np.zeros(1)))
        # Turning cannot be smeared along one line, so it takes several exposures.
        turning = np.abs(np.gradient(self.corners, axis=1) - self.velocity).max(axis=0) * stage.shutter
        self.exposures = np.clip(turning / 3, 1, 1 if endless else 2 if abs(half) > 70 else 5).astype(int)
        self.last: Painted | None = None
        stage.actors.append(self)

    def paint(self, frame: int) -> Painted | None:
        stage, velocity, count = self.stage, complex(self.velocity[frame]), int(self.exposures[frame])
        if frame and len(self.looks) == 1 and not self.rates[frame - 1 : frame + 1].any():
            return self.last
        blur = abs(velocity) * (stage.shutter / 2 + stage.interlaced / 4) + 3 * (count - 1)
        box = (
            (0, 0, stage.width, stage.height)
            if self.endless
            else stage.window(self.corners[:, frame], 0, blur)
        )
        self.last = None
        if box is None:
            return None
        left, top, width, height = box
        look, shift = self.looks[frame % len(self.looks)], np.array([[1, 0, -left], [0, 1, -top], [0, 0, 1]])
        border = cv2.BORDER_REFLECT if self.endless else cv2.BORDER_CONSTANT
        total = look
        for index in range(count):
            lag = stage.shutter * ((index + 0.5) / count - 0.5)
            matrix = shift @ (self.matrices[frame] + lag * (self.rates[frame] + lag * self.bends[frame]))
            if matrix[2, 0] or matrix[2, 1]:
                part = cv2.warpPerspective(look, matrix, (width, height), borderMode=border)
            else:
                part = cv2.warpAffine(look, matrix[:2], (width, height), borderMode=border)
            total = cv2.addWeighted(total, index / (index + 1), part, 1 / (index + 1), 0) if index else part
        self.last = left, top, stage.smear(total, top, velocity, 1 / count)
        return self.last


def corners(rng: Generator, picture: Array, count: int, mask: Array | None = None) -> Array:
    """Pick corners and textured places of a picture, relative to its centre."""
    grey = cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY)
    found = cv2.goodFeaturesToTrack(grey, 3 * count, 0.03, 10, mask=mask, blockSize=5)
    if found is None:
        return NOWHERE
    pairs = rng.permutation(found.reshape(-1, 2))[:count] - (np.array(grey.shape[::-1]) - 1) / 2
    return np.asarray(
        (pairs + rng.normal(0, 1, pairs.shape) * rng.choice([0.3, 0.3, 2], (len(pairs), 1))) @ [1, 1j]
    )
