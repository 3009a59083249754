"""From the stamps and units that files record to seconds."""

import re
import unicodedata

import numpy as np

from pintrack.arrays import Floats

_PREFIXES = {"": 1.0, "m": 1e-3, "u": 1e-6, "μ": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15}
_WORDS = {"milli": 1e-3, "micro": 1e-6, "nano": 1e-9, "pico": 1e-12, "femto": 1e-15}
_SECONDS = {
    **{
        prefix + second: size
        for prefix, size in (_PREFIXES | _WORDS).items()
        for second in ("s", "sec", "second")
    },
    **{"cs": 1e-2, "ds": 0.1, "das": 10.0, "hs": 100.0, "ks": 1e3},
    **dict.fromkeys(("min", "minute"), 60.0),
    **dict.fromkeys(("h", "hr", "hour"), 3600.0),
    **dict.fromkeys(("d", "day"), 86400.0),
    "week": 7 * 86400.0,
}
_COARSE = 0.05
"""A clock whose tick is more than this share of the frame interval distorts speeds."""


def seconds_in(unit: str) -> float | None:
    """Return the length of a unit of time as OME or a user of ImageJ writes it, or None if it is unknown."""
    unit = re.sub(r"\\+u([0-9a-fA-F]{4})", lambda found: chr(int(found[1], 16)), unit)  # ImageJ's escape
    unit = unicodedata.normalize("NFKC", unit).strip(" .").lower()
    return _SECONDS.get(unit) or _SECONDS.get(unit.removesuffix("s"))


def times_of(stamps: Floats, tick: float, interval: float) -> Floats:
    """Turn a video's stamps, which may be NaN, into seconds from the first frame.

    `interval` is the time between frames that the video declares, or is assumed to have.
    """
    counted = np.arange(len(stamps), dtype=np.float64)
    steps = np.diff(stamps)
    if len(steps) and tick > _COARSE * interval and np.ptp(steps) == 1:
        # A steady rate that was rounded to the clock strays by less than a tick. A dropped frame does not.
        fitted = [np.polyfit(counted, stamps - stamps[0], 1)[0]] if steps.min() == 0 else []
        for step, slack in zip([interval / tick, *fitted], (0.999, 1.25), strict=False):
            if step > 0 and np.ptp(stamps - step * counted) < slack:
                return np.asarray(counted * (step * tick))
    seconds = stamps * tick
    if (steps > 0).all():
        return np.asarray(seconds - seconds[0]) if len(steps) else np.zeros(1)
    # A missing or repeated stamp lies evenly between its neighbours, and moves no other frame.
    known = np.flatnonzero(np.isfinite(seconds))
    known = known[np.diff(seconds[known], prepend=np.nan) != 0]
    spans = np.diff(known)
    paces = np.diff(seconds[known]) / spans
    steps = np.full(len(steps), np.median(paces[paces > 0]) if (paces > 0).any() else interval)
    if len(spans):
        # Where the clock jumps back, the usual step bridges it.
        steps[known[0] : known[-1]] = np.repeat(np.where(paces > 0, paces, steps[0]), spans)
    return np.concatenate([[0.0], np.cumsum(steps)])
