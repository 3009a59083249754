"""The interface between the engine and a method."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from pintrack.arrays import Array, Bools, Floats
from pintrack.trackers.pins import Pin
from pintrack.trackers.scene import Scene
from pintrack.trackers.settings import Settings

State = dict[str, Array]
"""A filter's memory. Every array has one row for each point, so points can join and leave a batch."""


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


class PointTracker(ABC):
    def __init__(self, scene: Scene, settings: Settings) -> None:
        self.scene = scene
        self.settings = settings

    def prepare(self, start: int, end: int) -> Any:
        """Do the part of a step that needs no points. It runs ahead, on another thread."""
        return self.scene.pair(start, end, self.settings)

    @abstractmethod
    def start(self, pins: Sequence[Pin], direction: int) -> State:
        """Begin at pins that are all on one frame."""

    @abstractmethod
    def step(self, state: State, prepared: Any, hidden: Bools) -> tuple[Array, Array | None]:
        """Advance the state by a frame. Return its steps, and the clouds as a Batch holds them."""

    def confine(self, points: Floats) -> Floats:
        """Hold lost points within a few pictures' reach, where a zoom would carry them to infinity."""
        size = np.array([self.scene.footage.width, self.scene.footage.height])
        return np.asarray(np.clip(points, -4 * size, 5 * size))

    def bound(self, covariances: Floats) -> Floats:
        """Keep covariances within that reach, and round enough to stay positive in single precision."""
        traces = np.trace(covariances, axis1=-2, axis2=-1)[..., None, None]
        most = (4.0 * max(self.scene.footage.width, self.scene.footage.height)) ** 2
        return np.asarray((covariances + 1e-5 * traces * np.eye(2)) * np.minimum(1, most / traces))
