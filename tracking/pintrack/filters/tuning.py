"""The likelihood of a series under the smoother's models, and the search for the best of them."""

import math
from copy import copy
from dataclasses import dataclass

import numpy as np

from pintrack.arrays import Floats, Ints
from pintrack.filters.rotations import LANES
from pintrack.filters.wiener import FREE, MOST, filter_forward, smooth_back

ORDERS = (4, 6)
CORRELATIONS = np.array([0, 0.25, 0.45, 0.6, 0.72, 0.82, 0.9, 0.95])
SAMPLE = 1000
"""So many samples are enough to choose the order and the correlation."""
SHORTEST = math.log(0.3)
SIMPLICITY = 0.7
"""The prior grows as this power of the reach, which decides only where there are few samples."""
APART = 3
"""Samples between jumps, and between a jump and an end: fewer would leave the states undetermined."""
_NOTHING = np.empty((0, FREE + 1, MOST + 2))


@dataclass(frozen=True)
class Tuning:
    order: int
    reach: float
    """The logarithm of the time over which samples are averaged, in usual steps."""
    correlation: float = 0.0
    score: float = -math.inf
    """The log likelihood."""
    doubt: tuple[float, ...] = ()
    """Reaches that stand for equal shares of its posterior."""


class Evidence:
    """Values in units of their range, against time in usual steps. Gaps get nodes that see nothing."""

    def __init__(self, times: Floats, values: Floats, weights: Floats, jumps: Ints, floor: float) -> None:
        self.times, self.values, self.weights, self.jumps = times, values, weights, jumps
        self.floor = floor
        """The least variance that the noise may have."""
        steps = np.diff(times, prepend=times[0] - 1)
        parts = np.clip(np.rint(steps), 1, MOST + 2).astype(np.int64)
        self.rows = np.cumsum(parts) - 1
        self.nodes = np.zeros((self.rows[-1] + 1, 5))
        self.nodes[:, 0] = np.repeat(steps / parts, parts)
        self.nodes[:, 3] = self.nodes[:, 0] ** -0.5
        seen = self.rows if len(self.nodes) > len(times) else slice(None)
        self.nodes[seen, 1], self.nodes[seen, 2] = values, np.sqrt(weights)
        self.nodes[seen, 4] = (parts == 1) & (jumps == 0)
        self.nodes[0, 4] = 0
        self.freed = np.zeros(len(self.nodes), np.int64)
        self.freed[seen] = jumps
        self.freedom = len(times) - FREE - int(jumps.sum())
        self.longest = math.log(times[-1] - times[0])

    def filtered(self, order: int, reaches: Floats, correlations: Floats | float, kept: Floats) -> Floats:
        """Return the noise's variance and the log likelihood, for each lane."""
        models, sums = np.zeros((2 + MOST, LANES)), np.empty((2, LANES))
        models[0], models[1] = np.exp(order * reaches), correlations
        # Higher derivatives start as if they had wandered for a while. So the orders can be compared.
        age = np.minimum(reaches + 1.5, self.longest)
        for state in range(FREE, order):
            models[2 + state] = models[0] * np.exp((state + 0.5 - order) * age)
        filter_forward(self.nodes, self.freed, order, models, sums, kept)
        variance = np.maximum(sums[0] / max(self.freedom, 1), self.floor)
        scores = -sums[1] - (self.freedom * np.log(variance) + sums[0] / variance) / 2
        return np.array([variance, np.where(np.isfinite(scores), scores, -1e300)])

    def smoothed(self, tuning: Tuning) -> tuple[Floats, float]:
        """Return what `smooth_back` finds at the samples, and the noise's variance."""
        kept, found = (
            np.empty((len(self.nodes) + 2, FREE + 1, MOST + 2)),
            np.empty((3, FREE, len(self.nodes))),
        )
        variance = self.filtered(tuning.order, np.full(LANES, tuning.reach), tuning.correlation, kept)[0, 0]
        smooth_back(self.nodes, self.freed, tuning.order, kept, found)
        return found[..., self.rows] if len(self.nodes) > len(self.rows) else found, float(variance)

    def tuned(self, order: int, correlation: float, near: float | None = None) -> Tuning:
        """Find the reach on ever finer grids."""
        low, high = (SHORTEST, self.longest) if near is None else (near - 0.55, near + 0.55)
        for _ in range(5):
            reaches = np.linspace(max(min(low, self.longest - 0.7), SHORTEST), min(high, self.longest), LANES)
            scores = self.filtered(order, reaches, correlation, _NOTHING)[1]
            best, step = int(scores.argmax()), reaches[1] - reaches[0]
            likely = reaches[scores > scores[best] - 5]
            if best == 0 and reaches[0] > SHORTEST:
                low, high = reaches[0] - 2 * LANES * step, reaches[1]
            elif best == LANES - 1 and reaches[-1] < self.longest:
                low, high = reaches[-2], reaches[-1] + 2 * LANES * step
            elif step > 0.16 and len(likely) < 4:
                low, high = likely[0] - step, likely[-1] + step
            else:
                break
        fine = np.linspace(0, LANES - 1, 8 * LANES)
        middle = np.clip(np.rint(fine), 1, LANES - 2).astype(int)
        before, here, after, off = scores[middle - 1], scores[middle], scores[middle + 1], fine - middle
        curve = here + off * (after - before) / 2 + off**2 * (after - 2 * here + before) / 2
        shares = np.exp(curve - curve.max() + SIMPLICITY * step * fine)
        doubt = np.interp((0.12, 0.5, 0.88), (np.cumsum(shares) - shares / 2) / shares.sum(), fine)
        doubt = reaches[0] + step * doubt
        return Tuning(order, doubt[1], correlation, float(curve.max()), tuple(doubt))

    def chosen(self) -> Tuning:
        """Choose the order and the correlation too."""
        if len(self.times) > 2 * SAMPLE:
            guess = self.liveliest().chosen()
            return self.tuned(guess.order, guess.correlation, guess.reach)
        best = max((self.tuned(order, 0.0) for order in ORDERS), key=lambda each: each.score)
        if self.freedom < 20:
            return best
        # Correlated errors pass for motion, so they are looked for at longer reaches.
        reaches = np.minimum(best.reach + np.array([0.15, 0.5, 1.1, 2.0]), self.longest)
        scores = np.array(
            [
                self.filtered(best.order, np.full(LANES, each), CORRELATIONS, _NOTHING)[1, 1:]
                for each in reaches
            ]
        )
        if scores.max() < best.score - 1:
            return best
        other = self.tuned(best.order, CORRELATIONS[1 + scores.max(axis=0).argmax()])
        scores = self.filtered(other.order, np.full(LANES, other.reach), CORRELATIONS, _NOTHING)[1, 1:]
        others = (self.tuned(order, CORRELATIONS[1 + scores.argmax()]) for order in ORDERS)
        other = max(others, key=lambda each: each.score)
        return other if other.score > best.score + 3 else best

    def liveliest(self) -> "Evidence":
        """Return the part that moves most, or all of a series that is not long."""
        if len(self.times) <= 2 * SAMPLE:
            return self
        moved = np.cumsum(np.abs(np.diff(self.values)))
        first = int((moved[SAMPLE:] - moved[:-SAMPLE]).argmax())
        rows = slice(first, first + SAMPLE)
        jumps = self.jumps[rows].copy()
        jumps[:APART] = jumps[-APART + 1 :] = 0
        return Evidence(self.times[rows], self.values[rows], self.weights[rows], jumps, self.floor)

    def with_weights(self, weights: Floats) -> "Evidence":
        other = copy(self)
        other.weights, other.nodes = weights, self.nodes.copy()
        other.nodes[self.rows, 2] = np.sqrt(weights)
        return other

    def with_jumps(self, jumps: Ints) -> "Evidence":
        return Evidence(self.times, self.values, self.weights, jumps, self.floor)

    def worth(self, tuning: Tuning) -> float:
        """Return the log likelihood less the price of the jumps: of saying where each is, and how large."""
        size = math.log(2.5 * float(np.sqrt(np.mean(np.diff(self.values) ** 2))) + 1e-12)
        each = math.log(len(self.times)) + 1
        return tuning.score - float(np.count_nonzero(self.jumps) * each + self.jumps.sum() * (size + 0.5))
