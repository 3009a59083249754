"""Small scenes with exact truth: textured layers, each under its own motion."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from pintrack.footage.base import Footage
from pintrack.model.pin import Pin
from pintrack.model.step import blank_steps
from pintrack.trackers.jobs import Job, Request
from pintrack.trackers.scheduler import Scheduler
from pintrack.trackers.settings import Settings


def texture(seed, width, height, mean=128.0, contrast=40.0):
    """Noise with detail at every scale, as photographs have."""
    random = np.random.default_rng(seed)
    grains = [cv2.GaussianBlur(random.normal(size=(height, width)), (0, 0), s) * s for s in (1.2, 3, 8)]
    total = sum(grains)
    return (mean + contrast * (total - total.mean()) / total.std()).astype(np.float32)


def placed(x, y, angle=0.0, zoom=1.0, about=(0, 0)):
    """The matrix that turns and zooms a layer about one of its points, and puts that point at (x, y)."""
    linear = zoom * np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    return np.column_stack([linear, (x, y) - linear @ about])


def disc(radius):
    y, x = np.indices((2 * radius + 3,) * 2) - radius - 1
    return np.clip(radius + 0.5 - np.hypot(x, y), 0, 1).astype(np.float32)


@dataclass
class Layer:
    picture: np.ndarray
    motion: Callable[[int], np.ndarray]
    mask: np.ndarray | None = None


class Layers(Footage):
    """Footage of layers, the last one on top."""

    def __init__(self, layers, frames, size=(200, 160), noise=1.5, light=lambda frame: 1.0):
        self.path, (self.width, self.height), self.white = Path("scene"), size, 255.0
        self.times, self.layers = np.arange(frames) / 25, layers
        random = np.random.default_rng(0)
        self.pictures, self.covers = [], []
        for frame in range(frames):
            picture, covers = np.zeros(size[::-1] + layers[0].picture.shape[2:], np.float32), []
            for layer in layers:
                mask = np.ones(layer.picture.shape[:2], np.float32) if layer.mask is None else layer.mask
                cover = cv2.warpAffine(mask, layer.motion(frame), size)
                drawn = cv2.warpAffine(
                    layer.picture, layer.motion(frame), size, None, cv2.INTER_CUBIC, cv2.BORDER_REFLECT
                )
                share = cover.reshape(cover.shape + (1,) * (picture.ndim - 2)) if covers else 1
                picture += (drawn - picture) * share
                covers.append(cover > 0.5)
            lit = picture * light(frame) + random.normal(0, noise, picture.shape)
            self.pictures.append(np.clip(np.rint(lit), 0, 255).astype(np.uint8))
            self.covers.append(covers)

    def read(self, frame):
        return self.pictures[frame]

    def close(self):
        pass

    def truth(self, layer, x, y):
        """Return the path of the layer's point that is at (x, y) on frame 0, and when it is visible."""
        motion = self.layers[layer].motion
        own = [*cv2.invertAffineTransform(motion(0)) @ (x, y, 1), 1]
        path = np.array([motion(frame) @ own for frame in range(len(self))])
        visible = [
            0 <= u < self.width and 0 <= v < self.height and not any(c[v, u] for c in covers[layer + 1 :])
            for (u, v), covers in zip(np.rint(path).astype(int), self.covers, strict=True)
        ]
        return path, np.array(visible)


def backdrop(motion, seed=1):
    """A background larger than the picture. `motion` gives x, y, angle and zoom about its middle."""
    return Layer(texture(seed, 600, 500), lambda frame: placed(*motion(frame), about=(300, 250)))


def panning(frames=12, **options):
    return Layers([backdrop(lambda t: (100 - 2.3 * t, 80 + 1.1 * t, 0, 1))], frames, **options)


def crossing(frames=30):
    """A disc crosses a panning background to the right, and passes behind a post."""
    ball = Layer(texture(2, 47, 47, 150), lambda t: placed(30 + 4.5 * t, 80, about=(23, 23)), disc(22))
    post = Layer(texture(3, 30, 160, 70, 20), lambda t: placed(95 - 0.5 * t, 0))
    return Layers([backdrop(lambda t: (100 - 0.5 * t, 80, 0, 1)), ball, post], frames)


def pins_on(path, *frames):
    return tuple(Pin(frame, *path[frame]) for frame in frames)


def collect(batches, tracks, frames):
    steps = blank_steps(tracks * frames).reshape(tracks, frames)
    for batch in batches:
        steps[batch.tracks, batch.frames] = batch.steps
    return steps


def whole_job(footage, tracks, direction=1, **settings):
    requests = tuple(Request(n, tuple(pins), 0, len(footage) - 1) for n, pins in enumerate(tracks))
    return Job(requests, Settings(**settings), direction)


def follow(footage, tracks, **options):
    """Track each list of pins throughout. Return (tracks, frames) of steps; pinned ones are blank."""
    return collect(Scheduler(footage).run(whole_job(footage, tracks, **options)), len(tracks), len(footage))


def errors(steps, path):
    """Distances from the truth, with 0 on pinned frames."""
    return np.nan_to_num(np.linalg.norm(steps["position"] - path, axis=-1))
