"""Filming a stage: painting its actors, then light, lens, sensor and codec."""

from functools import cache

import cv2
import numpy as np

from pintrack.arrays import Array, Bools, Floats, inside
from training.scenes.motion import spread
from training.scenes.stage import Stage, as_pairs
from training.scenes.textures import clouds, to_bytes


def film(stage: Stage) -> tuple[Array, Floats, Bools]:
    """Give the pictures, and the positions and visibility of all points of all actors."""
    places = stage.places()
    visible = inside(as_pairs(places), stage.width, stage.height)
    flex, lens = _Flex(stage) if stage.supple else None, _Lens(stage)
    shown = np.arange(stage.frames)
    if not stage.clean and stage.rng.random() < 0.12:
        shown -= shown // stage.rng.choice([2, 3, 5, 6, 6])  # stored at a higher frame rate
    pictures = np.empty((stage.frames, stage.height, stage.width) + (() if stage.grey else (3,)), np.uint8)
    for frame in range(shown[-1] + 1):
        canvas = _compose(stage, frame, places[:, frame], visible[:, frame])
        picture = cv2.cvtColor(canvas, cv2.COLOR_RGBA2GRAY if stage.grey else cv2.COLOR_RGBA2RGB)
        pictures[shown == frame] = lens.record(flex.bend(picture, frame) if flex else picture, frame)
    visible &= ~np.concatenate([actor.hidden for actor in stage.actors])
    return pictures, as_pairs(flex.follow(places) if flex else places)[:, shown], visible[:, shown]


def _compose(stage: Stage, frame: int, places: Array, visible: Bools) -> Array:
    """Paint a frame, and clear `visible` for the points that get covered."""
    canvas = np.zeros((stage.height, stage.width, 4), np.uint8)
    columns, rows = np.rint(places.real).astype(int), np.rint(places.imag).astype(int)
    behind = 0
    for actor in stage.actors:
        if painted := actor.paint(frame):
            left, top, patch = painted
            patch = patch[max(-top, 0) : stage.height - top, max(-left, 0) : stage.width - left]
            left, top, (height, width) = max(left, 0), max(top, 0), patch.shape[:2]
            under = canvas[top : top + height, left : left + width]
            if actor is stage.actors[0]:
                under[:] = patch
            else:
                clear = cv2.bitwise_not(cv2.extractChannel(patch, 3))
                cv2.add(cv2.multiply(under, cv2.merge([clear] * 4), scale=1 / 255), patch, under)
                if actor.solid and behind:
                    x, y = columns[:behind] - left, rows[:behind] - top
                    near = np.flatnonzero((x >= 0) & (y >= 0) & (x < width) & (y < height))
                    visible[near] &= clear[y[near], x[near]] > 100
        behind += len(actor.places)
    return canvas


class _Flex:
    """A smooth warp of the picture, made of sines that vanish at its border."""

    def __init__(self, stage: Stage) -> None:
        rng, self.size = stage.rng, (stage.width, stage.height)
        self.orders, period = np.arange(1, rng.integers(3, 8)), spread(rng, 10, 60)
        count = len(self.orders)
        waves = [stage.wave(period) + 1j * stage.wave(period) for _ in range(count * count)]
        self.weights = np.transpose(waves).reshape(-1, count, count) / np.add.outer(self.orders, self.orders)
        x, y = (self._sines(np.linspace(0, n - 1, 40), n) for n in self.size)
        slopes = np.gradient(y @ self.weights @ x.T, stage.height / 40, stage.width / 40, axis=(1, 2))
        # With a slope below one the warp does not fold, and `follow` converges.
        self.weights *= rng.uniform(0.25, 0.7) / np.hypot(*np.abs(slopes)).max()
        self.x, self.y = (self._sines(np.arange(n), n).astype(np.float32) for n in self.size)
        self.grid = np.indices(self.size[::-1], np.float32)

    def _sines(self, at: Array, length: int) -> Array:
        return np.asarray(np.sin(np.clip(at / (length - 1), 0, 1)[..., None] * np.pi * self.orders))

    def bend(self, picture: Array, frame: int) -> Array:
        weights = self.weights[frame]
        # A matrix product would wake the threads of BLAS, which costs more than the sum.
        rows = (
            np.einsum("ij,xj->ix", part, self.x).astype(np.float32) for part in (weights.real, weights.imag)
        )
        x, y = (np.einsum("yi,ix->yx", self.y, np.ascontiguousarray(part)) for part in rows)
        return cv2.remap(
            picture, x + self.grid[1], y + self.grid[0], cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE
        )

    def follow(self, places: Array) -> Array:
        found = places
        for _ in range(30):
            x, y = self._sines(found.real, self.size[0]), self._sines(found.imag, self.size[1])
            found = places - (y[:, :, None] @ self.weights @ x[..., None])[..., 0, 0]
        return found


@cache
def _grain(grey: bool, coarse: bool) -> Array:
    """Make a bank of noise about 128 with a deviation of 32."""
    rng = np.random.default_rng(0)
    shared, *own = (clouds(rng, 1100, 1100, 2 if coarse else 1) for _ in range(4))
    return to_bytes(128 + 32 * (shared if grey else np.dstack([0.8 * shared + 0.6 * part for part in own])))


class _Lens:
    def __init__(self, stage: Stage) -> None:
        self.rng = rng = stage.rng
        self.gain = np.exp(rng.choice([0, 0, 0.08, 0.25, 0.55]) * stage.wave(60))
        if rng.random() < 0.15:
            self.gain *= 1 + spread(rng, 0.01, 0.1) * stage.wave(3)
        self.shadows = None
        if rng.random() < 0.3:
            field = clouds(rng, 240, 240, spread(rng, 8, 40)) * spread(rng, 0.7, 4)
            self.shadows = to_bytes(215 - rng.uniform(15, 60) * (1 + np.tanh(field - 0.4)))
            self.drift = stage.wander(30, spread(rng, 0.2, 3)) + 120 + 120j
        self.softness, self.noise, self.quality = np.zeros(stage.frames), rng.uniform(0, 1.5), 0
        if not stage.clean:
            self.softness += spread(rng, 0.3, 1.5) * np.exp(rng.choice([0, 0, 0.6]) * stage.wave(25))
            self.noise = spread(rng, 0.7, 9)
            self.quality = int(rng.integers(25, 90)) if rng.random() < 0.55 else 0
        self.bank = _grain(stage.grey, rng.random() < 0.4)

    def record(self, picture: Array, frame: int) -> Array:
        (height, width), gain = picture.shape[:2], float(self.gain[frame])
        if self.shadows is not None:
            small = cv2.getRectSubPix(
                self.shadows, (width // 8, height // 8), as_pairs(self.drift[frame]).tolist()
            )
            light = cv2.resize(small, (width, height))
            picture = cv2.multiply(
                picture, light if picture.ndim == 2 else cv2.merge([light] * 3), scale=1 / 200
            )
        if (sigma := float(self.softness[frame])) > 0.4:
            picture = cv2.GaussianBlur(picture, (2 * int(2 * sigma + 0.5) + 1,) * 2, sigma)
        y, x = self.rng.integers(len(self.bank) - height), self.rng.integers(len(self.bank) - width)
        noise = self.bank[y : y + height, x : x + width]
        picture = cv2.addWeighted(picture, gain, noise, self.noise / 32, -4 * self.noise)
        if self.quality:
            packed = cv2.imencode(".jpg", picture, [cv2.IMWRITE_JPEG_QUALITY, self.quality])[1]
            picture = np.asarray(cv2.imdecode(packed, cv2.IMREAD_UNCHANGED))
        return picture
