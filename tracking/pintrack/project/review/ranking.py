"""Where a pin would help a track most."""

import numpy as np

from pintrack.arrays import Array, Bools
from pintrack.project.estimates import runs_of
from pintrack.project.model import Project
from pintrack.project.review.items import Item
from pintrack.project.review.survey import Survey
from pintrack.project.samples import Source
from pintrack.project.tracks import Run, Track
from pintrack.trackers.steps import Verdict

GLANCE = 7
"""An item covers this many frames on each side, which is what the filmstrip shows."""
_LEAST_GAIN = 0.05
_LONGEST = 256


def items_of(
    project: Project, track: Track, rows: Array, seen: Survey, run: Run, allowed: Bools | None = None
) -> list[Item]:
    """`rows` are the track's estimates on every frame. Only `allowed` frames are offered."""
    steps = rows["step"]
    unchecked = np.isin(seen.source, (Source.TRACKED, Source.PREDICTED)) & steps["final"]
    unchecked[: run[0]] = unchecked[run[1] + 1 :] = False
    likely = np.where(seen.visible, 1.0, 0.5) * project.footage.holds(steps["position"])
    likely *= True if allowed is None else allowed
    items = []
    for first, last in runs_of(unchecked):
        for start in range(first, last + 1, _LONGEST):
            part = slice(start, min(start + _LONGEST, last + 1))
            mass = np.cumsum(seen.doubt[part])
            gains = np.minimum(mass, mass[-1] - mass / 2) * likely[part]
            frame = start + int(gains.argmax())
            if gains.max() >= _LEAST_GAIN:
                around = max(first, frame - GLANCE), min(last, frame + GLANCE)
                reason = _reason(steps, seen, frame, (first, last))
                items.append(Item(track.id, frame, *around, reason, float(gains.max())))
    return items


def _reason(steps: Array, seen: Survey, frame: int, stretch: Run) -> str:
    first, last = stretch
    if not seen.visible[frame]:
        return "lost"
    if not seen.visible[max(first, frame - GLANCE) : min(last, frame + GLANCE) + 1].all():
        return "found again"
    if steps["verdict"][frame] == Verdict.IMPORTED:
        return "jerky import"
    # Fusion stretches the ellipse along the gap between the two passes.
    xx, xy, yy = steps["covariance"][frame].tolist()
    between_pins = first > 0 and last + 1 < len(steps) and seen.visible[first - 1] and seen.visible[last + 1]
    if between_pins and xx * yy - xy**2 < 0.05 * (xx + yy) ** 2:
        return "passes disagree"
    return "ellipse swells" if seen.doubt[frame] > 0.1 else "may drift"
