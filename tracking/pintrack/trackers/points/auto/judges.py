"""The fitted networks. `python -m training` writes their weights."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pintrack.arrays import Array, Grey
from pintrack.filters.network import Network

WEIGHTS = Path(__file__).with_name("weights.npz")
STAGES = ("candidates", "hindsight", "spans")


class Judges(NamedTuple):
    descriptors: Sequence[Grey]
    """The layers that describe a frame for the others."""
    candidates: Network
    hindsight: Network
    spans: Network


@cache
def load_judges(path: Path = WEIGHTS) -> Judges:
    with np.load(path) as stored:
        descriptors, *networks = (
            [stored[name].astype(np.float32) for name in stored if name.startswith(part)]
            for part in Judges._fields
        )
    return Judges(descriptors, *map(Network._make, networks))


def save_judges(judges: Judges, path: Path) -> None:
    """The descriptors are most of the weights, and were fitted in half precision."""
    halved = judges._replace(descriptors=[layer.astype(np.float16) for layer in judges.descriptors])
    np.savez(
        path,
        **{f"{part}.{n}": layer for part, own in halved._asdict().items() for n, layer in enumerate(own)},
    )


def as_measurements(shifts: Array) -> Grey:
    """Give (..., 2) shifts the same information in every direction."""
    measurements = np.empty((*shifts.shape[:-1], 5), np.float32)
    measurements[..., :2], measurements[..., 2:] = shifts, (1, 0, 1)
    return measurements
