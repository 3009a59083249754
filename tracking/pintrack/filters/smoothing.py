"""Derivatives of one coordinate, from a smoother whose model is chosen by likelihood.

Chosen are the number of states, how much the last of them wanders, the noise and its correlation, which
samples are outliers, and where the motion jumps, as at a bounce.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.special import stdtrit

from pintrack.arrays import Bools, Floats
from pintrack.filters.tuning import APART, ORDERS, SAMPLE, Evidence, Tuning
from pintrack.filters.weighting import OUTLIER, robust_deviation, trusted
from pintrack.filters.wiener import FREE

ROUNDS = 12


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


def smooth(times: Floats, values: Floats, variances: Floats) -> Smoothed:
    """Smooth three or more samples. `variances` only weigh them against each other, and may be NaN."""
    step, origin, size = float(np.median(np.diff(times))), float(values[0]), float(np.ptp(values)) or 1.0
    count = len(times)
    values = (values - origin) / size
    # Whole pixels make stairs of a slow motion, whose treads are neither free of noise nor parted by jumps.
    moves = np.abs(np.diff(values))
    grain = moves[moves > 0].min(initial=1) if 0.1 < np.mean(moves == 0) < 1 else 0.0
    floor = max(grain**2 / 12, 1e-18)
    samples = Evidence((times - times[0]) / step, values, np.ones(count), np.zeros(count, np.int64), floor)
    outliers = np.zeros(count, bool)
    if count >= 2 * APART + 2:
        samples, outliers = _cleaned(samples, variances)
    tuning = samples.chosen()
    if tuning.correlation and samples.jumps.any():  # they may have been that error's
        samples, tuning = _settled(samples, tuning)
    reaches = tuning.doubt if tuning.doubt[2] - tuning.doubt[0] > 0.1 else (tuning.reach,)
    runs = [samples.smoothed(replace(tuning, reach=reach)) for reach in reaches]
    means, noise = runs[len(runs) // 2][0][0], float(np.mean([each for _, each in runs]))
    spreads = np.mean(
        [np.maximum(each[1], 0) * scale + (each[0] - means) ** 2 for each, scale in runs], axis=0
    )
    if samples.freedom:
        widening = float(stdtrit(samples.freedom, 0.975)) / 1.96
    else:  # nothing is left over to show the noise, so the stated one must do
        widening = math.sqrt(float(np.mean(variances)) / noise) / size
    scales = size / step ** np.arange(FREE)[:, None]
    return Smoothed(
        means * scales + [[origin], [0], [0]],
        np.sqrt(spreads) * widening * scales,
        np.sqrt(noise / samples.weights) * widening * size,
        samples.jumps > 0,
        outliers,
        math.exp(-tuning.reach) / (2 * math.pi * step),
    )


def _cleaned(samples: Evidence, variances: Floats) -> tuple[Evidence, Bools]:
    """Find the weights, the outliers and the jumps. Each hides the others, so this goes in rounds."""
    count = len(samples.times)
    long = count > 2 * SAMPLE
    weights, doubts = np.ones(count), np.ones(count)
    ends = np.minimum(np.arange(count), np.arange(count)[::-1]) <= APART
    tuning = samples.liveliest().tuned(ORDERS[0], 0.0)
    for turn in range(ROUNDS):
        found, variance = samples.smoothed(tuning)
        # Each residual as if its sample had been left out.
        rest = np.clip(1 - found[1, 0] * samples.weights, 1e-3, 1)
        misses = (samples.values - found[0, 0]) / rest
        strays = misses**2 * rest * samples.weights / variance
        tests = np.where(samples.jumps, 0, found[2].sum(axis=0) / variance)
        before = weights
        if turn < 3 or not long:
            weights = trusted(misses, variances)
        misses /= np.sqrt(1 / weights + np.maximum(found[1, 0], 0) / rest)
        misses = (misses / max(robust_deviation(misses), math.sqrt(samples.floor), 1e-7)) ** 2
        # An outlier's neighbours miss too, until it has lost its weight. So does the corner of a bounce.
        new = (misses > OUTLIER**2) & (doubts == 1) & (strays >= maximum_filter1d(strays, 5))
        plain = new & (strays > maximum_filter1d(tests, 5))
        rough = strays[plain].sum() > 0.15 * count or np.abs(np.log(weights / before)).mean() > 0.15
        if (new & ends).any() and turn < ROUNDS // 2:  # there a jump would fit an outlier as well
            plain, rough = plain | (new & ends), True
        if not rough:
            tests[maximum_filter1d(strays * plain, 7) > tests] = 0
            if jumped := _with_better_jumps(samples, tuning, tests):
                samples, tuning = _without_blips(*jumped, variance)
                doubts = np.maximum(doubts, np.where(samples.weights < jumped[0].weights, 1 / variance, 1))
                continue
            rough = strays[new].sum() > 0.15 * count if long else bool(new.any())
            plain = new
        doubts = np.where(plain | ((doubts > 1) & (misses > 9)), misses, 1.0)
        samples = samples.with_weights(weights / doubts)
        if not rough:
            break
        tuning = samples.liveliest().tuned(ORDERS[0], 0.0)
    return samples, doubts > 1


def _with_better_jumps(samples: Evidence, tuning: Tuning, tests: Floats) -> tuple[Evidence, Tuning] | None:
    """Propose jumps at the peaks of `tests`, and keep them if the likelihood pays for them.

    Several are tried together, since the model must stay loose until the last bounce has its jump.
    """
    count = len(tests)
    tests = tests + np.linspace(0, 1e-6, count)  # no ties
    tests[: APART + 1] = tests[-APART:] = 0
    around = 2 * min(max(APART, round(2.5 * math.exp(tuning.reach))), count // 20 + APART) + 1
    peaks = np.where(tests == maximum_filter1d(tests, around), tests, 0)
    sure = 2 * math.log(count) + 8
    limits = [max(sure, peaks.max() / 5), 12, 6]
    if count > 2 * SAMPLE:  # where trials are slow, and chance alone gives many small peaks
        limits = [max(sure + 6, peaks.max() / 20)] + [12] * bool((peaks > 14).sum() > count / 150)
        if peaks.max() > min(limits):  # so far it is tuned on a part
            tuning = samples.tuned(tuning.order, 0.0, tuning.reach)
    best, tried = (samples, tuning), 0
    for least in limits:
        if (proposed := peaks > least).sum() > tried:
            tried = int(proposed.sum())
            # One beside a jump takes its place.
            others = samples.jumps * ~maximum_filter1d(proposed, 2 * APART - 1)
            trial = _settled(samples.with_jumps(np.where(proposed, FREE, others)), tuning)
            if trial[0].worth(trial[1]) > best[0].worth(best[1]) + 1:
                best = trial
    return None if best[0] is samples else best


def _without_blips(samples: Evidence, tuning: Tuning, variance: float) -> tuple[Evidence, Tuning]:
    """Take the few samples between two close jumps for outliers, if that explains them as well."""
    at = np.flatnonzero(samples.jumps)
    close = np.flatnonzero(np.diff(at) <= APART + 1)
    if not len(close):
        return samples, tuning
    jumps, factors = samples.jumps.copy(), np.ones(len(samples.jumps))
    for first, last in zip(at[close], at[close + 1], strict=True):
        jumps[[first, last]], factors[first:last] = 0, min(variance, 0.5)
    other = samples.with_jumps(jumps).with_weights(samples.weights * factors)
    retuned = other.tuned(tuning.order, 0.0, tuning.reach if len(jumps) > 2 * SAMPLE else None)
    better = other.worth(retuned) + np.log(factors).sum() / 2 > samples.worth(tuning) - 10 * len(close)
    return (other, retuned) if better else (samples, tuning)


def _settled(samples: Evidence, tuning: Tuning) -> tuple[Evidence, Tuning]:
    """Drop the jumps that prove small, and keep the acceleration through those that do not change it."""
    if samples.freedom < 2:
        return samples, replace(tuning, score=-math.inf)
    long = len(samples.times) > 2 * SAMPLE
    if long:
        tuning = samples.liveliest().tuned(tuning.order, tuning.correlation)
    for turn in range(4):
        tuning = samples.tuned(tuning.order, tuning.correlation, tuning.reach if long else None)
        if turn == (1 if long else 3):
            break
        found, variance = samples.smoothed(tuning)
        jumps = np.where(
            found[2, FREE - 1] < 10 * variance, np.minimum(samples.jumps, FREE - 1), samples.jumps
        )
        jumps[found[2].sum(axis=0) < (2 * math.log(len(jumps)) + 6) * variance] = 0
        if np.array_equal(jumps, samples.jumps):
            break
        samples = samples.with_jumps(jumps)
    return samples, tuning
