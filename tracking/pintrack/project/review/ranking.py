"""Where a pin would help a track most.

A pin starts the trackers afresh, both ways. Between two pins it helps most where it halves the doubt that
has gathered there. Past the last pin it goes two thirds of the way, as only one pass covers what lies beyond.
"""

from collections.abc import Iterator

import numpy as np

from pintrack.arrays import Array, Bools, Floats
from pintrack.project.estimates import runs_of
from pintrack.project.model import Project
from pintrack.project.review.items import Item
from pintrack.project.review.survey import Survey
from pintrack.project.samples import Source
from pintrack.project.tracks import Run, Track
from pintrack.trackers.steps import Verdict

GLANCE = 7
"""An item covers this many frames on each side, which is what the filmstrip shows."""
_LEAST_GAIN = 0.2
_LONGEST, _LONGEST_IMPORTED = 256, 64  # frames that share one item
_HEALED = 0.5  # the share of the doubt on its lighter side that a pin takes away
_SEEN_IF_HIDDEN = 0.3  # the chance that a person sees a point that the tracker does not
_OUTSIDE = 0.2  # the weight of frames on which the point is taken to have left the picture
_MISTAKEN = 0.25  # the chance that what was found again is another point


def items_of(
    project: Project, track: Track, rows: Array, seen: Survey, run: Run, allowed: Bools | None = None
) -> list[Item]:
    """`rows` are the track's estimates on every frame. Only `allowed` frames are offered."""
    steps, checked = rows["step"], (seen.source == Source.PIN) | (seen.source == Source.ACCEPTED)
    unchecked = ((seen.source == Source.TRACKED) | (seen.source == Source.PREDICTED)) & steps["final"]
    unchecked[: run[0]] = unchecked[run[1] + 1 :] = False
    inside = project.footage.holds(steps["position"])
    # The root, because a tracker's doubt understates its small errors more than its large ones.
    weights = np.sqrt(seen.doubt) * np.where(inside, 1, _OUTSIDE) * unchecked
    chances = _chances_to_pin(seen, checked) * (unchecked & inside) * (True if allowed is None else allowed)
    anchored = np.pad(checked & seen.visible, 1)
    imported = steps["verdict"] >= Verdict.IMPORTED

    found: dict[int, tuple[str, float]] = {}
    for first, last in runs_of(unchecked | (checked & ~seen.visible)):
        pinned = bool(anchored[first]), bool(anchored[last + 2])
        longest = _LONGEST_IMPORTED if imported[first] else _LONGEST
        for part, closed in _parts((first, last), pinned, longest):
            # No tracker revises an imported estimate, so a pin puts right its own frame and no other.
            gains = (seen.doubt[part] if imported[first] else _gains(weights[part], closed)) * chances[part]
            if (gain := float(gains.max())) >= _LEAST_GAIN:
                frame = part.start + int(gains.argmax())
                found[frame] = _reason(steps, seen, frame, all(pinned)), gain
    for first, last in runs_of(~seen.visible & (unchecked | checked)):
        frame, gain = last + 1, _MISTAKEN * (last - first + 1) ** 0.5
        if frame < len(steps) and seen.visible[frame] and chances[frame] and not imported[frame]:
            found[frame] = "found again", max(gain, found.get(frame, ("", 0))[1])
    return [Item(track.id, frame, *_around(frame, unchecked), *finding) for frame, finding in found.items()]


def _chances_to_pin(seen: Survey, checked: Bools) -> Floats:
    chances = np.where(seen.visible, 1, _SEEN_IF_HIDDEN)
    if (confirmed := checked & ~seen.visible).any():
        for first, last in runs_of(~seen.visible):
            # Each time that the person agrees, the rest of the stretch is likelier to be hidden too.
            chances[first : last + 1] *= _SEEN_IF_HIDDEN ** min(int(confirmed[first : last + 1].sum()), 8)
    return chances


def _parts(run: Run, pinned: tuple[bool, bool], longest: int) -> Iterator[tuple[slice, tuple[bool, bool]]]:
    """Cut a run into equal parts. Tell of each end whether a pin, or another part, closes it."""
    length = run[1] - run[0] + 1
    count = -(-length // longest)
    for index in range(count):
        part = slice(run[0] + length * index // count, run[0] + length * (index + 1) // count)
        yield part, (pinned[0] or index > 0, pinned[1] or index < count - 1)


def _gains(weights: Floats, closed: tuple[bool, bool]) -> Floats:
    before = np.cumsum(weights) - weights / 2
    after = weights.sum() - before
    lighter = np.minimum(before / (1 if closed[1] else 2), after / (1 if closed[0] else 2))
    # Between two doubtful stretches any frame would divide the doubt, but there is nothing to see on it.
    gains: Floats = _HEALED * lighter * np.sqrt(weights / max(weights.max(), 1e-12))
    return gains


def _around(frame: int, unchecked: Bools) -> Run:
    first = last = frame
    while first > max(frame - GLANCE, 0) and unchecked[first - 1]:
        first -= 1
    while last < min(frame + GLANCE, len(unchecked) - 1) and unchecked[last + 1]:
        last += 1
    return first, last


def _reason(steps: Array, seen: Survey, frame: int, between_pins: bool) -> str:
    if not seen.visible[frame]:
        return "lost"
    if steps["verdict"][frame] == Verdict.IMPORTED:
        return "jerks"
    # Fusion stretches the ellipse along the gap between the two passes.
    xx, xy, yy = steps["covariance"][frame].tolist()
    if between_pins and xx * yy - xy**2 < 0.15 * (xx + yy) ** 2:
        return "passes disagree"
    return "ellipse swells" if seen.doubt[frame] > 0.1 else "may drift"
