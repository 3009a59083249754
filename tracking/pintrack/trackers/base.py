"""The interface between the engine and a method."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from pintrack.arrays import Array, Bools, Floats, Ints
from pintrack.model.pin import Pin
from pintrack.model.step import STEP
from pintrack.trackers.scene import Scene
from pintrack.trackers.settings import Settings

State = dict[str, Array]
"""A filter's memory. Every array has one row for each point, so points can join and leave a batch."""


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


def take(state: State, rows: Array | Sequence[int]) -> State:
    return {name: array[rows] for name, array in state.items()}


def join(states: Sequence[State]) -> State:
    return {name: np.concatenate([state[name] for state in states]) for name in states[0]}


def positions_of(pins: Sequence[Pin]) -> Floats:
    return np.array([(pin.x, pin.y) for pin in pins], np.float64)


def generators_for(pins: Sequence[Pin], direction: int, seed: int) -> Array:
    """Give each pin its own random numbers, so that no track depends on which others run with it."""
    generators = np.empty(len(pins), object)
    for row, (pin, bits) in enumerate(zip(pins, positions_of(pins).view(np.uint64).tolist(), strict=True)):
        generators[row] = np.random.default_rng([seed, pin.frame, direction + 1, *bits])
    return generators


class PointTracker(ABC, Generic[Memory]):
    lag = 0
    """How many frames behind its latest the tracker reports, to have the benefit of hindsight."""
    draws_clouds = True
    """False when nothing will look at them."""

    def __init__(self, scene: Scene, settings: Settings) -> None:
        self.scene = scene
        self.settings = settings

    def prepare(self, start: int, end: int) -> Any:
        """Do the part of a step that needs no points. It runs ahead, on another thread."""
        return self.scene.pair(start, end, self.settings)

    @abstractmethod
    def start(self, pins: Sequence[Pin], tracks: Sequence[Sequence[Pin]], direction: int) -> Memory:
        """Begin at pins that are all on one frame. `tracks` holds all the HERE pins of each one's track."""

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

    def confine(self, points: Floats) -> Floats:
        """Hold lost points within a few pictures' reach, where a zoom would carry them to infinity."""
        size = np.array([self.scene.footage.width, self.scene.footage.height])
        return np.asarray(np.clip(points, -4 * size, 5 * size))

    def bound(self, covariances: Floats) -> Floats:
        """Keep covariances within that reach, and round enough to stay positive in single precision."""
        traces = np.trace(covariances, axis1=-2, axis2=-1)[..., None, None]
        most = (4.0 * max(self.scene.footage.width, self.scene.footage.height)) ** 2
        return np.asarray((covariances + 1e-5 * traces * np.eye(2)) * np.minimum(1, most / traces))


class TableTracker(PointTracker[State]):
    """A tracker that remembers one row for each point."""

    def take(self, state: State, rows: Ints) -> State:
        return take(state, rows)

    def join(self, states: Sequence[State]) -> State:
        return join(states)
