"""Blobs that merge and part.

A merge begins where two detections are followed by one that lies between them, and ends where that one is
followed by two. A target that merely hides another is detected where it is itself, not between the two.
"""

from collections import defaultdict
from itertools import product
from typing import NamedTuple

import numpy as np

from pintrack.arrays import Floats, Ints
from pintrack.model.detections import Detections, separation
from pintrack.trackers.targets.chains import Chains
from pintrack.trackers.targets.evidence import LinkEvidence
from pintrack.trackers.targets.noise import NoiseModel
from pintrack.trackers.targets.routes import Routes

TOUCHING = 1.0
"""The farthest, in the blob's sizes, that a target can have been from the blob that takes it in."""
PULL = 0.2
"""The least share of the way from one target to the other at which the blob lies. Equals give a half."""
SWOLLEN = 1.2
PIECE_SIZE, PIECE_REACH = 0.6, 0.75
"""The most that a piece measures, and lies from the centre, in sizes of the whole."""


class Merge(NamedTuple):
    """Rows of detections."""

    entries: tuple[int, int]
    """The two on the frame before."""
    blob: Ints
    """One a frame."""
    exits: tuple[int, int]
    """The two on the frame after."""


def find_merges(detections: Detections, noise_model: NoiseModel) -> list[Merge]:
    """Pair each parting of a blob with its latest merging, however long before."""
    before, after = detections.neighbours
    runs = Chains.linked(*detections.mutual_links(), np.ones(len(detections), bool))
    labels, places = runs.labels(len(detections)), np.argsort(runs.rows)
    events = [(blob, 0, pair) for blob, pair in _forks(detections, noise_model.sizes, after, before)]
    events += [(blob, 1, pair) for blob, pair in _forks(detections, noise_model.sizes, before, after)]
    merges, open_merges = [], defaultdict[int, list[tuple[int, tuple[int, int]]]](list)
    for blob, parting, pair in sorted(events):
        stack = open_merges[int(labels[blob])]
        if not parting:
            stack.append((blob, pair))
        elif stack:
            first, entries = stack.pop()
            merges.append(Merge(entries, runs.rows[places[first] : places[blob] + 1], pair))
    return merges


def routes_of(merges: list[Merge]) -> Routes:
    return Routes(
        {pair: (each.blob,) for each in merges for pair in product(each.entries, each.exits)},
        blobs=np.array([row for each in merges for row in each.blob], np.int64),
    )


def without_pieces(detections: Detections, noise_model: NoiseModel, chains: Chains) -> Chains:
    """Drop each chain that comes out of a much larger target's blob and goes back into it: a wing, a head."""
    labels, hosts = chains.labels(len(detections)), []
    for ends, neighbours in zip((chains.firsts, chains.lasts), detections.neighbours, strict=True):
        whole = neighbours[ends]
        inside = (
            separation(detections.positions[ends] - detections.positions[whole], noise_model.sizes[whole])
            < PIECE_REACH
        )
        small = noise_model.units[ends] < PIECE_SIZE * noise_model.units[whole]
        hosts.append(np.where((whole >= 0) & inside & small, labels[whole], -1))
    return chains.only((hosts[0] < 0) | (hosts[0] != hosts[1]))


def _forks(
    detections: Detections, sizes: Floats, inward: Ints, outward: Ints
) -> list[tuple[int, tuple[int, int]]]:
    """List the blobs that lie between two detections of a neighbouring frame, the nearer of them first."""
    places = detections.positions
    farther = np.flatnonzero((inward >= 0) & (outward[inward] != np.arange(len(inward))))
    blobs = inward[farther]
    nearer = outward[blobs]
    steps = [
        np.where(outward[each, None] < 0, 0, places[each] - places[outward[each]])
        for each in (nearer, farther)
    ]
    line = places[farther] - places[nearer]
    shift = places[blobs] - places[nearer] - (steps[0] + steps[1]) / 2
    share = (shift * line).sum(axis=1) / np.maximum((line**2).sum(axis=1), 1e-9)
    forks = (inward[nearer] == blobs) & (share > PULL) & (share < 1 - PULL)
    forks &= separation(places[farther] - places[blobs], sizes[blobs]) < TOUCHING
    pairs = zip(nearer[forks].tolist(), farther[forks].tolist(), strict=True)
    return list(zip(blobs[forks].tolist(), pairs, strict=True))


def carry_through(evidence: LinkEvidence, chains: Chains, merges: list[Merge]) -> tuple[Chains, list[Merge]]:
    """Lead both targets through each merge that the chains do not contradict, and return those."""
    count = len(evidence.detections)
    labels, (earlier, later) = chains.labels(count), chains.links()
    following, preceding = np.full((2, count + 1), -1)
    following[earlier], preceding[later] = later, earlier
    # A blob that sheds a speck for a frame or two is one target, and the speck is none.
    real = chains.sums(evidence.noise_model.worth) > 2
    units, carried = evidence.noise_model.units, []
    merges = [each for each in merges if labels[[*each.entries, *each.exits, *each.blob]].min() >= 0]
    merges = [each for each in merges if real[labels[[*each.entries, *each.exits]]].all()]
    for merge, crossed in zip(merges, _crossed(evidence, chains, labels, merges), strict=True):
        sources, sinks = np.append(merge.entries, merge.blob), np.append(merge.blob, merge.exits)
        # A blob that is plainly two targets is taken out of whatever chain it was in.
        plain = _is_plain(merge, units)
        linked = {
            *following[sources[:2] if plain else sources].tolist(),
            *preceding[sinks[-2:] if plain else sinks].tolist(),
        }
        if linked <= {-1, *sources.tolist(), *merge.exits}:
            # The last place of each array takes what is written for "none".
            preceding[following[sources]] = following[preceding[sinks]] = -1
            exits = merge.exits[::-1] if crossed else merge.exits
            following[sources] = [merge.blob[0], exits[1], *merge.blob[1:], exits[0]]
            preceding[following[sources]] = sources
            carried.append(merge)
    earlier = np.flatnonzero(following >= 0)
    return Chains.linked(earlier, following[earlier], labels >= 0), carried


def _is_plain(merge: Merge, units: Floats) -> bool:
    """Tell whether two targets of like size become one larger blob, and the reverse."""
    pairs, blobs = units[[merge.entries, merge.exits]], units[merge.blob[[0, -1]]]
    larger = pairs.max(axis=1)
    return bool(((blobs > SWOLLEN * larger) & (pairs.min(axis=1) > PIECE_SIZE * larger)).all())


def _crossed(evidence: LinkEvidence, chains: Chains, labels: Ints, merges: list[Merge]) -> list[bool]:
    """Tell for each merge whether its first entry leaves as its second exit."""
    if not merges:
        return []
    entries, exits = np.array([each.entries for each in merges]), np.array([each.exits for each in merges])
    cuts = np.zeros(len(labels), bool)
    earlier, later = chains.links()
    cuts[entries] = cuts[earlier[np.isin(later, exits)]] = True
    pieces = chains.cut(cuts)
    (tails, heads), piece_of = evidence.continuation.ends(pieces), pieces.labels(len(labels))
    ins, outs = entries[:, [0, 1, 0, 1]].ravel(), exits[:, [0, 1, 1, 0]].ravel()
    costs = evidence.cost(tails.take(piece_of[ins]), heads.take(piece_of[outs])).reshape(-1, 2, 2).sum(axis=2)
    return list(costs[:, 1] < costs[:, 0])
