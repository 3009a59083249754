"""Making the chains agree with what a person said about who is who."""

from dataclasses import dataclass, field, fields
from typing import Self

import numpy as np

from pintrack.arrays import Bools, Floats, Ints
from pintrack.filters.jumps import find_jumps
from pintrack.model.detections import Detections, separation
from pintrack.trackers.targets.chains import Chains

REACH = 0.75
"""How far from a detection's centre, in its sizes, a place still means that detection."""
RECENT = 0.2
"""Of two encounters, a person more likely corrects the later: they would have noticed the earlier."""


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
        return cls(
            *(np.concatenate([getattr(each, f.name) for each in [cls(), *parts]]) for f in fields(cls))
        )

    def meant(self, detections: Detections, sizes: Floats) -> Ints:
        """Return the detection at each place, or -1."""
        _, rows = detections.nearest(self.frames, self.positions)
        return np.where(
            separation(self.positions - detections.positions[rows], sizes[rows]) <= REACH, rows, -1
        )

    def claims(self, detections: Detections, sizes: Floats) -> tuple[Ints, Ints]:
        """Return the detections that are meant, in order, and the identity of each."""
        rows = self.meant(detections, sizes)
        near = np.flatnonzero(rows >= 0)
        near = near[np.sort(np.unique(rows[near], return_index=True)[1])]
        named = near[self.identities[near] >= 0]
        once = np.unique(
            np.column_stack([self.identities[named], self.frames[named]]), axis=0, return_index=True
        )[1]
        near = np.append(named[once], near[self.identities[near] < 0])
        near = near[np.argsort(rows[near])]
        return rows[near], self.identities[near]


def corrected(
    detections: Detections, sizes: Floats, chains: Chains, rows: Ints, identities: Ints, *, whole: bool = True
) -> Chains:
    """Exchange the chains' tails until each identity's detections lie on one chain, and no other's do.

    Each exchange is made where it breaks the paths least, which is where the targets were closest. Unless the
    chains must stay `whole`, the two halves that it leaves over are not joined by a jump.
    """
    labels = chains.labels(len(detections))
    paths = dict(enumerate(chains.parts()))
    chain_of: dict[int, int] = {}
    settled: dict[int, int] = {}  # the last frame on which each chain is vouched for
    frames, places = detections.frames, detections.positions
    unit = float(np.median(np.sqrt(sizes.prod(axis=1))))
    for row, identity in zip(rows.tolist(), identities.tolist(), strict=True):
        frame = int(frames[row])
        if labels[row] < 0 and identity in chain_of:  # a spare detection takes its place on the path
            path = paths[chain_of[identity]]
            labels[path[frames[path] == frame]], labels[row] = -1, chain_of[identity]
            paths[chain_of[identity]] = np.sort(np.append(path[frames[path] != frame], row))
        elif labels[row] < 0:
            labels[row], paths[len(paths)] = len(paths), np.array([row])
        other = int(labels[row])
        if identity not in chain_of and other in settled:
            chain_of[identity], paths[len(paths)] = len(paths), np.empty(0, np.int64)
        own = chain_of.setdefault(identity, other)
        if own != other:
            since = max(settled.get(each, -1) for each in (own, other))
            turn = _cheapest_turn(detections, sizes, paths[own], paths[other], since, frame)
            (head, tail), (other_head, other_tail) = (
                np.split(paths[each], [np.searchsorted(frames[paths[each]], turn)]) for each in (own, other)
            )
            paths[own], paths[other] = np.append(head, other_tail), np.append(other_head, tail)
            labels[other_tail], labels[tail] = own, other
            left = paths[other]
            if not whole and len(other_head) - 1 in find_jumps(frames[left], places[left], unit):
                labels[tail], paths[len(paths)], paths[other] = len(paths), tail, other_head
        settled[own] = frame
    return Chains.labelled(labels)


def _cheapest_turn(
    detections: Detections, sizes: Floats, own: Ints, other: Ints, since: int, until: int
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
        step = separation(places[after] - places[before], sizes[after])
        return np.where(linked, step + 0.02 * (frames[after] - frames[before]), (before >= 0) | (after >= 0))

    (a, b), (c, d) = around(own), around(other)
    costs = length(a, d) + length(c, b) - length(a, b) - length(c, d)
    return int(turns[np.argmin(costs + RECENT * np.log1p(until - turns))])
