"""The fitted networks. `python -m training` writes their weights."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pintrack.arrays import Array, Floats, Grey, Ints
from pintrack.filters.network import Network, judge
from pintrack.model.pin import Pin

WEIGHTS = Path(__file__).with_name("weights.npz")
STAGES = ("candidates", "hindsight", "spans")
Judges = Mapping[str, Network]


class Case(NamedTuple):
    """What a judge was given. Rows with the same pin and frame compete."""

    pins: Sequence[Pin]
    owners: Ints
    """Each row's index in `pins`."""
    frames: Ints | int
    places: Floats
    """What each row's measurements are relative to."""
    features: Grey
    measurements: Grey
    priors: Floats | float = 0.0
    parents: Ints | int = 0
    """The rank of the path that each row continues."""
    shifts: Floats | float = np.nan
    """How far the blend moved each row that became a path."""
    heirs: Ints | None = None
    """In a frame's last contest, the rank of the new path that each row goes into, or -1."""


Witness = Callable[[str, Case], None]


@cache
def load_judges(path: Path = WEIGHTS) -> Judges:
    with np.load(path) as stored:
        return {
            stage: Network(*(stored[f"{stage}.{layer}"].astype(np.float32) for layer in Network._fields))
            for stage in STAGES
        }


def save_judges(judges: Judges, path: Path) -> None:
    layers = {f"{stage}.{name}": layer for stage in STAGES for name, layer in judges[stage]._asdict().items()}
    np.savez(path, **layers)


def judged(network: Network, features: Grey, measurements: Grey) -> tuple[Grey, Floats]:
    heads, shifts = np.empty((len(features), network.last.shape[1]), np.float32), np.empty((len(features), 5))
    judge(network, features, measurements, heads, shifts)
    return heads, shifts


def as_measurements(shifts: Array) -> Grey:
    """Give (..., 2) shifts the same information in every direction."""
    measurements = np.empty((*shifts.shape[:-1], 5), np.float32)
    measurements[..., :2], measurements[..., 2:] = shifts, (1, 0, 1)
    return measurements
