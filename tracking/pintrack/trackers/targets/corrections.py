"""Making the chains agree with what a person said about who is who."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from pintrack.arrays import Bools, Floats, Ints
from pintrack.trackers.targets.chains import Chains
from pintrack.trackers.targets.detections import Detections

REACH = 0.75
"""How far from a detection's centre, in its sizes, a place still means that detection."""


@dataclass(frozen=True, eq=False)
class Anchors:
    """Places whose identity is known. Where two claim one detection or one frame, the earlier row wins."""

    identities: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """Any numbers from 0. -1 says that the detection there is no target."""
    frames: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    positions: Floats = field(default_factory=lambda: np.empty((0, 2)))

    def __len__(self) -> int:
        return len(self.frames)

    @classmethod
    def gathered(cls, parts: "list[Anchors]") -> Self:
        columns = zip(
            *((each.identities, each.frames, each.positions) for each in (cls(), *parts)), strict=True
        )
        return cls(*map(np.concatenate, columns))

    def claims(self, detections: Detections, units: Floats) -> tuple[Ints, Ints]:
        """Return the detections that are meant, in order, and the identity of each."""
        distances, rows = detections.nearest(self.frames, self.positions)
        near = np.flatnonzero(distances <= REACH * units[rows])
        near = near[np.sort(np.unique(rows[near], return_index=True)[1])]
        named = near[self.identities[near] >= 0]
        once = np.unique(
            np.column_stack([self.identities[named], self.frames[named]]), axis=0, return_index=True
        )[1]
        near = np.append(named[once], near[self.identities[near] < 0])
        near = near[np.argsort(rows[near])]
        return rows[near], self.identities[near]


def corrected(detections: Detections, units: Floats, chains: Chains, rows: Ints, identities: Ints) -> Chains:
    """Exchange the chains' tails until each identity's detections lie on one chain, and no other's do.

    Each exchange is made where it breaks the paths least, which is where the targets were closest.
    """
    labels = chains.labels(len(detections))
    paths = dict(enumerate(np.split(chains.rows, np.cumsum(chains.lengths)[:-1])))
    chain_of: dict[int, int] = {}
    settled: dict[int, int] = {}  # the last frame on which each chain is vouched for
    frames = detections.frames
    for row, identity in zip(rows.tolist(), identities.tolist(), strict=True):
        frame = int(frames[row])
        if labels[row] < 0:
            labels[row], paths[len(paths)] = len(paths), np.array([row])
        other = int(labels[row])
        if identity not in chain_of and other in settled:
            chain_of[identity], paths[len(paths)] = len(paths), np.empty(0, np.int64)
        own = chain_of.setdefault(identity, other)
        if own != other:
            since = max(settled.get(each, -1) for each in (own, other))
            turn = _cheapest_turn(detections, units, paths[own], paths[other], since, frame)
            (head, tail), (other_head, other_tail) = (
                np.split(paths[each], [np.searchsorted(frames[paths[each]], turn)]) for each in (own, other)
            )
            paths[own], paths[other] = np.append(head, other_tail), np.append(other_head, tail)
            labels[other_tail], labels[tail] = own, other
        settled[own] = frame
    return Chains.labelled(labels)


def _cheapest_turn(
    detections: Detections, units: Floats, own: Ints, other: Ints, since: int, until: int
) -> int:
    """Return the frame after `since`, and `until` at the latest, from which the paths change places."""
    frames, places = detections.frames, detections.positions
    turns = np.union1d(frames[own], frames[other])
    turns = turns[(turns > since) & (turns <= until)]

    def around(path: Ints) -> tuple[Ints, Ints]:
        padded, index = np.concatenate([[-1], path, [-1]]), np.searchsorted(frames[path], turns)
        return padded[index], padded[index + 1]

    def length(before: Ints, after: Ints) -> Floats:
        """A step costs its length in sizes and a little for each frame missed. A loose end costs 1."""
        linked: Bools = (before >= 0) & (after >= 0)
        step = np.hypot(*(places[after] - places[before]).T) / units[after]
        return np.where(linked, step + 0.02 * (frames[after] - frames[before]), (before >= 0) | (after >= 0))

    (a, b), (c, d) = around(own), around(other)
    costs = length(a, d) + length(c, b) - length(a, b) - length(c, d)
    # Among equals the latest changes least.
    return int(turns[np.flatnonzero(costs <= costs.min() + 1e-9)[-1]])
