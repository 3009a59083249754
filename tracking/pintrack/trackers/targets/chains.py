"""Tracks as chains of detections: what joining, merging and correcting work on."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from pintrack.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Chains:
    rows: Ints
    """Rows of detections, chain after chain, each chain in order of frame."""
    lengths: Ints

    @classmethod
    def labelled(cls, labels: Ints) -> Self:
        """Chain the detections that share a label. Those with -1 are left out."""
        rows = np.flatnonzero(labels >= 0)
        rows = rows[np.argsort(labels[rows], kind="stable")]
        return cls(rows, np.unique(labels[rows], return_counts=True)[1])

    @classmethod
    def linked(cls, earlier: Ints, later: Ints, members: Bools) -> Self:
        """Chain the detections that are `members` by links among them."""
        return cls.labelled(np.where(members, groups_of(earlier, later, len(members)), -1))

    @classmethod
    def of(cls, parts: list[Ints]) -> Self:
        lengths = np.array([len(rows) for rows in parts if len(rows)], np.int64)
        return cls(np.concatenate([lengths[:0], *parts]), lengths)

    def parts(self) -> list[Ints]:
        return np.split(self.rows, np.cumsum(self.lengths))[:-1]

    def __len__(self) -> int:
        return len(self.lengths)

    @cached_property
    def owners(self) -> Ints:
        """The chain that each of `rows` is in."""
        return np.repeat(np.arange(len(self)), self.lengths)

    @cached_property
    def firsts(self) -> Ints:
        return np.asarray(self.rows[np.cumsum(self.lengths) - self.lengths])

    @cached_property
    def lasts(self) -> Ints:
        return self.rows[np.cumsum(self.lengths) - 1]

    @cached_property
    def shared(self) -> Bools:
        """Which of `rows` are in another chain too."""
        return np.asarray(np.bincount(self.rows)[self.rows] > 1)

    def labels(self, count: int) -> Ints:
        """Return the chain of each of `count` detections, or -1."""
        labels = np.full(count, -1)
        labels[self.rows] = self.owners
        return labels

    def sums(self, values: Floats) -> Floats:
        """Add up, for each chain, a value that every detection has."""
        return np.asarray(np.bincount(self.owners, values[self.rows], len(self)), np.float64)

    def links(self) -> tuple[Ints, Ints]:
        """Return each detection that has a next one, and that next one."""
        inner = np.flatnonzero(np.diff(self.owners) == 0)
        return self.rows[inner], self.rows[inner + 1]

    def cut(self, after: Bools) -> Self:
        """Break the chains after each detection that is marked."""
        return self.cut_at(np.flatnonzero(after[self.rows]))

    def cut_at(self, indices: Ints) -> Self:
        """Break the chains after each of these indices into `rows`."""
        ends: Ints = np.union1d(indices + 1, np.cumsum(self.lengths))
        return type(self)(self.rows, np.diff(ends, prepend=0))

    def joined(self, earlier: Ints, later: Ints) -> Self:
        groups = groups_of(earlier, later, len(self))[self.owners]
        return type(self)(self.rows[np.lexsort((self.rows, groups))], np.bincount(groups))

    def only(self, kept: Bools) -> Self:
        return type(self)(self.rows[kept[self.owners]], self.lengths[kept])

    def restricted(self, members: Bools) -> Self:
        """Keep the detections that are `members`, and the chains that have any."""
        kept = members[self.rows]
        return type(self)(self.rows[kept], np.unique(self.owners[kept], return_counts=True)[1])

    def unrolled(self, frames: Ints) -> tuple[Ints, Ints, Ints]:
        """Give each chain a place for every frame of its life, end to end.

        Return how many each has, the place of each of `rows`, and the frame of each place.
        """
        first = frames[self.firsts]
        spans = frames[self.lasts] - first + 1
        shifts = np.cumsum(spans) - spans - first
        return (
            spans,
            frames[self.rows] + shifts[self.owners],
            np.arange(spans.sum()) - np.repeat(shifts, spans),
        )


def groups_of(earlier: Ints, later: Ints, count: int) -> Ints:
    """Number the groups that links make, from 0."""
    roots = np.arange(count)
    roots[later] = earlier
    while ((further := roots[roots]) != roots).any():
        roots = further
    return np.unique(roots, return_inverse=True)[1]


def interpolated(places: Ints, values: Floats, count: int) -> Floats:
    """Spread (rows, 2) values, which are known at some of `count` places, over all of them."""
    if not count:
        return values
    return np.column_stack([np.interp(np.arange(count), places, column) for column in values.T])
