"""Where a pin would help a track most.

A pin starts the trackers afresh, both ways. It helps most where the track is worst, so long as it divides the
doubt: in halves between two pins, and two to one past the last, as only one pass covers what lies beyond.
The rates are rounded from a search on the real clips, also reversed and started later.
"""

from collections.abc import Iterator

import numpy as np

from pintrack.arrays import Array, Bools, Floats
from pintrack.model.step import Maker
from pintrack.model.track import Run, Track, runs_of
from pintrack.project.project import Project
from pintrack.project.review.items import Item
from pintrack.project.review.survey import Survey
from pintrack.project.samples import Source

GLANCE = 7
"""An item covers this many frames on each side, which is what the filmstrip shows."""
_LEAST_HELP = 0.2  # frames put right, below which a person is not troubled
_LONGEST, _LONGEST_IMPORTED = 256, 64  # frames that share one item
_UNSUSPECTED = 0.05  # added to a tracker's doubt, which understates its small errors
_HEALED = 0.5  # the share of a part's doubt that a well-placed pin takes away
_EVENNESS = 0.3  # the power by which an uneven division counts less
_SEEN_IF_LOST = 0.9  # the chance that a person sees a point that the tracker does not
_AGREED = 0.5  # what is left of that chance each time that the person does not either
_HIDDEN_FOR = 20  # frames over which a cover's presence tells of its neighbours
_LEAST_CHANCE = 0.1
_ASTRAY = 0.8  # the doubt above which a track that crosses the picture's edge was lost already
_OUTSIDE = 0.4  # the chance that its point is in the picture after all
_MISTAKEN = 0.25  # the chance that what was found again is another point


def items_of(
    project: Project, track: Track, rows: Array, seen: Survey, run: Run, allowed: Bools | None = None
) -> list[Item]:
    """`rows` are the track's estimates on every frame. Only `allowed` frames are offered."""
    steps, checked = rows["step"], (seen.source == Source.PIN) | (seen.source == Source.ACCEPTED)
    unchecked = ((seen.source == Source.TRACKED) | (seen.source == Source.PREDICTED)) & steps["final"]
    unchecked[: run[0]] = unchecked[run[1] + 1 :] = False
    offered = unchecked if allowed is None else unchecked & allowed
    confirmed = checked & ~seen.visible
    present = _chances_inside(project.footage.holds(steps["position"]), seen.doubt, confirmed) * unchecked
    doubt = seen.doubt + np.minimum(np.sqrt(seen.doubt), _UNSUSPECTED)
    chances = _chances_to_pin(seen.visible, checked, confirmed) * offered
    anchored = np.pad(checked & seen.visible, 1)
    imported = steps["protected"]

    found: dict[int, tuple[str, float]] = {}
    # Squared, because one stretch that is far off matters more than several that are nearly right.
    weights, errors = doubt**2 * present, doubt * present
    for first, last in runs_of(unchecked | confirmed):
        pinned = bool(anchored[first]), bool(anchored[last + 2])
        longest = _LONGEST_IMPORTED if imported[first] else _LONGEST
        for part, closed in _parts((first, last), pinned, longest):
            if imported[first]:  # no tracker revises it, so a pin puts right its own frame and no other
                gains = seen.doubt[part] * present[part] * offered[part]
                helps = float(gains.max())
            else:
                gains = _gains(weights[part], closed) * chances[part]
                helps = _HEALED * float(errors[part].sum() * chances[part][gains.argmax()])
            if helps >= _LEAST_HELP and (gain := float(gains.max())):
                frame = part.start + int(gains.argmax())
                found[frame] = _reason(steps, seen, frame, all(pinned)), gain
    for first, frame in _returns(seen, unchecked | checked, offered & ~imported):
        # One visit serves the stretch's end too, and here there is something to see.
        near = [found.pop(each)[1] for each in range(max(first, frame - GLANCE), frame + 1) if each in found]
        found[frame] = "found again", max([_MISTAKEN * (frame - first) ** 0.5, *near])
    return [Item(track.id, frame, *_around(frame, unchecked), *finding) for frame, finding in found.items()]


def _returns(seen: Survey, known: Bools, offered: Bools) -> Iterator[tuple[int, int]]:
    """Yield the first frame of each hidden stretch, and the frame on which the point is seen again."""
    for first, last in runs_of(~seen.visible & known):
        frame = last + 1
        # A few marks say nothing of where the cover ends: the next frame is most likely hidden too.
        sampled = last - first < GLANCE and (seen.source[first:frame] == Source.PIN).all()
        if frame < len(offered) and seen.visible[frame] and offered[frame] and not sampled:
            yield first, frame


def _chances_inside(inside: Bools, doubt: Array, confirmed: Bools) -> Floats:
    """A point that was followed to the edge has left. Of one that strayed out, a person is asked once."""
    chances = inside.astype(np.float64)
    for first, last in runs_of(~inside):
        if min(doubt[first], doubt[last]) > _ASTRAY and not confirmed[first : last + 1].any():
            chances[first : last + 1] = _OUTSIDE
    return chances


def _chances_to_pin(visible: Bools, checked: Bools, confirmed: Bools) -> Floats:
    """Tell how likely a person is to see the point on each frame."""
    chances = np.where(visible, 1, _SEEN_IF_LOST)
    if not confirmed.any():
        return chances
    frames = np.arange(len(checked))
    for way in (1, -1):
        # The nearest checked frame on this side decides, whatever the tracker believes.
        nearest = np.maximum.accumulate(frames * checked[::way])
        chances *= (1 - confirmed[::way][nearest] * np.exp((nearest - frames) / _HIDDEN_FOR))[::way]
    chances *= chances >= _LEAST_CHANCE
    answers = confirmed & ~np.pad(confirmed, (1, 0))[:-1]
    for first, last in runs_of(~visible):
        chances[first : last + 1] *= _AGREED ** int(answers[first : last + 1].sum())
    return chances


def _parts(run: Run, pinned: tuple[bool, bool], longest: int) -> Iterator[tuple[slice, tuple[bool, bool]]]:
    """Cut a run into equal parts. Tell of each end whether a pin, or another part, closes it."""
    length = run[1] - run[0] + 1
    count = -(-length // longest)
    for index in range(count):
        part = slice(run[0] + length * index // count, run[0] + length * (index + 1) // count)
        yield part, (pinned[0] or index > 0, pinned[1] or index < count - 1)


def _gains(weights: Floats, closed: tuple[bool, bool]) -> Floats:
    total = max(float(weights.sum()), 1e-30)
    before = (np.cumsum(weights) - weights / 2) / total
    ideal = (1 if closed[1] else 2) / (4 - sum(closed))
    evenness = np.maximum(np.minimum(before / ideal, (1 - before) / (1 - ideal)), 0)
    gains: Floats = _HEALED * total * evenness**_EVENNESS * weights / max(weights.max(), 1e-30)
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
        return "outside the picture" if seen.outside[frame] else "lost"
    if steps["maker"][frame] == Maker.IMPORT:
        return "jerks"
    # Fusion stretches the ellipse along the gap between the two passes.
    xx, xy, yy = steps["covariance"][frame].tolist()
    if between_pins and xx * yy - xy**2 < 0.15 * (xx + yy) ** 2:
        return "passes disagree"
    return "ellipse swells" if seen.doubt[frame] > 0.1 else "may drift"
