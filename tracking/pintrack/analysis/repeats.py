"""Footage that repeats pictures to reach a higher frame rate, told from the stalls of moving points."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.special import bdtrc

from pintrack.arrays import Bools, Floats, Ints
from pintrack.model.trajectory import Trajectory

LONGEST = 30
"""Frames from one repeat to the next."""


@dataclass(frozen=True)
class Repeats:
    period: int = 0
    """0 if there is no rhythm."""
    phase: int = 0
    on_time: bool = False
    """True if each stands in for a lost picture, so that the others keep their times."""
    stalls: int = 0
    """Those that look like repeats, but have no rhythm."""

    def retimed(self, frames: Ints, times: Floats) -> tuple[Floats, Bools, str]:
        """Return when each picture was really taken, which are repeats, and what to say of it."""
        period = self.period
        repeats = (frames % max(period, 1) == self.phase) & (np.diff(frames, prepend=-2) == 1) & bool(period)
        if not period or len(frames) < 2:
            note = f"{self.stalls} frames seem to repeat the picture before, which spoils derivatives"
            return times, repeats, note * bool(self.stalls)
        note = f"one frame in {period} repeats the picture before it, and is left out"
        slip = (frames - (frames - self.phase) // period) * period / (period - 1) - frames
        step = (times[-1] - times[0]) / (frames[-1] - frames[0])
        clock = times + (slip - slip[~repeats].mean()) * step
        if self.on_time or (np.diff(clock[~repeats]) <= 0).any():
            return times, repeats, note
        return clock, repeats, f"{note}; the rest are spaced at {(period - 1) / period / step:.4g} a second"


def repeats_in(tracks: Iterable[Trajectory]) -> Repeats:
    """Add up the tracks' steps frame by frame, since one that zigzags stalls by chance too."""
    tracks = [track for track in tracks if len(track) > 3]
    if not tracks:
        return Repeats()
    frames, parts = [], []
    for track in tracks:
        moves = np.diff(np.where(track.visible[:, None], track.positions, np.nan) @ (1, 1j))
        moves[np.diff(track.frames) != 1] = np.nan
        lengths = np.abs(moves)
        part = np.array(
            [
                lengths[:-2],
                lengths[1:-1],
                lengths[2:],
                lengths[:-2] * lengths[2:],
                (moves[:-2] * moves[2:].conj()).real,
            ]
        )
        telling = (part[3] > 0) & np.isfinite(part[1] + part[3])
        frames.append(track.frames[2:-1][telling])
        parts.append(part[:, telling])
    at, rows = np.unique(np.concatenate(frames), return_inverse=True)
    before, steps, after, both, onward = (np.bincount(rows, each) for each in np.hstack(parts))
    stalled = steps < 0.2 * (before + after)
    if stalled.sum() < 3:
        return Repeats()
    period, phase = _rhythm(at, stalled)
    if period:
        due = at % period == phase
        # A swing stalls in a rhythm too, but it turns back, and is slow on the frames beside.
        beside = min(before[due].mean(), after[due].mean()) / steps[~due].mean()
        turning = onward[due].sum() < -0.75 * both[due].sum()
        if beside > (0.5 if not turning else 0.85 if period >= 5 else np.inf):
            doubled = float(np.mean(np.abs(after / before - 2)[due] < 0.4))
            return Repeats(period, phase, period > 2 and doubled > 0.7)
    still = int(((steps < 0.05 * before) & (onward > 0.9 * both) & (before > 0.5 * np.median(steps))).sum())
    return Repeats(stalls=still if still >= max(3, 0.03 * len(at), 0.5 * stalled.sum()) else 0)


def _rhythm(frames: Ints, stalled: Bools) -> tuple[int, int]:
    """Return the period and phase of the stalls, or a period of 0 if chance explains them."""
    best, least = (0, 0), 0.01
    for period in range(2, LONGEST + 1):
        hits = np.bincount(frames[stalled] % period)
        phase, most = int(hits.argmax()), int(hits.max())
        if most < max(3 if period <= 6 else 5, 0.25 * stalled.sum()):
            continue
        due = np.count_nonzero(frames % period == phase)
        usual = (stalled.sum() - most + 0.5) / (len(frames) - due + 1)
        chance = float(bdtrc(most - 1, due, usual)) * period**2
        if most >= 0.6 * due and chance < least:
            best, least = (period, phase), chance
    return best
