"""Showing the fitting what the judges were asked."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pintrack.arrays import Array, Floats, Grey, Ints
from pintrack.model.pin import Pin
from pintrack.trackers.points.auto.candidates import ROUNDS
from pintrack.trackers.points.auto.state import WIDTH, Beams
from pintrack.trackers.points.base import rows_of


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


def show_contests(witness: Witness, state: Beams, frame: int, entrants: Array) -> None:
    """Show the rounds of the points that had more to come, and then every point's last."""
    owners, (begun, ended) = state.paths["owner"][entrants["parent"]], entrants["rounds"].T
    lasts = np.zeros(len(state.pins), np.int64)
    np.maximum.at(lasts, owners, ended)

    def case_of(running: Array) -> tuple[Case, Array]:
        chosen = np.flatnonzero(running)[np.lexsort((-entrants["score"][running], owners[running]))]
        rows, whose = rows_of(entrants, chosen), owners[chosen]
        evidence = frame, rows["seed"], rows["features"], rows["measurements"]
        ranks = rows["parent"] - np.searchsorted(state.paths["owner"], whose)
        return Case(state.pins, whose, *evidence, state.paths["share"][rows["parent"]], ranks), rows

    for round_ in range(ROUNDS - 1):
        witness("candidates", case_of((begun <= round_) & (round_ < ended) & (round_ + 1 < lasts[owners]))[0])
    case, rows = case_of(ended == lasts[owners])
    leading = np.unique(case.owners * (WIDTH + 1) + rows["heir"], return_index=True)[1]
    leading, shifts = leading[rows["heir"][leading] >= 0], np.full((len(rows), 2), np.nan)
    shifts[leading] = rows["shift"][leading, :2]
    witness("candidates", case._replace(shifts=shifts, heirs=rows["heir"]))
