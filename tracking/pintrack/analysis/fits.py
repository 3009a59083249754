"""Least-squares fits of a model to a measured quantity, with standard errors."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import least_squares
from scipy.special import stdtrit

from pintrack.analysis import curves
from pintrack.analysis.motion import Measured, frame_list
from pintrack.analysis.standard_errors import covariance_of
from pintrack.arrays import Bools, Floats, Ints
from pintrack.errors import PintrackError
from pintrack.filters.weighting import OUTLIER, robust_deviation, trusted
from pintrack.model.measure import MODELS

__all__ = ["MODELS", "Fit", "Parameter", "fit"]

MOST_DEGREE = 10
MOST_JUMPS = 40
_UNKNOWNS = {"line": 2, "parabola": 3, "exponential": 3, "damped-sine": 5, "circle": 3}
_DERIVATIVES = ("position", "velocity", "acceleration", "jerk", "snap")


@dataclass(frozen=True)
class Parameter:
    value: float
    sd: float
    """The standard error."""
    unit: str

    def __str__(self) -> str:
        """Round the error to two digits, and the value to match."""
        if not 1e-12 * abs(self.value) < self.sd < math.inf or not math.isfinite(self.value):
            return f"{self.value:.9g} ± {self.sd:.2g} {self.unit}".strip()
        places = 1 - math.floor(math.log10(self.sd))
        if -4 <= places <= 7:
            value, sd = (f"{round(each, places) + 0.0:.{max(places, 0)}f}" for each in (self.value, self.sd))
        else:
            digits = places + math.floor(math.log10(max(abs(self.value), self.sd)))
            value, sd = f"{self.value:.{digits}e}", f"{self.sd:.1e}"
        return f"{value} ± {sd} {self.unit}".strip()


@dataclass(frozen=True, eq=False)
class Fit:
    parameters: dict[str, Parameter]
    formula: str
    frames: Ints
    """Those that were fitted. `x`, `y` and `residuals` have a value for each."""
    x: Floats
    y: Floats
    residuals: Floats
    """y less the curve, or how far each point lies outside a circle."""
    notes: list[str]
    _trace: Callable[[Floats], tuple[Floats, Floats]] = field(repr=False)

    @property
    def rms(self) -> float:
        return float(np.sqrt(np.mean(self.residuals**2)))

    def curve(self, count: int = 200) -> tuple[Floats, Floats]:
        """Return x and y of points along the fitted curve."""
        return self._trace(np.linspace(0, 1, count))


@dataclass(frozen=True)
class _Solution:
    best: Floats
    covariance: Floats
    kept: Bools
    influence: Floats
    """(parameters, kept points): how each parameter moves with each point."""
    notes: list[str]


def fit(
    measured: Measured,
    of: str,
    model: str,
    *,
    frames: tuple[int, int] | None = None,
    against: str = "time",
    degree: int = 3,
) -> Fit:
    """Fit over the visible frames from the first of `frames` to the last. A circle is fitted to x and y."""
    model = model.replace(" ", "-").replace("_", "-")
    if model not in MODELS:
        raise PintrackError(f"the model must be one of {', '.join(MODELS)}, not {model!r}")
    if model == "polynomial" and not 0 <= degree <= MOST_DEGREE:
        raise PintrackError(f"the degree must be 0 to {MOST_DEGREE}, not {degree}")
    if frames is not None and frames[0] > frames[1]:
        raise PintrackError(f"frames {frames[0]} to {frames[1]} are not a range: the first is after the last")
    of, against = ("y", "x") if model == "circle" else (of, against)
    if of == against:
        raise PintrackError(f"{of} cannot be fitted against itself")
    times = measured.times if measured.taken is None else measured.taken
    x, y = times if against == "time" else measured[against].values, measured[of].values
    used = np.isfinite(x + y + times)
    if frames is not None:
        used &= (measured.frames >= frames[0]) & (measured.frames <= frames[1])
    basis = measured[of].basis
    needed = _UNKNOWNS.get(model, degree + 1) + 1 + (basis.order if basis else 0)
    what = f"{'an' if model == 'exponential' else 'a'} {model.replace('-', ' ')}"
    if used.sum() < needed:
        where = f" in frames {frames[0]} to {frames[1]}" if frames else ""
        raise PintrackError(
            f"too few points: {what} with standard errors needs {needed}, "
            f"but {of} of {measured.name!r} is measured on {used.sum()}{where}"
        )
    try:
        with np.errstate(all="ignore"):
            if model == "circle":
                return _circle(measured, used, times[used])
            if not np.ptp(x[used]):
                raise np.linalg.LinAlgError(f"{against} does not change")
            return _curve(measured, of, against, model, degree, used, times[used], x[used])
    except np.linalg.LinAlgError as error:
        raise PintrackError(f"{what} cannot be fitted to {measured.name!r}: {str(error).lower()}") from None


def _curve(
    measured: Measured, of: str, against: str, model: str, degree: int, used: Bools, times: Floats, x: Floats
) -> Fit:
    quantity, span, frames = measured[of], float(np.ptp(x)), measured.frames[used]
    y, u, basis = quantity.values[used], (x - x.min()) / span, quantity.basis
    # Time counts from the first point. Any other quantity keeps its own zero in a line or a polynomial.
    shifted = against == "time" or model in ("exponential", "damped-sine")
    letter = "t" if against == "time" else against
    variable = f"({letter} {'−+'[int(x.min() < 0)]} {abs(x.min()):.6g})" if shifted and x.min() else letter
    units = quantity.unit, measured[against].unit
    if model == "exponential":
        curve = curves.exponential(span, units, variable)
    elif model == "damped-sine":
        curve = curves.damped_sine(u, y, span, units, variable)
    else:
        names = None if model == "polynomial" else _names(measured, of, against, _UNKNOWNS[model])
        origin = 0.0 if shifted else -x.min() / span
        curve = curves.polynomial(len(names) - 1 if names else degree, names, span, origin, units, variable)

    # A derivative's own errors depend on the smoothing. So the model is integrated, and fitted to positions.
    order = basis.order if basis else 0
    target = basis.values[used] if basis else y
    pieces = np.cumsum(basis.jumps, dtype=np.float64)[used] if basis else np.zeros(len(y))
    clock = (times - times[0]) / np.ptp(times)
    constants = _constants(clock, pieces, order)

    def design(shape: Floats) -> Floats:
        if not order:
            return curve.terms(u, shape)
        fine = (
            np.interp(np.arange(4 * len(u) - 3) / 4, np.arange(len(u)), clock) if against == "time" else clock
        )
        spline = CubicSpline(fine, curve.terms(fine if against == "time" else u, shape))
        return np.column_stack([spline.antiderivative(order)(clock) * np.ptp(times) ** order, constants])

    level, size = (
        float(target.mean()) * bool(order),
        float(np.ptp(target)) or float(np.abs(target).max()) or 1.0,
    )
    target = (target - level) / size
    bends, terms = len(curve.starts[0]), curve.terms(u[:1], np.array(curve.starts[0])).shape[1]

    def solve(weights: Floats, last: Floats | None) -> tuple[Floats, Floats, Floats]:
        def factors(shape: Floats) -> tuple[Floats, Floats]:
            columns = design(shape)
            scales = np.abs(columns).max(axis=0) + 1e-300
            found = np.linalg.lstsq(columns / scales * weights[:, None], target * weights)[0] / scales
            return found, (target - columns @ found) * weights

        def misses(shape: Floats) -> Floats:
            return factors(shape)[1]

        shape = np.empty(0)
        if bends:
            starts = [np.array(each) for each in curve.starts] if last is None else [last[:bends]]
            starts.sort(key=lambda each: float(np.sum(misses(each) ** 2)))
            tries = (least_squares(misses, each, gtol=1e-14, max_nfev=60) for each in starts[:2])
            shape = min(tries, key=lambda each: each.cost).x
        found, columns = factors(shape)[0], design(shape)
        slopes = _slopes(lambda each: design(each) @ found, shape, np.full(bends, 1e-5), len(u))
        return np.concatenate([shape, found]), target - columns @ found, np.column_stack([slopes, columns])

    stated = basis.variances[used] if basis else np.full(len(y), np.nan)
    solution = _solved(solve, stated, times, frames)
    covariance, kept, notes = solution.covariance, solution.kept, solution.notes
    if basis is None:
        # Smoothed values hide their errors from the residuals, and may all be off together.
        shared = np.abs(solution.influence) @ np.nan_to_num(quantity.sd[used][kept]) / size
        covariance = covariance + np.diag(shared**2)
    if len(np.unique(pieces)) > 1 and order < 2:
        notes.append(
            "the motion changes at once within these frames, as at a bounce: fit each part by itself"
        )

    def named(best: Floats) -> Floats:
        return np.array(curve.named(best[bends : bends + terms] * size, best[:bends]))

    def trace(shares: Floats) -> tuple[Floats, Floats]:
        fitted = curve.terms(shares, solution.best[:bends]) @ solution.best[bends : bends + terms]
        return x.min() + span * shares, fitted * size

    steps = 1e-6 * np.maximum(np.abs(solution.best), np.sqrt(np.diag(covariance))) + 1e-300
    slopes = _slopes(named, solution.best, steps, len(curve.units))
    errors = np.sqrt(np.maximum(np.diag(slopes @ covariance @ slopes.T), 0))
    parameters = {
        name: Parameter(float(value), float(error), unit)
        for (name, unit), value, error in zip(curve.units.items(), named(solution.best), errors, strict=True)
    }
    if against != "time":
        parameters.pop("time_constant", None)
    residuals = (y - trace(u)[1])[kept]
    return Fit(parameters, f"{of} = {curve.formula}", frames[kept], x[kept], y[kept], residuals, notes, trace)


def _names(measured: Measured, of: str, against: str, count: int) -> list[str]:
    if against != "time":
        return ["intercept", "slope", "second_derivative"][:count]
    first = 2 if measured[of].unit.endswith("/s²") else 1 if measured[of].unit.endswith("/s") else 0
    names = list(_DERIVATIVES)
    if "angle" in measured.quantities:
        names = ["angle", *(f"angular_{name}" for name in names[1:])]
    elif of in ("distance", "path", "speed"):
        names[first] = of
    return names[first : first + count]


def _constants(clock: Floats, pieces: Floats, order: int) -> Floats:
    """Return the constants of integration, which start anew at each bounce if points are left to spare."""
    labels, counts = np.unique(pieces, return_counts=True)
    if len(labels) > MOST_JUMPS or counts.sum() < order * len(labels) + MOST_DEGREE + 2:
        pieces, labels, counts = np.zeros(len(clock)), np.zeros(1), np.array([len(clock)])
    columns = [
        (pieces == label) * clock**power
        for label, count in zip(labels, counts, strict=True)
        for power in range(min(order, count))
    ]
    return np.array(columns).reshape(-1, len(clock)).T


def _slopes(function: Callable[[Floats], Floats], at: Floats, steps: Floats, count: int) -> Floats:
    """Take the lesser of the slopes to either side, as a phase may wrap on one."""
    here, slopes = function(at), np.empty((count, len(at)))
    for index, move in enumerate(np.diag(steps)):
        ahead, behind = function(at + move) - here, here - function(at - move)
        slopes[:, index] = np.where(np.abs(ahead) < np.abs(behind), ahead, behind) / steps[index]
    return slopes


def _solved(
    solve: Callable[[Floats, Floats | None], tuple[Floats, Floats, Floats]],
    variances: Floats,
    times: Floats,
    frames: Ints,
) -> _Solution:
    """Weigh the points and leave out strays. `solve` gives the parameters, the residuals and their slopes."""
    weights, kept = np.ones(len(times)), np.ones(len(times), bool)
    best, residuals, slopes = solve(weights, None)
    for _ in range(5 if len(times) >= len(best) + 6 else 0):
        fresh = np.sqrt(trusted(residuals, variances))
        limit = max(OUTLIER + 0.5, float(stdtrit(len(times) - len(best), 1 - 1e-3 / len(times))))
        kept = np.abs(residuals * fresh) <= limit * max(robust_deviation(residuals * fresh), 1e-7)
        if np.array_equal(fresh * kept, weights):
            break
        weights = fresh * kept
        best, residuals, slopes = solve(weights, best)
    slopes, residuals = (slopes * weights[:, None])[kept], (residuals * weights)[kept]
    scales = np.linalg.norm(slopes, axis=0)
    if not (np.isfinite(scales).all() and scales.all()) or np.linalg.cond(slopes / scales) > 1e10:
        raise np.linalg.LinAlgError("these points do not determine its parameters")
    covariance, widening = covariance_of(slopes / scales, residuals, times[kept])
    notes = []
    if not kept.all():
        notes.append(f"stray points are left out, on {frame_list(frames[~kept])}")
    if np.ptp(weights[kept]):
        notes.append("points with a larger ellipse count for less")
    if widening > 4:
        notes.append(
            "the residuals are correlated in time, from the tracking or a model that does not suit: "
            f"the standard errors are up to {math.sqrt(widening):.1f} times those of independent points"
        )
    influence = np.linalg.pinv(slopes / scales) * weights[kept] / scales[:, None]
    return _Solution(best, covariance / np.outer(scales, scales), kept, influence, notes)


def _circle(measured: Measured, used: Bools, times: Floats) -> Fit:
    x, y, unit = measured["x"].values[used], measured["y"].values[used], measured["x"].unit
    middle, size = np.array([x.mean(), y.mean()]), math.hypot(x.std(), y.std())
    points = (np.column_stack([x, y]) - middle) / (size or 1.0)
    if np.linalg.svd(points, compute_uv=False)[1] < 1e-6:
        raise np.linalg.LinAlgError("its points lie in a line")

    def outside(circle: Floats, weights: Floats | float = 1.0) -> Floats:
        return np.asarray((np.linalg.norm(points - circle[:2], axis=1) - circle[2]) * weights)

    def solve(weights: Floats, last: Floats | None) -> tuple[Floats, Floats, Floats]:
        if last is None:
            centre = np.linalg.lstsq(np.column_stack([2 * points, weights]), (points**2).sum(axis=1))[0][:2]
            last = np.array([*centre, np.linalg.norm(points - centre, axis=1).mean()])
        best = least_squares(partial(outside, weights=weights), last, gtol=1e-14).x
        spokes = (points - best[:2]) / (outside(best) + best[2])[:, None]
        return best, outside(best), np.column_stack([spokes, np.ones(len(x))])

    stated = sum(basis.variances[used] for key in "xy" if (basis := measured[key].basis))
    solution = _solved(solve, stated + np.zeros(len(x)), times, measured.frames[used])
    values, errors = solution.best * size + (*middle, 0), np.sqrt(np.diag(solution.covariance)) * size
    names, kept = ("centre_x", "centre_y", "radius"), solution.kept
    return Fit(
        {
            name: Parameter(float(values[index]), float(errors[index]), unit)
            for index, name in enumerate(names)
        },
        "(x − centre_x)² + (y − centre_y)² = radius²",
        measured.frames[used][kept],
        x[kept],
        y[kept],
        outside(solution.best)[kept] * size,
        solution.notes,
        lambda u: (
            values[0] + values[2] * np.cos(math.tau * u),
            values[1] + values[2] * np.sin(math.tau * u),
        ),
    )
