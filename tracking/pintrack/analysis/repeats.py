"""Footage that repeats pictures to reach a higher frame rate, told from the stalls of moving points."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from scipy.special import bdtrc

from pintrack.arrays import Bools, Floats, Ints
from pintrack.model.trajectory import Trajectory

LONGEST = 30
"""Frames from one repeat to the next."""


@dataclass(frozen=True, eq=False)
class Repeats:
    frames: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """Those that repeat the one before, in a rhythm."""
    on_time: bool = False
    """True if each stands in for a lost picture, so that the others keep their times."""
    stalls: int = 0
    """How many look like repeats, if they have no rhythm."""

    def retimed(self, frames: Ints, times: Floats) -> tuple[Floats, Bools, str]:
        """Return when each picture was really taken, which are repeats, and what to say of it."""
        repeats = np.isin(frames, self.frames) & (np.diff(frames, prepend=-2) == 1)
        if not len(self.frames) or len(frames) < 2:
            note = f"{self.stalls} frames seem to repeat the picture before, which spoils derivatives"
            return times, repeats, note * bool(self.stalls)
        period = float(np.diff(self.frames).mean())
        note = f"one frame in {round(period, 1):g} repeats the picture before it, and is left out"
        slip = (frames - np.searchsorted(self.frames, frames, "right")) * period / (period - 1) - frames
        step = (times[-1] - times[0]) / (frames[-1] - frames[0])
        clock = times + (slip - slip[~repeats].mean()) * step
        if self.on_time or (np.diff(clock[~repeats]) <= 0).any():
            return times, repeats, note
        return clock, repeats, f"{note}; the rest are spaced at {(period - 1) / period / step:.4g} a second"


def repeats_in(tracks: Iterable[Trajectory], count: int) -> Repeats:
    """Add up the tracks' steps on each of `count` frames, since one that zigzags stalls by chance too."""
    sums = np.zeros((5, count))
    for track in (track for track in tracks if len(track) > 3):
        points = np.where(track.visible[:, None], track.positions, np.nan)
        moves = np.where(np.diff(track.frames) == 1, np.diff(points[:, 0] + 1j * points[:, 1]), np.nan)
        lengths, turns = np.abs(moves), moves[:-2] * moves[2:].conj()
        part = np.array([lengths[:-2], lengths[1:-1], lengths[2:], np.abs(turns), turns.real])
        sums[:, track.frames[2:-1]] += np.where(np.isfinite(part[1] + part[3]), part, 0)
    at = np.flatnonzero(sums[3])
    before, steps, after, both, onward = sums[:, at]
    stalled, still = steps < 0.2 * (before + after), steps < 0.2 * np.minimum(before, after)
    if stalled.sum() < 3:
        return Repeats()
    frames = _rhythm(at, stalled, count)
    if np.isin(at[still], frames).sum() < 0.9 * still.sum() and len(loose := _loose_rhythm(at[still], count)):
        frames = loose
    if (due := np.isin(at, frames)).any() and not due.all():
        # A swing stalls in a rhythm too, but it turns back, and is slow on the frames beside.
        beside = min(before[due].mean(), after[due].mean()) / steps[~due].mean()
        turning, period = onward[due].sum() < -0.75 * both[due].sum(), np.diff(frames).mean()
        if beside > (0.5 if not turning else 0.85 if period >= 5 else np.inf) and stalled[due].mean() >= 0.6:
            doubled = float(np.mean(np.abs(after / before - 2)[due] < 0.4))
            return Repeats(frames, bool(period > 2 and doubled > 0.7))
    sure = int(((steps < 0.05 * before) & (onward > 0.9 * both) & (before > 0.5 * np.median(steps))).sum())
    return Repeats(stalls=sure if sure >= max(3, 0.03 * len(at), 0.5 * stalled.sum()) else 0)


def _rhythm(frames: Ints, stalled: Bools, count: int) -> Ints:
    """Return the frames of the whole period that the stalls keep, or none if chance explains them."""
    best, least = np.empty(0, np.int64), 0.01
    for period in range(2, LONGEST + 1):
        hits = np.bincount(frames[stalled] % period)
        phase, most = int(hits.argmax()), int(hits.max())
        if most < max(3 if period <= 6 else 5, 0.25 * stalled.sum()):
            continue
        due = np.count_nonzero(frames % period == phase)
        usual = (stalled.sum() - most + 0.5) / (len(frames) - due + 1)
        chance = float(bdtrc(most - 1, due, usual)) * period**2
        if most >= 0.6 * due and chance < least:
            best, least = np.arange(phase, count, period), chance
    return best


def _loose_rhythm(stalls: Ints, count: int) -> Ints:
    """Do the same for a period that slips by a frame now and then, and fill in the missed stalls."""
    gaps = np.diff(stalls)
    period = float(np.median(gaps)) if len(gaps) >= 4 else 0.0
    if not 4 <= period <= LONGEST or np.mean(np.abs(gaps - period) <= 1) < 0.85 or gaps.min() < period - 2:
        return np.empty(0, np.int64)
    period = float(gaps[np.abs(gaps - period) <= 1].mean())
    beats = np.cumsum([0, *np.rint(gaps / period)])
    every = np.arange(-(stalls[0] // period), beats[-1] + (count - stalls[-1]) // period + 1)
    return np.asarray(np.rint(np.interp(every, beats, stalls - beats * period) + every * period), np.int64)
