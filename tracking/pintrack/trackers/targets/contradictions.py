"""How the detections speak against the number of targets that was given."""

from collections.abc import Sized

import numpy as np

from pintrack.arrays import Array
from pintrack.filters.jumps import find_jumps
from pintrack.model.track import runs_of
from pintrack.trackers.targets.evidence import LinkEvidence
from pintrack.trackers.targets.rows import by_target

OFTEN, COMMON, SELDOM = 0.2, 0.1, 0.01
"""Shares of the frames."""
LASTING = 8
"""The detections that make a chain a target."""
LONG = 40
"""Frames for which a spare detection is no speck, and an absence no miss."""


def contradiction(evidence: LinkEvidence, rows: Array, count: int, *, corrected: bool) -> str:
    """Return a sentence, or nothing if the count is borne out. `rows` are LINK rows on every frame."""
    detections, noise_model, tracks, causes = evidence.detections, evidence.noise_model, by_target(rows), []
    length = int(max(rows["frame"].max(initial=0), detections.frames[-1])) + 1
    # Stray detections say nothing against a count, and neither does a brief miss.
    lasting = evidence.forward.only(evidence.forward.sums(noise_model.worth) >= LASTING)
    found = np.bincount(detections.frames[lasting.rows], minlength=length)
    living = np.bincount(lasting.unrolled(detections.frames)[2], minlength=length)
    every, more = np.bincount(detections.frames, minlength=length), found > count
    # Misses would thin out the frames towards the count, and not pile them up at a ceiling below it.
    common, ceiling = np.quantile(every, (1 - COMMON, 1 - SELDOM), method="higher")
    if more.mean() > OFTEN or any(last - first >= LONG for first, last in runs_of(more)):
        spare = len(detections) - len(np.unique(rows["detection"][rows["detection"] >= 0]))
        causes.append(
            f"{more.sum():,} of the {length:,} frames have more targets, up to {found.max()} on frame "
            f"{found.argmax()}, and {spare:,} detections were left out"
        )
    elif common == ceiling < count or (np.maximum(every, living) >= count).mean() < SELDOM:
        enough = int((every >= count).sum())
        causes.append(
            f"only {enough:,} of the {length:,} frames have so many"
            if enough
            else f"no frame has more than {every.max()}"
        )
    if len(tracks) != count:
        causes.append(f"the result has {len(tracks)} tracks")
    absences = [run for each in tracks for run in runs_of(each["detection"] < 0) if run[1] - run[0] >= LONG]
    if absences:
        first, last = max(absences, key=lambda run: run[1] - run[0])
        causes.append(f"a target is in no detection on frames {first} to {last}{_of(absences, 'longest')}")
    jumps, unit = [], float(np.median(noise_model.units))
    for seen in (each[each["detection"] >= 0] for each in tracks):
        steps = np.hypot(*np.diff(seen["position"], axis=0).T)
        jumps += [
            (steps[at], seen["frame"][at + 1]) for at in find_jumps(seen["frame"], seen["position"], unit)
        ]
    if jumps:
        causes.append(
            "a target has to jump {:.0f} px on frame {}".format(*max(jumps)) + _of(jumps, "farthest")
        )
    witnesses = "the detections and your corrections" if corrected else "the detections"
    return f"{witnesses} contradict a count of {count}: {'; '.join(causes)}" if causes else ""


def _of(cases: Sized, worst: str) -> str:
    return f" (the {worst} of {len(cases):,})" if len(cases) > 1 else ""
