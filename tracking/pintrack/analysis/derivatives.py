"""The first two derivatives of one series, by the chosen method, with their standard deviations."""

from dataclasses import replace

import numpy as np

from pintrack.arrays import Floats
from pintrack.errors import PintrackError
from pintrack.filters.smoothing import Smoothed, smooth
from pintrack.model.measure import Derivatives

GAP = 2.5
"""Usual steps between samples, beyond which differences and the Butterworth filter start anew."""


def differentiate(
    times: Floats, series: Floats, variances: Floats, how: Derivatives
) -> tuple[list[Smoothed], str]:
    """Treat each row of `series`, and say how. The smoother finds the noise for the other methods too."""
    if len(times) < 3:
        return [_of_few(times, *each) for each in zip(series, variances, strict=True)], (
            "fewer than 3 frames are visible: too few for an acceleration"
        )
    found = [smooth(times, *each) for each in zip(series, variances, strict=True)]
    if how.method == "smoother":
        return found, "derivatives are from a Kalman smoother, with its noise chosen by likelihood"
    step, cutoff = float(np.median(np.diff(times))), None
    words = "derivatives are central differences"
    if how.method == "butterworth":
        cutoff = how.cutoff or float(f"{min(2 * max(each.cutoff for each in found), 0.4 / step):.2g}")
        if not 1e-5 <= cutoff * step < 0.4999:
            raise PintrackError(
                f"the cut-off of {cutoff:g} Hz must be from {1e-5 / step:.3g} Hz "
                f"to below half the rate of the samples, which is {0.5 / step:.4g} Hz"
            )
        words += f" after a second-order Butterworth filter at {cutoff:g} Hz, run forward and back"
    runs = np.split(np.arange(len(times)), np.flatnonzero(np.diff(times) > GAP * step) + 1)
    for index, (values, each) in enumerate(zip(series, found, strict=True)):
        states, deviations = np.full((2, 3, len(times)), np.nan)
        states[0], deviations[0] = values, each.noise
        for run in (run for run in runs if len(run) >= 3):
            stencils = _stencils(times[run])
            if cutoff is None:
                deviations[1:, run[1:-1]] = np.sqrt(
                    (stencils**2 * _triples(each.noise[run]) ** 2).sum(axis=1)
                )
            else:
                states[0, run], deviations[:, run] = _filtered(
                    times[run], values[run], each.noise[run], cutoff, step
                )
                deviations[1:, run[[0, -1]]] = np.nan
            states[1:, run[1:-1]] = (stencils * _triples(states[0, run])).sum(axis=1)
        found[index] = replace(each, states=states, deviations=deviations)
    return found, words


def _of_few(times: Floats, values: Floats, variances: Floats) -> Smoothed:
    states, deviations = np.full((2, 3, len(times)), np.nan)
    states[0], deviations[0] = values, np.sqrt(variances)
    if len(times) == 2:
        states[1], deviations[1] = np.diff(values) / np.diff(times), np.sqrt(variances.sum()) / np.diff(times)
    nowhere = np.zeros(len(times), bool)
    return Smoothed(states, deviations, deviations[0], nowhere, nowhere, np.nan)


def _triples(values: Floats) -> Floats:
    return np.array([values[:-2], values[1:-1], values[2:]])


def _stencils(times: Floats) -> Floats:
    """Return (2, 3, samples - 2): the derivatives of the parabola through each sample and its neighbours."""
    before, after = np.diff(times)[:-1], np.diff(times)[1:]
    both = before + after
    first = [-after / (before * both), (after - before) / (before * after), before / (after * both)]
    return np.array([first, [2 / (before * both), -2 / (before * after), 2 / (after * both)]])


def _filtered(
    times: Floats, values: Floats, noise: Floats, cutoff: float, step: float
) -> tuple[Floats, Floats]:
    """Return the filtered values, and the noise that is left in them and their differences."""
    from scipy import interpolate, signal  # slow to import

    even = np.linspace(times[0], times[-1], max(round((times[-1] - times[0]) / step), 2) + 1)
    step = even[1] - even[0]
    sections = signal.butter(2, min(2 * cutoff * step, 0.9999), output="sos")
    # Padding would bend a parabola's ends straight, so that is taken out first.
    trend = np.polynomial.Polynomial.fit(times, values, 2)
    rest = interpolate.CubicSpline(times, values - trend(times))(even)
    rest = signal.sosfiltfilt(sections, rest, padlen=min(len(even) - 1, round(3 / (cutoff * step))))
    turns = np.geomspace(1e-3 * cutoff * step, np.pi, 2000)
    kept = np.abs(signal.sosfreqz(sections, turns)[1]) ** 2
    gains = kept * np.array([np.ones_like(turns), np.sin(turns) / step, (2 - 2 * np.cos(turns)) / step**2])
    left = np.sqrt(np.trapezoid(gains**2, turns) / np.pi)
    return trend(times) + interpolate.CubicSpline(even, rest)(times), np.outer(left, noise)
