"""Each path's own motion, over and above the camera's: what to expect next, and how firmly."""

from dataclasses import dataclass

import numpy as np

from pintrack.arrays import Bools, Floats
from pintrack.filters.gates import largest_variance
from pintrack.trackers.points.auto.state import blend
from pintrack.trackers.points.base import State

_SPEED_ERROR = 0.15  # of a point's own speed
_FIRST_STEP = 0.02  # of the picture's size: the scale of a motion about which nothing is known
_LONGEST_COAST = 12  # frames after which the process noise of an unseen path stops growing


@dataclass(frozen=True)
class Forecast:
    still: Floats
    """Where the camera's motion alone takes the point."""
    expected: Floats
    coasting: Floats
    """Where it is if it cannot be seen."""
    step_variance: Floats
    variance: Floats
    """As `step_variance`, plus what has built up while the point was unseen."""


def start(count: int, size: int) -> State:
    return {
        "velocity": np.zeros((count, 2)),
        "acceleration": np.zeros((count, 2)),
        "course": np.zeros((count, 2)),  # the velocity over a longer time, to coast by
        "spin": np.zeros(count),
        "swerve": np.full(count, (_FIRST_STEP * size) ** 2),  # the recent squared error of the forecast
    }


def forecast(paths: State, still: Floats, unit: float) -> Forecast:
    unseen, course = paths["misses"] > 0, paths["course"]
    # A course within the noise is taken for none, or a long absence would multiply the noise.
    squared = (course**2).sum(axis=1, keepdims=True)
    coasting = still + course * squared / (squared + 0.1)
    expected = np.where(unseen[:, None], coasting, still + paths["velocity"] + paths["acceleration"])
    step = paths["swerve"] + _SPEED_ERROR**2 * (paths["velocity"] ** 2).sum(axis=1) + unit**2 / 2
    return Forecast(still, expected, coasting, step, step + unseen * largest_variance(paths["covariance"]))


def coasting_variance(paths: State, unit: float) -> Floats:
    """Q for an unseen frame. An error of velocity repeats on every frame, so it grows with time."""
    error = np.minimum(paths["swerve"], 4 * unit**2) / 2 + _SPEED_ERROR**2 * (paths["course"] ** 2).sum(
        axis=1
    )
    return np.asarray(np.minimum(paths["misses"] + 1, _LONGEST_COAST) * error + 0.2)


def learn(paths: State, followed: Bools, trust: Floats, errors: Floats, spins: Floats) -> None:
    """Run a g-h-k filter on the forecast's errors. `trust` is 0 where the step teaches nothing."""
    taught = trust > 0
    first = taught & (paths["age"] == 0)
    errors = np.where(taught[:, None], errors, 0)
    paths["velocity"] += (
        taught[:, None] * paths["acceleration"] + np.where(first, 1, 0.8 * trust)[:, None] * errors
    )
    paths["acceleration"] = (taught & ~first)[:, None] * (
        0.7 * paths["acceleration"] + 0.4 * trust[:, None] * errors
    )
    paths["velocity"][~followed] = paths["course"][~followed]
    blend(paths, "course", paths["velocity"], np.where(first, 1, 0.5 * trust))
    blend(
        paths, "swerve", (errors**2).sum(axis=1) * np.where(first, 0.25, 1), np.where(first, 1, 0.3 * trust)
    )
    # A point that was covered before it was seen to move is best taken for part of the background.
    paths["swerve"][~followed & (paths["age"] == 0)] *= 0.3
    paths["spin"] = 0.8 * paths["spin"] + np.where(taught, 0.5 * spins, 0)


def similarity(spins: Floats, growths: Floats | float) -> Floats:
    cos, sin = np.exp(growths) * np.cos(spins), np.exp(growths) * np.sin(spins)
    return np.stack([cos, -sin, sin, cos], axis=-1).reshape(-1, 2, 2)
