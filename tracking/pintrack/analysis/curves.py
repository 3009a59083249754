"""The models that can be fitted: their formulas, their parameters, and where a search for these starts."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pintrack.arrays import Floats

_POWERS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class FitModel:
    """A sum of terms of u, which runs from 0 to 1 over the span. Each term has a factor that is fitted."""

    terms: Callable[[Floats, Floats], Floats]
    """Gives (points, terms) for u and the shape: the parameters on which the terms depend."""
    starts: list[tuple[float, ...]]
    """Shapes from which to search."""
    named: Callable[[Floats, Floats], list[float]]
    """Gives the parameters that a person reads, for the factors and the shape."""
    units: dict[str, str]
    """Theirs, by name."""
    formula: str


def per(unit: str, other: str, power: int) -> str:
    """Return `unit` over a power of `other`, with what cancels left out."""
    powers: dict[str, int] = {}
    for text, times in ((unit, 1), (other, -power)):
        for index, part in enumerate(text.split("/")):
            name, own = part.rstrip("²"), 2 if part.endswith("²") else 1
            powers[name] = powers.get(name, 0) + times * own * (-1 if index else 1)
    above, below = (
        [
            name + str(abs(n)).translate(_POWERS) * (abs(n) > 1)
            for name, n in powers.items()
            if n * sign > 0 and name != "1"
        ]
        for sign in (1, -1)
    )
    return "/".join([" ".join(above) or "1" * bool(below), *below])


def polynomial(
    degree: int, names: list[str] | None, span: float, origin: float, units: tuple[str, str], variable: str
) -> FitModel:
    """With `names`, the parameters are the value and its derivatives at u = `origin`, not coefficients."""
    factors = [math.factorial(power) if names else 1 for power in range(degree + 1)]
    names = names or [f"c{power}" for power in range(degree + 1)]
    # Legendre's terms keep a high degree well conditioned.
    plain = np.zeros((degree + 1, degree + 1))
    for power in range(degree + 1):
        legendre = np.polynomial.Legendre.basis(power, (-origin, 1 - origin))
        plain[: power + 1, power] = legendre.convert(kind=np.polynomial.Polynomial).coef
    plain *= (factors / span ** np.arange(degree + 1.0))[:, None]
    words = [
        "½ " * (factors[power] == 2)
        + name
        + f" {variable}" * (power > 0)
        + str(power).translate(_POWERS) * (power > 1)
        for power, name in enumerate(names)
    ]
    return FitModel(
        lambda u, _: np.asarray(np.polynomial.legendre.legvander(2 * u - 1, degree), np.float64),
        [()],
        lambda fitted, _: list(plain @ fitted),
        {name: per(*units, power) for power, name in enumerate(names)},
        " + ".join(words),
    )


def exponential(span: float, units: tuple[str, str], variable: str) -> FitModel:
    def terms(u: Floats, shape: Floats) -> Floats:
        return np.column_stack([np.ones_like(u), np.exp(np.minimum(shape[0] * u, 300))])

    return FitModel(
        terms,
        [(sign * rate,) for rate in np.geomspace(0.1, 100, 10) for sign in (-1, 1)],
        lambda fitted, shape: [fitted[1], shape[0] / span, fitted[0], span / abs(shape[0])],
        {"amplitude": units[0], "rate": per("1", units[1], 1), "offset": units[0], "time_constant": units[1]},
        f"offset + amplitude exp(rate {variable})",
    )


def damped_sine(u: Floats, values: Floats, span: float, units: tuple[str, str], variable: str) -> FitModel:
    def terms(u: Floats, shape: Floats) -> Floats:
        size = np.exp(np.minimum(-shape[1] * u, 300))
        return np.column_stack([np.ones_like(u), size * np.sin(shape[0] * u), size * np.cos(shape[0] * u)])

    def named(fitted: Floats, shape: Floats) -> list[float]:
        turning, phase = abs(shape[0]) / span, math.atan2(fitted[2], fitted[1] * np.sign(shape[0]))
        size, cycles = math.hypot(fitted[1], fitted[2]), turning / math.tau
        return [size, cycles, shape[1] / span, phase, fitted[0], 1 / cycles, turning]

    # The spectrum's highest peaks, with gaps as zeros, and waves too slow to make a peak.
    cells = int(np.clip(round(1 / np.median(np.diff(np.unique(u)))), 8, 2**17))
    even = np.bincount(np.rint(u * cells).astype(int), values - values.mean())
    power = np.abs(np.fft.rfft(even, 8 * cells))
    peaks = 1 + np.flatnonzero((power[1:-1] > power[:-2]) & (power[1:-1] >= power[2:]))
    turnings = [*(math.tau / 8 * peaks[np.argsort(-power[peaks])[:4]]), 1.5, 3.0, 6.0]
    rate = per("1", units[1], 1)
    return FitModel(
        terms,
        [(turning, damping) for turning in turnings for damping in (0.0, 2.0, 8.0, 30.0)],
        named,
        {
            "amplitude": units[0],
            "frequency": "Hz" if units[1] == "s" else rate,
            "damping": rate,
            "phase": "rad",
            "offset": units[0],
            "period": units[1],
            "angular_frequency": per("rad", units[1], 1),
        },
        f"offset + amplitude exp(−damping {variable}) sin(2π frequency {variable} + phase)",
    )
