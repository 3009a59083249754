"""Footage that repeats pictures to reach a higher frame rate, told from the stalls of a moving point."""

import numpy as np
from scipy.special import bdtrc

from pintrack.arrays import Bools, Floats, Ints

LONGEST = 30
"""Frames from one repeat to the next."""


def retimed(frames: Ints, times: Floats, positions: Floats) -> tuple[Floats, Bools, str]:
    """Return when each picture was really taken, which are repeats, and what to say of it."""
    nowhere = np.zeros(len(frames), bool)
    if len(frames) < 12:
        return times, nowhere, ""
    moves = np.diff(positions, axis=0).T.copy()
    lengths = np.where(np.diff(frames) == 1, np.sqrt((moves**2).sum(axis=0)), np.nan)
    before, steps, after = lengths[:-2], lengths[1:-1], lengths[2:]
    telling = (np.minimum(before, after) > 0) & (steps >= 0)
    onward = (moves[:, :-2] * moves[:, 2:]).sum(axis=0)[telling]
    at, before, steps, after = frames[2:-1][telling], before[telling], steps[telling], after[telling]
    stalled = steps < 0.2 * (before + after)
    if stalled.sum() < 3:
        return times, nowhere, ""
    period, phase = _rhythm(at, stalled)
    due = at % max(period, 1) == phase
    # A swing stalls in a rhythm too, but it turns back, and is slow on the frames beside.
    beside = np.minimum(before[due].sum(), after[due].sum()) / max(due.sum(), 1)
    if not period or onward[due].sum() < 0 or beside < 0.5 * steps[~due].mean():
        still = (steps < 0.02 * before) & (onward > 0.9 * before * after) & (before > 0.5 * np.median(steps))
        if still.sum() < max(3, 0.03 * len(at)) or still.sum() < 0.5 * stalled.sum():
            return times, nowhere, ""
        note = f"the point stalls on {still.sum()} frames, as if pictures were repeated, which spoils derivatives"
        return times, nowhere, note
    repeats = (frames % period == phase) & (np.diff(frames, prepend=-2) == 1)
    note = f"one frame in {period} repeats the picture before it, and is left out"
    ratios = after[due] / before[due]
    if period > 2 and np.mean(np.abs(ratios - 2) < 0.4) > 0.7:
        return times, repeats, note  # it stands in for a lost picture, and the others are on time
    slip = (frames - (frames - phase) // period) * period / (period - 1) - frames
    step = (times[-1] - times[0]) / (frames[-1] - frames[0])
    clock = times + (slip - slip[~repeats].mean()) * step
    if (np.diff(clock[~repeats]) <= 0).any():  # the frames' own times allow for the repeats
        return times, repeats, note
    return clock, repeats, f"{note}; the rest are spaced at {(period - 1) / period / step:.4g} a second"


def _rhythm(frames: Ints, stalled: Bools) -> tuple[int, int]:
    """Return the period and phase of the stalls, or a period of 0 if chance explains them."""
    best, least = (0, 0), 0.01
    for period in range(2, LONGEST + 1):
        hits = np.bincount(frames[stalled] % period)
        phase, most = int(hits.argmax()), int(hits.max())
        if most < max(3, 0.25 * stalled.sum()):
            continue
        due = np.count_nonzero(frames % period == phase)
        usual = (stalled.sum() - most + 0.5) / (len(frames) - due + 1)
        chance = float(bdtrc(most - 1, due, usual)) * period**2
        if most >= 0.6 * due and chance < least:
            best, least = (period, phase), chance
    return best
