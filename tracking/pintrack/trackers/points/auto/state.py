"""What `auto` remembers of some points."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pintrack.arrays import Array, Ints
from pintrack.model.pin import Pin
from pintrack.trackers.points.base import State, join, take

WIDTH = 6
"""The most paths that a point has."""


@dataclass
class Beams:
    pins: list[Pin]
    """Where each point started."""
    albums: list[Array]
    points: State
    paths: State
    """A row for each explanation of a point's frames so far, by "owner" and then best first."""

    @cached_property
    def views(self) -> Array:
        return np.concatenate(self.albums)

    @cached_property
    def album_bounds(self) -> Ints:
        """Where each point's rows in `views` begin and end."""
        ends = np.cumsum([0, *(len(album) for album in self.albums)], dtype=np.int64)
        return np.column_stack([ends[:-1], ends[1:]])


def take_points(beams: Beams, rows: Ints) -> Beams:
    """`rows` is ascending."""
    paths = take(beams.paths, np.flatnonzero(np.isin(beams.paths["owner"], rows)))
    paths["owner"] = np.searchsorted(rows, paths["owner"])
    return Beams(
        [beams.pins[n] for n in rows], [beams.albums[n] for n in rows], take(beams.points, rows), paths
    )


def join_points(parts: Sequence[Beams]) -> Beams:
    pins: list[Pin] = []
    tables = []
    for part in parts:
        tables.append(part.paths | {"owner": part.paths["owner"] + len(pins)})
        pins += part.pins
    albums = [album for part in parts for album in part.albums]
    return Beams(pins, albums, join([part.points for part in parts]), join(tables))
