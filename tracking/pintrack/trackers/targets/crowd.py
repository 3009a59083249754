"""Cutting chains where targets come near each other, and giving them the detections that are left over."""

import numpy as np

from pintrack.arrays import Bools, Floats, Ints
from pintrack.filters.association import optimal
from pintrack.model.detections import Detections, separation
from pintrack.trackers.targets.chains import Chains, interpolated
from pintrack.trackers.targets.continuation import WINDOW

# Distances, in sizes.
RIVAL = 0.5
"""A link is doubtful if another detection lies this near."""
MEETING = 0.7
NEARBY = 1.5
"""A target that ends or begins this near to another may be in its blob."""
FITS = 0.5
"""A spare detection fills a gap if it lies this near to the path."""


class Crowd:
    def __init__(self, detections: Detections, sizes: Floats) -> None:
        self._detections, self._sizes = detections, sizes
        self._frames, self._places = detections.frames, detections.positions

    def fragments(self, chains: Chains) -> Chains:
        """Cut at every gap, and wherever a link has a rival."""
        before, after = chains.links()
        doubtful = self._frames[after] - self._frames[before] > 1
        for row, other in ((before, after), (after, before)):
            _, rival = self._detections.nearest(self._frames[other], self._places[row], 2)
            doubtful |= (rival >= 0) & (
                separation(self._places[row] - self._places[rival], self._sizes[rival]) < RIVAL
            )
        return chains.cut(self.marking(before[doubtful]))

    def runs(self, fragments: Chains) -> Chains:
        """Cut the fragments also wherever another target may have gone into one, or come out."""
        (earlier, later), cuts = fragments.links(), []
        for ends, step in ((fragments.lasts, 1), (fragments.firsts, -1)):
            _, near = self._detections.nearest(self._frames[ends] + step, self._places[ends], (1, 2))
            apart = separation(self._places[np.repeat(ends, 2)] - self._places[near], self._sizes[near])
            cuts.append(self.marking(near[(near >= 0) & (apart < NEARBY)]))
        return fragments.cut(self.marking(earlier[cuts[0][later] | cuts[1][earlier]]))

    def meeting(self, chains: Chains) -> Bools:
        """Tell the detections at which another chain's path is near, whether it is seen there or not."""
        _, places, when, path, sizes = self._paths(chains)
        order = np.argsort(when, kind="stable")
        everyone = Detections(when[order], path[order], sizes[order], np.zeros(len(when)))
        _, others = everyone.nearest(when[places], path[places], 2)
        apart = separation(
            path[places] - everyone.positions[others], (sizes[places] + everyone.sizes[others]) / 2
        )
        return self.marking(chains.rows[(others >= 0) & (apart < MEETING)])

    def parted(self, chains: Chains, kept: Ints | None = None) -> Chains:
        """Cut wherever two paths meet or part, and set aside a brief meeting's detections unless `kept`."""
        meeting = self.meeting(chains)
        if kept is not None:
            meeting[kept] = False
        pieces = chains.cut(self.marking(chains.rows[:-1][np.diff(meeting[chains.rows])]))
        brief = self._frames[pieces.lasts] - self._frames[pieces.firsts] < WINDOW
        return pieces.only(~(brief & meeting[pieces.firsts]))

    def filled(self, chains: Chains) -> Chains:
        """Give the gaps the spare detections that lie along them. Each one found bends the path."""
        for _ in range(2):
            labels = chains.labels(len(self._frames))
            owners, places, when, path, sizes = self._paths(chains)
            gaps = np.delete(np.arange(len(when)), places)
            _, spares = self._detections.nearest(when[gaps], path[gaps], (1, 2))
            free = (spares >= 0) & (labels[spares] < 0)
            gaps, spares = np.repeat(gaps, 2)[free], spares[free]
            unlike = (np.log(sizes[gaps] / self._sizes[spares]) ** 2).mean(axis=1)
            misfit = np.sqrt(separation(path[gaps] - self._places[spares], self._sizes[spares]) ** 2 + unlike)
            chosen = optimal(gaps, spares, FITS - misfit)
            if not len(chosen):
                break
            labels[spares[chosen]] = owners[gaps[chosen]]
            chains = Chains.labelled(labels)
        return chains

    def with_spares(self, chains: Chains, fragments: Chains) -> Chains:
        """Add what is left of the fragments, as chains of their own."""
        spare = ~self.marking(chains.rows)
        before, after = fragments.links()
        both = spare[before] & spare[after]
        rest = Chains.linked(before[both], after[both], spare)
        return Chains(np.append(chains.rows, rest.rows), np.append(chains.lengths, rest.lengths))

    def woven(self, chains: Chains) -> Chains:
        """Unite two chains that take turns at one place, as when a blob flickers between two shapes."""
        labels, heads = chains.labels(len(self._frames)), chains.firsts
        before = self._detections.neighbours[0][heads]
        others = np.where(before < 0, -1, labels[before])
        near = separation(self._places[heads] - self._places[before], self._sizes[heads]) < RIVAL
        overlap = self._frames[chains.lasts[others]] - self._frames[heads]
        for chain in np.flatnonzero((others >= 0) & near & (overlap > 0) & (overlap < WINDOW)).tolist():
            both = np.flatnonzero((labels == labels[heads[chain]]) | (labels == labels[before[chain]]))
            if np.diff(self._frames[both]).all():
                labels[both] = labels[before[chain]]
        return Chains.labelled(labels)

    def _paths(self, chains: Chains) -> tuple[Ints, Ints, Ints, Floats, Floats]:
        """Return the chain, frame, position and size of every place, with gaps crossed in straight lines."""
        spans, places, when = chains.unrolled(self._frames)
        path, sizes = (
            interpolated(places, each[chains.rows], len(when)) for each in (self._places, self._sizes)
        )
        return np.repeat(np.arange(len(chains)), spans), places, when, path, sizes

    def marking(self, rows: Ints) -> Bools:
        marks = np.zeros(len(self._frames), bool)
        marks[rows] = True
        return marks
