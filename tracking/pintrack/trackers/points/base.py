"""What the methods for points share."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pintrack.arrays import Array, Floats, Ints
from pintrack.model.pin import Pin
from pintrack.trackers.base import Memory, Reports, Tracker
from pintrack.trackers.fusion import bridge, fuse

State = dict[str, Array]
"""A filter's memory. Every array has one row for each point, so points can join and leave a batch."""


def take(state: State, rows: Array | Sequence[int]) -> State:
    return {name: array[rows] for name, array in state.items()}


def rows_of(records: Array, chosen: Array) -> Array:
    """Index records as whole rows of bytes: NumPy would copy them field by field."""
    return np.asarray(records.view(np.dtype((np.void, records.itemsize)))[chosen].view(records.dtype))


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


class PointTracker(Tracker[Memory]):
    def prepare(self, start: int, end: int) -> Any:
        return self.scene.pair(start, end, self.settings)

    def fuse(self, forward: Reports, backward: Reports, first: Pin, last: Pin) -> Reports:
        (start, end), size = positions_of([first, last]), self.scene.size
        steps, leads = fuse(bridge(forward.steps, end, size), bridge(backward.steps, start, size)[::-1])
        clouds = None
        for own, way, rows in ((forward, 1, leads), (backward, -1, ~leads)):
            if own.clouds is not None:
                if clouds is None:
                    clouds = np.full((len(steps), *own.clouds.shape[1:]), np.nan, np.float32)
                if len(own.clouds) > len(steps):  # a linear filter has clouds only beside particle filters
                    moved = own.clouds[:-1][::way]
                    moved[..., :2] += (steps["position"] - own.steps["position"][:-1][::way])[:, None]
                    clouds[rows] = moved[rows]
        return Reports(steps, clouds)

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
