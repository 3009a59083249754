"""Derivatives of one coordinate, from a smoother whose model is chosen by likelihood.

Chosen are the number of states, how much the last of them wanders, the noise and its correlation, which
samples are outliers, and where the motion jumps, as at a bounce.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.special import stdtrit

from pintrack.arrays import Bools, Floats, Ints
from pintrack.filters.weighting import OUTLIER, robust_deviation, trusted
from pintrack.filters.wiener import FREE, LANES, MOST, filter_forward, smooth_back

ORDERS = (4, 6)
CORRELATIONS = np.array([0, 0.25, 0.45, 0.6, 0.72, 0.82, 0.9, 0.95])
SAMPLE = 1500
"""So many samples are enough to choose the order and the correlation."""
SHORTEST = math.log(0.3)
ROUNDS = 8
APART = 3
"""Samples between jumps, and between a jump and an end: fewer would leave the states undetermined."""
_NOTHING = np.empty((0, FREE + 1, MOST + 2))


@dataclass(frozen=True, eq=False)
class Smoothed:
    states: Floats
    """(3, samples) of the coordinate and its first two derivatives."""
    deviations: Floats
    """Theirs, widened where samples are few so that 1.96 of them hold 95%."""
    noise: Floats
    """Each sample's standard deviation."""
    jumps: Bools
    """True where the motion jumped since the sample before."""
    outliers: Bools
    cutoff: float
    """The frequency at which about half of a wave is kept."""


@dataclass(frozen=True)
class _Tuning:
    order: int
    reach: float
    """The logarithm of the time over which samples are averaged, in usual steps."""
    correlation: float = 0.0
    score: float = -math.inf
    """The log likelihood."""
    doubt: tuple[float, ...] = ()
    """Reaches that stand for equal shares of its posterior."""


class _Samples:
    """Values in units of their range, against time in usual steps. Gaps get nodes at which nothing is seen."""

    def __init__(self, times: Floats, values: Floats, weights: Floats, jumps: Ints) -> None:
        self.times, self.values, self.weights, self.jumps = times, values, weights, jumps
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
        variance = sums[0] / max(self.freedom, 1) + 1e-18
        return np.array([variance, np.nan_to_num(-sums[1] - self.freedom / 2 * np.log(variance), nan=-1e300)])

    def smoothed(self, tuning: _Tuning) -> tuple[Floats, float]:
        """Return what `smooth_back` finds at the samples, and the noise's variance."""
        kept, found = (
            np.empty((len(self.nodes) + 2, FREE + 1, MOST + 2)),
            np.empty((4, FREE, len(self.nodes))),
        )
        variance = self.filtered(tuning.order, np.full(LANES, tuning.reach), tuning.correlation, kept)[0, 0]
        smooth_back(self.nodes, self.freed, tuning.order, kept, found)
        return found[..., self.rows] if len(self.nodes) > len(self.rows) else found, float(variance)

    def tuned(self, order: int, correlation: float, near: float | None = None) -> _Tuning:
        """Find the reach on ever finer grids."""
        low, high = (SHORTEST, self.longest) if near is None else (near - 0.35, near + 0.35)
        for _ in range(5):
            reaches = np.linspace(max(min(low, self.longest - 0.7), SHORTEST), min(high, self.longest), LANES)
            scores = self.filtered(order, reaches, correlation, _NOTHING)[1]
            best, step = int(scores.argmax()), reaches[1] - reaches[0]
            likely = reaches[scores > scores[best] - 5]
            if best == 0 and reaches[0] > SHORTEST:
                low, high = reaches[0] - 2 * LANES * step, reaches[1]
            elif best == LANES - 1 and reaches[-1] < self.longest:
                low, high = reaches[-2], reaches[-1] + 2 * LANES * step
            elif step > 0.15 and len(likely) < 4:
                low, high = likely[0] - step, likely[-1] + step
            else:
                break
        fine = np.linspace(0, LANES - 1, 8 * LANES)
        middle = np.clip(np.rint(fine), 1, LANES - 2).astype(int)
        before, here, after, off = scores[middle - 1], scores[middle], scores[middle + 1], fine - middle
        curve = here + off * (after - before) / 2 + off**2 * (after - 2 * here + before) / 2
        shares = np.exp(curve - curve.max())
        doubt = np.interp((0.12, 0.5, 0.88), (np.cumsum(shares) - shares / 2) / shares.sum(), fine)
        doubt = reaches[0] + step * doubt
        return _Tuning(order, doubt[1], correlation, float(curve.max()), tuple(doubt))

    def chosen(self, last: _Tuning | None = None) -> _Tuning:
        """Choose the order and the correlation too."""
        if len(self.times) > 2 * SAMPLE:
            last = last or self._liveliest().chosen()
            return self.tuned(last.order, last.correlation, last.reach)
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
        return replace(other, score=other.score - 3) if other.score > best.score + 3 else best

    def _liveliest(self) -> "_Samples":
        moved = np.cumsum(np.abs(np.diff(self.values)))
        first = int((moved[SAMPLE:] - moved[:-SAMPLE]).argmax())
        rows = slice(first, first + SAMPLE)
        jumps = self.jumps[rows].copy()
        jumps[:APART] = jumps[-APART + 1 :] = 0
        return _Samples(self.times[rows], self.values[rows], self.weights[rows], jumps)

    def with_jumps(self, jumps: Ints) -> "_Samples":
        return _Samples(self.times, self.values, self.weights, jumps)

    def worth(self, tuning: _Tuning) -> float:
        """Return the log likelihood less the price of the jumps: of saying where each is, and how large."""
        size = math.log(2.5 * float(np.sqrt(np.mean(np.diff(self.values) ** 2))) + 1e-12)
        each = math.log(len(self.times)) + 1
        return tuning.score - np.count_nonzero(self.jumps) * each - self.jumps.sum() * (size + 0.5)


