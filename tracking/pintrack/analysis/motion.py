"""The quantities of one trajectory, and of the distance, angle or offset between several."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import reduce

import numpy as np

from pintrack.analysis.derivatives import differentiate
from pintrack.analysis.repeats import Repeats, repeats_in
from pintrack.arrays import Bools, Floats, Ints
from pintrack.errors import PintrackError
from pintrack.filters.smoothing import Smoothed
from pintrack.model.measure import Derivatives, MeasureKind
from pintrack.model.trajectory import Trajectory

DEGREES = "deg"


@dataclass(frozen=True, eq=False)
class Antiderivative:
    """The unsmoothed series of which a quantity is a derivative. Fits use it, as its errors are known."""

    values: Floats
    order: int
    variances: Floats
    """As the tracker stated them."""
    jumps: Bools


@dataclass(frozen=True, eq=False)
class Quantity:
    values: Floats
    """NaN where it is hidden."""
    sd: Floats
    """The standard deviation. 1.96 of them either way are the 95% band."""
    unit: str
    title: str
    basis: Antiderivative | None = field(default=None, repr=False)


@dataclass(frozen=True, eq=False)
class Measured:
    name: str
    frames: Ints
    times: Floats
    quantities: dict[str, Quantity]
    notes: list[str]
    """How the derivatives were taken, and then whatever else a reader should know."""
    taken: Floats | None = field(default=None, repr=False)
    """When each picture was really taken, if the footage repeats some. NaN for the repeats."""

    def __getitem__(self, key: str) -> Quantity:
        if key not in self.quantities:
            raise PintrackError(f"{self.name!r} has no {key!r}: it has {', '.join(self.quantities)}")
        return self.quantities[key]


def measure_tracks(
    name: str,
    kind: MeasureKind | None,
    tracks: Sequence[Trajectory],
    unit: str,
    how: Derivatives,
    known: Repeats | None = None,
) -> Measured:
    """Measure one track if `kind` is None, or else what lies between them, on the frames that all have.

    `known` is what other tracks tell of repeated pictures.
    """
    frames = reduce(np.intersect1d, (track.frames for track in tracks))
    rows = [np.searchsorted(track.frames, frames) for track in tracks]
    times = np.asarray(tracks[0].times[rows[0]], np.float64)
    if not (np.isfinite(times).all() and (np.diff(times) > 0).all()):
        raise PintrackError(f"the times of {name!r} do not rise from frame to frame: give the frame rate")
    points = np.array([track.positions[own] for track, own in zip(tracks, rows, strict=True)], np.float64)
    spreads = np.array([track.covariances[own] for track, own in zip(tracks, rows, strict=True)], np.float64)
    series, variances = _series(kind, points, spreads)
    seen: Bools = np.asarray(np.isfinite(series).all(axis=0))
    for track, own in zip(tracks, rows, strict=True):
        seen &= track.visible[own].astype(bool)
    if known is None or not len(known.frames):
        known = repeats_in(tracks, 1 + max(int(track.frames.max(initial=0)) for track in tracks))
    clock, repeats, repeating = known.retimed(frames[seen], times[seen])
    series, variances = series[:, seen], variances[:, seen]
    if kind == MeasureKind.ANGLE and seen.any():
        series[0] = _unwrapped(clock, series[0], len(tracks) == 3)
    found, method = differentiate(clock[~repeats], series[:, ~repeats], variances[:, ~repeats], how)
    sheet = _Spreader(seen, repeats, series, variances, found)
    quantities = {"time": Quantity(times, np.zeros(len(times)), "s", "Time")}
    if kind in (None, MeasureKind.RELATIVE):
        quantities |= sheet.of_point(unit)
    else:
        unit, word = DEGREES if kind == MeasureKind.ANGLE else unit, str(kind)
        quantities[word] = sheet.derivative(0, 0, unit, word.capitalize())
        quantities["rate"] = sheet.derivative(0, 1, unit, f"Rate of {word}")
        quantities["acceleration"] = sheet.derivative(0, 2, unit, f"Acceleration of {word}")
    used = frames[seen][~repeats]
    notes = [method, *filter(None, [repeating])]
    if hidden := np.count_nonzero(~seen):
        notes.append(f"hidden on {hidden:,} of {len(frames):,} frames, which are left blank")
    if how.method == "smoother":
        if len(jumps := used[np.any([each.jumps for each in found], axis=0)]):
            notes.append(f"the motion changes at once, as at a bounce, just before {frame_list(jumps)}")
        if len(strays := used[np.any([each.outliers for each in found], axis=0)]):
            notes.append(f"the derivatives pass over stray positions on {frame_list(strays)}")
    taken = sheet.spread(clock[~repeats], repeated=False) if repeats.any() else None
    return Measured(name, frames, times, quantities, notes, taken)


def frame_list(frames: Ints) -> str:
    more = f" and {len(frames) - 6:,} more" if len(frames) > 6 else ""
    return f"frame{'s' * (len(frames) > 1)} {', '.join(map(str, frames[:6]))}{more}"


def between(kind: MeasureKind, points: Floats) -> Floats:
    """Return the distance, or the signed angle in degrees, of (tracks, ..., 2) points."""
    arms = (points[..., 0] + 1j * points[..., 1])[[1, 0] if len(points) == 2 else [2, 1, 0]]
    turn = arms[0] - arms[1]
    if kind != MeasureKind.ANGLE:
        return np.asarray(np.abs(turn))
    if len(points) == 3:
        turn = turn * np.conj(arms[2] - arms[1])
    return np.where(turn == 0, np.nan, np.degrees(np.angle(turn)))


def _series(kind: MeasureKind | None, points: Floats, spreads: Floats) -> tuple[Floats, Floats]:
    """Return (series, frames) of values, and of the variances that follow from the stated covariances."""
    if kind in (None, MeasureKind.RELATIVE):
        return (points[0] - points[1:].sum(axis=0)).T, np.einsum("tnii->in", spreads)
    arms = points[::2] - points[1]
    with np.errstate(divide="ignore", invalid="ignore"):
        lengths = np.linalg.norm(arms, axis=2, keepdims=True)
        slopes = arms / lengths
        if kind == MeasureKind.ANGLE:
            slopes = np.degrees(slopes[..., ::-1] * (-1, 1) / lengths)
            slopes[1:] *= -1
    slopes = np.array([slopes[0], -slopes.sum(axis=0), *slopes[1:]])
    return between(kind, points)[None], np.einsum("tni,tnij,tnj->n", slopes, spreads, slopes)[None]


def _unwrapped(times: Floats, angles: Floats, inner: bool) -> Floats:
    """Count whole turns. An angle of three points is taken on the side where it is mostly under 180."""
    angles = np.unwrap(-angles if inner and np.median(angles) < 0 else angles, period=360)
    steps, spans = np.diff(angles), np.diff(times)
    if len(steps) > 4 and (gaps := spans > 1.5 * np.median(spans)).any():
        rates = steps[~gaps] / spans[~gaps]
        if abs(np.sign(rates).mean()) > 0.9:  # what always turns one way went on turning while hidden
            expected = np.interp(times[1:] - spans / 2, (times[1:] - spans / 2)[~gaps], rates) * spans
            angles[1:] += 360 * np.cumsum(np.rint((expected - steps) / 360) * gaps)
    if inner and np.ptp(angles) < 360:
        angles -= 360 * np.floor((np.median(angles) + 90) / 360)
    return angles


@dataclass(frozen=True)
class _Spreader:
    """Makes quantities, with a row for every frame, of what was found on the pictures that were used."""

    seen: Bools
    repeats: Bools
    series: Floats
    variances: Floats
    found: list[Smoothed]

    def spread(self, values: Floats, *, repeated: bool = True) -> Floats:
        if self.repeats.any():
            values = np.where(self.repeats & (not repeated), np.nan, values[np.cumsum(~self.repeats) - 1])
        return self._placed(values)

    def _placed(self, values: Floats) -> Floats:
        if len(values) == len(self.seen):
            return values
        whole = np.full(len(self.seen), np.nan)
        whole[self.seen] = values
        return whole

    def derivative(self, axis: int, order: int, unit: str, title: str) -> Quantity:
        found, raw = self.found[axis], self._placed(self.series[axis])
        basis = Antiderivative(
            raw, order, self._placed(self.variances[axis]), self.spread(found.jumps.astype(np.float64)) > 0
        )
        if not order:
            return Quantity(raw, self.spread(found.noise), unit, title, basis)
        unit += ("/s", "/s²")[order - 1]
        return Quantity(
            self.spread(found.states[order]), self.spread(found.deviations[order]), unit, title, basis
        )

    def of_point(self, unit: str) -> dict[str, Quantity]:
        made = {
            letter + axis: self.derivative(index, order, unit, f"{word} {axis}")
            for order, (letter, word) in enumerate(
                (("", "Position"), ("v", "Velocity"), ("a", "Acceleration"))
            )
            for index, axis in enumerate("xy")
        }
        states = np.array([each.states for each in self.found])
        spreads = np.array([each.deviations for each in self.found]) ** 2
        speed, heading = _polar(states[:, 1])
        # Each measured step along the smoothed direction: unlike its length, this gains nothing from noise.
        ahead = _polar(np.diff(states[:, 0]))
        gone = np.zeros((2, states.shape[2]))
        gone[0, 1:] = np.cumsum(ahead[0])
        gone[1, 1:] = np.cumsum((np.diff(self.series[:, ~self.repeats]) * ahead[1]).sum(axis=0))
        basis = Antiderivative(
            self.spread(gone[1]), 1, self._placed(self.variances.sum(axis=0)), self.seen & False
        )
        sd = np.sqrt((heading**2 * spreads[:, 1]).sum(axis=0))
        made["speed"] = Quantity(self.spread(speed), self.spread(sd), f"{unit}/s", "Speed", basis)
        size, heading = _polar(states[:, 2])
        sd = np.sqrt((heading**2 * spreads[:, 2]).sum(axis=0))
        made["acceleration"] = Quantity(self.spread(size), self.spread(sd), f"{unit}/s²", "Acceleration")
        # An error in a position lengthens the path at its two ends, and as far as it turns there.
        sd = np.zeros(states.shape[2])
        turns = (np.diff(ahead[1], prepend=0) ** 2 * spreads[:, 0, :-1]).sum(axis=0)
        sd[1:] = np.sqrt(np.cumsum(turns) + (ahead[1] ** 2 * spreads[:, 0, 1:]).sum(axis=0))
        made["path"] = Quantity(self.spread(gone[0]), self.spread(sd), unit, "Path length")
        return made


def _polar(vectors: Floats) -> tuple[Floats, Floats]:
    """Return the lengths and directions of (2, n) vectors."""
    lengths = np.sqrt((vectors**2).sum(axis=0))
    return lengths, np.divide(vectors, lengths, out=np.full_like(vectors, 0.5**0.5), where=lengths != 0)
