"""The interface between the scheduler and the methods, for points and for regions."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from pintrack.arrays import Array, Bools, Floats, Ints
from pintrack.model.pin import Pin
from pintrack.model.step import STEP
from pintrack.trackers.scene import Scene
from pintrack.trackers.settings import Settings

Memory = TypeVar("Memory")


class Reports(NamedTuple):
    """What a tracker says of some points on one frame, as a Batch holds it."""

    steps: Array
    clouds: Array | None

    def only(self, rows: Array | Sequence[int]) -> "Reports":
        return Reports(self.steps[rows], None if self.clouds is None else self.clouds[rows])


def stacked(parts: Sequence[Reports]) -> Reports:
    if len(parts) == 1:
        return parts[0]
    clouds = [part.clouds for part in parts if part.clouds is not None]
    # As bytes, since NumPy would compare the fields of every pair.
    steps = np.concatenate([part.steps.view(np.uint8) for part in parts]).view(STEP)
    return Reports(steps, np.concatenate(clouds) if len(clouds) == len(parts) else None)


class Tracker(ABC, Generic[Memory]):
    """Follows many tracks at once. `Memory` is its state, which tracks can join and leave."""

    lag = 0
    """How many frames behind its latest the tracker reports, to have the benefit of hindsight."""
    draws_clouds = True
    """False when nothing will look at them."""
    most_parked = 4000
    """How many stopped passes are worth the memory that it takes to go on with them."""

    def __init__(self, scene: Scene, settings: Settings) -> None:
        self.scene = scene
        self.settings = settings

    @property
    def cloud_size(self) -> int:
        return self.settings.particles

    def references(self, pins: tuple[Pin, ...], own: Pin, far: Pin | None) -> tuple[Pin, ...]:
        """Choose the track's pins to learn from, for a pass from `own` towards `far`, if there is one."""
        return pins

    @abstractmethod
    def prepare(self, start: int, end: int) -> Any:
        """Do the part of a step that needs no tracks. It runs ahead, on another thread."""

    @abstractmethod
    def start(self, pins: Sequence[Pin], tracks: Sequence[Sequence[Pin]], direction: int) -> Memory:
        """Begin at pins that are all on one frame. `tracks` holds the references of each."""

    @abstractmethod
    def step(self, state: Memory, prepared: Any, hidden: Bools) -> Reports:
        """Advance the state by a frame, and report on the frame `lag` before that one."""

    def finish(self, state: Memory, targets: Floats) -> list[Reports]:
        """Report on the last `lag` frames. `targets` holds where each point is pinned on the last, or NaN."""
        return []

    @abstractmethod
    def take(self, state: Memory, rows: Ints) -> Memory:
        """Return the state of some points. `rows` is ascending."""

    @abstractmethod
    def join(self, states: Sequence[Memory]) -> Memory: ...

    @abstractmethod
    def fuse(self, forward: Reports, backward: Reports, first: Pin, last: Pin) -> Reports:
        """Make one estimate, in frame order, of the frames between two pins.

        Each pass comes in the order of tracking, and ends with its step onto the other's pin.
        """
