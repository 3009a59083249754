"""Joining pieces of tracks by their motion and their looks together, the surest links first.

Each link that is made gives a longer chain, whose looks are better known for the links that are left.
"""

from collections.abc import Callable

import numpy as np

from pintrack.arrays import Bools, Floats, Ints
from pintrack.filters.association import optimal
from pintrack.trackers.targets.appearance import AppearanceModel
from pintrack.trackers.targets.chains import Chains, groups_of

MARGINS = (8.0, 6.0, 4.0, 3.0, 2.0, 1.0, -np.inf)
"""The log odds by which a link must beat its best alternative, round after round."""
PLAIN = 0.5
"""The least that a plain link gains."""
Learner = Callable[[Chains], AppearanceModel | None]


def settled(
    pieces: Chains, earlier: Ints, later: Ints, gains: Floats, learn: Learner, plain: Bools | None = None
) -> Ints:
    """Choose among links, as `optimal` does. An index beyond the pieces stands for one with no looks.

    A `plain` link gives way to a better one, but the looks alone do not break it.
    """
    if not len(gains):
        return np.empty(0, np.int64)
    count = max(len(pieces), int(max(earlier.max(), later.max())) + 1)
    made, undecided = np.zeros(len(gains), bool), np.ones(len(gains), bool)
    for margin in MARGINS:
        real = made & (np.maximum(earlier, later) < len(pieces))
        model = learn(pieces.joined(earlier[real], later[real]))
        looks = None if model is None else np.pad(model.of(pieces), ((0, count - len(pieces)), (0, 0)))
        while len(pairs := np.flatnonzero(undecided)):
            tails, heads, worth = earlier[pairs], later[pairs], gains[pairs]
            groups = groups_of(earlier[made], later[made], count)
            if model is not None and looks is not None:
                sums = np.zeros_like(looks)
                np.add.at(sums, groups, looks)
                worth = worth + model.odds(sums[groups[tails]], sums[groups[heads]])
            if plain is not None:
                worth = np.where(plain[pairs], np.maximum(worth, PLAIN), worth)
            chosen = optimal(tails, heads, worth)
            leads = _leads(tails, heads, worth, chosen, count)
            sure = (leads >= margin) & (
                (leads >= MARGINS[0]) | _foremost(groups[tails[chosen]], groups[heads[chosen]], leads)
            )
            if not sure.any():
                break
            made[pairs[chosen[sure]]] = True
            undecided &= ~np.isin(earlier, earlier[made]) & ~np.isin(later, later[made])
    return np.flatnonzero(made)


def _leads(tails: Ints, heads: Ints, gains: Floats, chosen: Ints, count: int) -> Floats:
    """Return what it would cost to give up each chosen link, by dropping it or by exchanging two."""
    if not len(chosen):
        return np.empty(0)
    by_tail, by_head = np.full((2, count), -1)
    by_tail[tails[chosen]] = by_head[heads[chosen]] = chosen
    own, rival, held = by_tail[tails], by_head[heads], np.append(gains, 0)
    keys, wanted = tails * count + heads, tails[rival] * count + heads[own]
    order = np.argsort(keys)
    found = order[np.minimum(np.searchsorted(keys[order], wanted), len(keys) - 1)]
    back = np.where((own >= 0) & (rival >= 0) & (keys[found] == wanted), np.maximum(gains[found], 0), 0)
    losses, leads = np.where(own == rival, np.inf, held[own] + held[rival] - gains - back), held.copy()
    np.minimum.at(leads, own, losses)
    np.minimum.at(leads, rival, losses)
    return leads[chosen]


def _foremost(before: Ints, after: Ints, leads: Floats) -> Bools:
    """Tell the links that are surer than any at the other ends of their two chains."""
    ranks = np.argsort(np.argsort(leads, kind="stable"))
    best = np.zeros(max(before.max(initial=0), after.max(initial=0)) + 1, np.int64)
    np.maximum.at(best, np.append(before, after), np.tile(ranks, 2))
    return np.asarray((best[before] == ranks) & (best[after] == ranks))
