"""What trackers read off the footage, worked out once for all points."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any, TypeVar, cast

from pintrack.arrays import Array, Bools, Grey, inside
from pintrack.footage.base import Footage
from pintrack.trackers.settings import Settings
from pintrack.vision.detection import motion_map, noise_and_gain
from pintrack.vision.motion import Motion, estimate_motion
from pintrack.vision.pictures import Pyramid, grey_pyramid, to_tint
from pintrack.vision.views import View

Value = TypeVar("Value")


class Recent:
    """Keeps the values last asked for. Two threads may make the same one; neither waits for the other."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._values: OrderedDict[Hashable, Any] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable, make: Callable[[], Value]) -> Value:
        with self._lock:
            if key in self._values:
                self._values.move_to_end(key)
                return cast(Value, self._values[key])
        value = make()
        with self._lock:
            self._values[key] = value
            while len(self._values) > self._size:
                self._values.popitem(last=False)
        return value


@dataclass(frozen=True)
class Pair:
    """Two frames in the order of tracking."""

    before: Pyramid
    after: Pyramid
    tint: Grey
    """The colours of the second frame."""
    dominant: Motion
    noise: float
    gain: float
    """How much brighter the light has become."""


class Scene:
    def __init__(self, footage: Footage) -> None:
        self.footage = footage
        self.size = max(footage.width, footage.height)
        self._pyramids = Recent(6)
        self._tints = Recent(6)
        self.motions = Recent(50_000)
        self._frames = Recent(6)
        self.descriptions = Recent(150)
        """Frames' descriptors, which the second pass over a span needs again."""
        self.views = Recent(4000)
        """What pins look like, so that healing one span does not seek to the track's other pins."""

    def pyramid(self, frame: int) -> Pyramid:
        return self._pyramids.get(frame, lambda: grey_pyramid(self.footage.read(frame), self.footage.white))

    def view(self, frame: int) -> View:
        return self._frames.get(frame, lambda: View(self.footage.read(frame), self.footage.white))

    def tint(self, frame: int) -> Grey:
        return self._tints.get(frame, lambda: to_tint(self.footage.read(frame), self.footage.white))

    def change(self, start: int, end: int, settings: Settings) -> tuple[Motion, float, float]:
        """Return the dominant motion, the noise and the gain between two frames."""

        def fit() -> tuple[float, ...]:
            before, after = self.pyramid(first), self.pyramid(max(start, end))
            motion = estimate_motion(before, after, settings.dominant_model)
            # Plain floats: small arrays that last would split the heap's holes, which pictures then outgrow.
            return *motion.numbers(), *noise_and_gain(before, after, motion)

        first = min(start, end)  # one fit serves both passes over a span
        *numbers, noise, gain = self.motions.get((first, max(start, end), settings.dominant_model), fit)
        motion, noise = Motion.of(numbers), settings.image_noise or noise
        return (motion.inverse(), noise, 1 / gain) if start > end else (motion, noise, gain)

    def pair(self, start: int, end: int, settings: Settings) -> Pair:
        before, after = self.pyramid(start), self.pyramid(end)
        return Pair(before, after, self.tint(end), *self.change(start, end, settings))

    def motion_map(self, start: int, end: int, settings: Settings) -> Bools:
        pair = self.pair(start, end, settings)
        return motion_map(pair.before, pair.after, pair.dominant, pair.noise)

    def contains(self, points: Array) -> Bools:
        return inside(points, self.footage.width, self.footage.height)
