"""Deciding the doubtful links again, with the footage all there.

The forward pass loses a target's heading in a close encounter, where detections are shared, shifted or
missing, and two paths that cross come out as two that bounce. So only the clear stretches are joined, each
judged from both sides, and the doubtful detections are fitted in afterwards.
"""

from collections.abc import Callable

import numpy as np

from pintrack.arrays import Bools, Floats, Ints
from pintrack.filters.association import optimal
from pintrack.model.detections import Detections, separation
from pintrack.trackers.targets.chains import Chains, interpolated
from pintrack.trackers.targets.continuation import WINDOW, Continuation
from pintrack.trackers.targets.merges import Merge, carry_through, find_merges, without_pieces
from pintrack.trackers.targets.noise import NoiseModel
from pintrack.trackers.targets.settings import LinkSettings

# Distances, in sizes.
RIVAL = 0.5
"""A link is doubtful if another detection lies this near."""
MEETING = 0.7
FITS = 0.5
"""A spare detection fills a gap if it lies this near to the path."""
SHORT_GAP = 8
"""Short gaps are joined first, so that the motion is better known for the long ones."""
SPARE_GAP = 2


def join(
    detections: Detections,
    noise_model: NoiseModel,
    chains: Chains,
    settings: LinkSettings,
    pause: Callable[[], object],
) -> tuple[Chains, list[Merge]]:
    """`pause` is called between the stages, and may raise to stop them."""
    continuation = Continuation(detections, noise_model, int((chains.lengths == 1).sum()))
    crowd, worth = _Crowd(detections, noise_model.sizes), noise_model.worth

    def joined(chains: Chains, gap: int = settings.longest_gap) -> Chains:
        pause()
        return continuation.join(chains, min(gap, settings.longest_gap))

    fragments = crowd.fragments(chains)
    strength = fragments.sums(worth)
    # Three detections tell a heading. A detector that misses often leaves too few such runs.
    least = 3 if strength[strength > 2].sum() > 0.8 * strength[strength > 0].sum() else 2
    chains = crowd.filled(joined(joined(fragments.only(strength > least - 1), SHORT_GAP)))
    chains = crowd.filled(joined(crowd.parted(chains)))
    chains = joined(crowd.with_spares(chains, fragments), SPARE_GAP)
    chains = without_pieces(detections, noise_model, crowd.woven(chains))
    chains, merges = carry_through(continuation, chains, find_merges(detections, noise_model))
    shortest = min(settings.shortest_track, int(detections.frames[-1] - detections.frames[0]) + 1)
    kept = chains.sums(worth) > shortest - 1 if settings.shortest_track > 1 else chains.lengths > 0
    return joined(chains.only(kept)), merges


class _Crowd:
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
        return chains.cut(self._marking(before[doubtful]))

    def parted(self, chains: Chains) -> Chains:
        """Cut wherever two paths meet or part, and set aside the detections of a brief meeting."""
        _, places, when, path, sizes = self._paths(chains)
        order = np.argsort(when, kind="stable")
        everyone = Detections(when[order], path[order], sizes[order], np.zeros(len(when)))
        _, others = everyone.nearest(when[places], path[places], 2)
        apart = separation(
            path[places] - everyone.positions[others], (sizes[places] + everyone.sizes[others]) / 2
        )
        meeting = (others >= 0) & (apart < MEETING)
        pieces = chains.cut(self._marking(chains.rows[:-1][meeting[1:] != meeting[:-1]]))
        brief = self._frames[pieces.lasts] - self._frames[pieces.firsts] < WINDOW
        return pieces.only(~(brief & self._marking(chains.rows[meeting])[pieces.firsts]))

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
        spare = ~self._marking(chains.rows)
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

    def _marking(self, rows: Ints) -> Bools:
        marks = np.zeros(len(self._frames), bool)
        marks[rows] = True
        return marks
