"""Footage that repeats pictures to reach a higher frame rate, told from the stalls of a moving point."""

import numpy as np

from pintrack.arrays import Bools, Floats, Ints

LONGEST = 30
"""Frames from one repeat to the next."""


def retimed(frames: Ints, times: Floats, positions: Floats) -> tuple[Floats, Bools, str]:
    """Return when each picture was really taken, which are repeats, and what to say of it."""
    unchanged = times, np.zeros(len(frames), bool), ""
    if len(frames) < 12:
        return unchanged
    steps = np.where(np.diff(frames) == 1, np.linalg.norm(np.diff(positions, axis=0), axis=1), np.nan)
    # Only steps between two others that go the same way: a turning point stalls too, and so does noise.
    moves = np.diff(positions, axis=0)
    usual = np.minimum(steps[:-2], steps[2:])
    onward = (moves[:-2] * moves[2:]).sum(axis=1) > 0.7 * steps[:-2] * steps[2:]
    telling = onward & (usual > 0.5 * np.maximum(steps[:-2], steps[2:])) & np.isfinite(steps[1:-1])
    at, stalled = frames[2:-1][telling], (steps[1:-1] < 0.3 * usual)[telling]
    if stalled.sum() < 3:
        return unchanged
    for period in range(2, LONGEST + 1):
        phase = int(np.bincount(at[stalled] % period).argmax())
        due = at % period == phase
        hits = stalled[due].sum()
        if hits >= max(3, 0.7 * due.sum(), 0.6 * stalled.sum()) and stalled[~due].sum() <= 0.1 * (~due).sum():
            break
    else:
        exact = (steps[1:-1] < 0.02 * usual)[telling]
        if exact.sum() < max(3, 0.03 * len(at)) or np.median(usual[telling][exact]) < 4 * _jitter(moves):
            return unchanged
        note = f"the point stalls on {exact.sum()} frames, as if pictures were repeated, which spoils derivatives"
        return times, unchanged[1], note
    repeats = (frames % period == phase) & (np.diff(frames, prepend=-2) == 1)
    note = f"one frame in {period} repeats the picture before it, and is left out"
    before, after = steps[:-2][repeats[2:-1]], steps[2:][repeats[2:-1]]
    if period > 2 and np.nansum(after * before) > 1.5 * np.nansum(before**2):
        return times, repeats, note  # it stands in for a lost picture, and the others are on time
    pictures = frames - (frames - phase) // period
    slip = pictures * period / (period - 1) - frames
    step = (times[-1] - times[0]) / (frames[-1] - frames[0])
    rate = (period - 1) / period / step
    return (
        times + (slip - slip[~repeats].mean()) * step,
        repeats,
        f"{note}; the rest are spaced at {rate:.4g} a second",
    )


def _jitter(moves: Floats) -> float:
    return float(np.median(np.linalg.norm(np.diff(moves, axis=0), axis=1)))
