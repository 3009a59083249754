"""What `auto` remembers of some points."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pintrack.arrays import Array, Ints
from pintrack.trackers.points.base import State, join, take


@dataclass(frozen=True, eq=False)
class Album:
    """A one-row table for each pin of a point's track. The first is the pin that the point started from."""

    views: tuple[State, ...]

    @cached_property
    def looks(self) -> tuple[Array, ...]:
        return tuple(np.concatenate([view[name] for view in self.views]) for name in ("look", "weights"))


@dataclass
class Beams:
    albums: list[Album]
    paths: State
    """A row for each explanation of a point's frames so far, sorted by the "owner" column."""
    _in_use: tuple[bytes, State] = field(default=(b"", {}), repr=False)

    def __len__(self) -> int:
        return len(self.albums)

    def starts(self) -> Ints:
        """Return where each point's paths begin, and then where the last one's end."""
        return np.searchsorted(self.paths["owner"], np.arange(len(self) + 1))

    def views(self) -> tuple[State, Ints]:
        """Return a table of the views that paths match against, and each path's row in it."""
        wanted = self.paths["view"] * len(self) + self.paths["owner"]
        keys = np.flatnonzero(np.bincount(wanted))
        if keys.tobytes() != self._in_use[0]:
            views = [self.albums[key % len(self)].views[key // len(self)] for key in keys.tolist()]
            self._in_use = keys.tobytes(), join(views)
        return self._in_use[1], keys.searchsorted(wanted)


def take_points(beams: Beams, points: Ints) -> Beams:
    """`points` is ascending."""
    paths = take(beams.paths, np.flatnonzero(np.isin(beams.paths["owner"], points)))
    return Beams(
        [beams.albums[point] for point in points], paths | {"owner": np.searchsorted(points, paths["owner"])}
    )


def join_points(parts: Sequence[Beams]) -> Beams:
    albums: list[Album] = []
    tables = []
    for part in parts:
        tables.append(part.paths | {"owner": part.paths["owner"] + len(albums)})
        albums += part.albums
    return Beams(albums, join(tables))


def blend(table: State, name: str, values: Array, rates: Array) -> None:
    """Move a running mean towards new values. Where the rate is 0 they may be NaN."""
    old = table[name].T
    old += np.where(rates > 0, rates * (values.T - old), 0)