def smooth(times: Floats, values: Floats, variances: Floats) -> Smoothed:
    """Smooth three or more samples. `variances` only weigh them against each other, and may be NaN."""
    step, origin, size = float(np.median(np.diff(times))), float(values[0]), float(np.ptp(values)) or 1.0
    count = len(times)
    weights, doubts = np.ones(count), np.ones(count)
    samples = _Samples(
        (times - times[0]) / step, (values - origin) / size, weights, np.zeros(count, np.int64)
    )
    tuning = samples.chosen()
    found, variance = samples.smoothed(tuning)
    for turn in range(ROUNDS if count >= 2 * APART + 2 else 0):
        # Each residual as if its sample had been left out, in units of the noise.
        rest = np.clip(1 - found[1, 0] * samples.weights, 1e-3, 1)
        misses = (samples.values - found[0, 0]) / rest
        alone = found[1, 0] / rest
        fresh = trusted(misses, variances) if turn < 2 else weights
        misses /= np.sqrt(1 / fresh + alone)
        misses = (misses / max(robust_deviation(misses), 1e-7)) ** 2
        jumped = _with_better_jumps(samples, tuning, found, variance)
        if jumped is not None:
            samples, tuning = jumped
        else:
            # An outlier's neighbours miss too, until it has lost its weight.
            worst = (misses > OUTLIER**2) & (misses >= maximum_filter1d(misses * (doubts == 1), 5) / 2)
            doubted = np.where(worst | ((doubts > 1) & (misses > 9)), misses, 1.0)
            change = np.abs(np.log(fresh / doubted / samples.weights))
            if change.max() < 1 and change.mean() < 0.1:
                break
            weights, doubts = fresh, doubted
            samples = _Samples(samples.times, samples.values, weights / doubts, samples.jumps)
            tuning = samples.chosen(tuning if change.max() < 4 else None)
        found, variance = samples.smoothed(tuning)
    runs = [(found, variance)]
    if tuning.doubt[2] - tuning.doubt[0] > 0.1:
        runs += [samples.smoothed(replace(tuning, reach=reach)) for reach in tuning.doubt[::2]]
    means, noise = np.array([each[0] for each, _ in runs]), np.mean([each for _, each in runs])
    spreads = np.mean([np.maximum(each[1], 0) * scale for each, scale in runs], axis=0) + means.var(axis=0)
    if samples.freedom:
        widening = float(stdtrit(samples.freedom, 0.975)) / 1.96
    else:  # nothing is left over to show the noise, so the stated one must do
        widening = math.sqrt(float(np.mean(variances)) / noise) / size
    scales = size / step ** np.arange(FREE)[:, None]
    return Smoothed(
        means.mean(axis=0) * scales + [[origin], [0], [0]],
        np.sqrt(spreads) * widening * scales,
        np.sqrt(noise / samples.weights) * widening * size,
        samples.jumps > 0,
        doubts > 1,
        math.exp(-tuning.reach) / (2 * math.pi * step),
    )


def _with_better_jumps(
    samples: _Samples, tuning: _Tuning, found: Floats, variance: float
) -> tuple[_Samples, _Tuning] | None:
    """Propose jumps, and keep them if the likelihood pays for them.

    Several are tried together, since the model must stay loose until the last bounce has its jump.
    """
    count, tests = len(samples.times), found[2].sum(axis=0) / variance
    tests[:APART] = tests[-APART + 1 :] = 0
    tests[maximum_filter1d(samples.jumps, 2 * APART - 1) > 0] = 0
    rest = np.clip(1 - found[1, 0] * samples.weights, 1e-3, 1)
    strays = maximum_filter1d((samples.values - found[0, 0]) ** 2 * samples.weights / rest / variance, 5)
    tests[(strays > 0.9 * tests) & (strays > 9)] = 0  # one stray sample explains it as well
    around = 2 * max(APART, round(2.5 * math.exp(tuning.reach))) + 1
    tests += np.linspace(0, 1e-6, count)  # no ties
    peaks = np.where(tests == maximum_filter1d(tests, around), tests, 0)
    sure = 2 * math.log(count) + 8
    if count > 2 * SAMPLE and peaks.max() < sure + 4 and np.mean(peaks[peaks > 0] > 12) < 0.2:
        return None
    best, tried = (samples, tuning), 0
    for least in (max(sure, peaks.max() / 3), 10, 5):
        if (proposed := peaks > least).sum() > tried:
            tried = proposed.sum()
            trial = _settled(samples.with_jumps(np.where(proposed, FREE, samples.jumps)), tuning)
            if trial[0].worth(trial[1]) > best[0].worth(best[1]) + 1:
                best = trial
    return None if best[0] is samples else (best[0], best[0].chosen(best[1]))


def _settled(samples: _Samples, tuning: _Tuning) -> tuple[_Samples, _Tuning]:
    """Drop the jumps that prove small, and keep the acceleration through those that do not change it."""
    for _ in range(4):
        if samples.freedom < 2:
            return samples, replace(tuning, score=-math.inf)
        tuning = samples.tuned(tuning.order, tuning.correlation)
        found, variance = samples.smoothed(tuning)
        jumps = np.where(
            found[3, FREE - 1] < 10 * variance, np.minimum(samples.jumps, FREE - 1), samples.jumps
        )
        jumps[found[2].sum(axis=0) < (2 * math.log(len(jumps)) + 6) * variance] = 0
        if np.array_equal(jumps, samples.jumps):
            return samples, tuning
        samples = samples.with_jumps(jumps)
    return samples, samples.tuned(tuning.order, tuning.correlation)
