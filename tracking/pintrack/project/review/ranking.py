"""A track's failures as items of the queue: one for each stretch of frames that are likely too far off."""

import numpy as np

from pintrack.arrays import Array, Bools
from pintrack.model.step import Maker
from pintrack.model.track import Run, Track, mask_of, runs_of
from pintrack.project.project import Project
from pintrack.project.review.items import Item
from pintrack.project.review.risk import LIKELY
from pintrack.project.review.survey import DISPUTED, Survey
from pintrack.project.work_range import work_range

GLANCE = 7
"""An item covers this many frames on each side, which is what the filmstrip shows."""
COVERED = "may be covered"
_SEARCHES = 4  # hidden marks after which a part is taken never to show


def items_of(project: Project, track: Track, seen: Survey, risk: Array, level: float) -> list[Item]:
    """`risk` is 0 on the frames that are not to be asked about, and too high above `level`."""
    doubtful, items = risk > level, []
    if 0 < len(track.pins) < _SEARCHES and seen.hidden.sum() == len(track.pins) == seen.due.sum():
        return _search(project, track, seen)
    if not doubtful.any():
        return []
    anchored = np.pad(seen.checked & seen.visible, 1)
    good = np.flatnonzero(seen.visible & (seen.checked | (risk > 0) & ~doubtful))
    for start, end in runs_of(seen.unchecked | seen.checked & ~seen.visible):
        before, after = bool(anchored[start]), bool(anchored[end + 2])
        for first, last in _stretches(doubtful, risk > 0, (start, end)):
            # What lies before a track's first pin was tracked backward.
            way, within = -1 if after and not before else 1, risk[first : last + 1]
            frame = first + _onset(within * doubtful[first : last + 1], way)
            earlier = good[good < frame] if way > 0 else good[good > frame][::-1]
            step = project.estimates.rows([track.id], frame, frame)[0, 0]["step"]
            reason = _reason(step, seen, frame, way, bool(risk[frame] > LIKELY))
            last_good = int(earlier[-1]) if len(earlier) else None
            gain = float(within[doubtful[first : last + 1]].sum())
            if seen.jumping[first : last + 1].any():  # all that follows may be another target
                frame = first + int(seen.jumping[first : last + 1].argmax())
                reason, gain = "impossible jump", gain + float(seen.due[frame:].sum())
            items.append(
                Item(
                    track.id,
                    frame,
                    *around(frame, seen.unchecked, work_range(project)),
                    reason,
                    gain,
                    good=last_good,
                )
            )
    return items


def _search(project: Project, track: Track, seen: Survey) -> list[Item]:
    """Ask for a part that has only been marked hidden, as far from those frames as can be."""
    gaps = runs_of(~seen.checked & mask_of([work_range(project)], len(seen.checked)))
    return [
        Item(track.id, frame, frame, frame, "never pinned", last - first + 1)
        for first, last in sorted(gaps, key=lambda gap: gap[0] - gap[1])[:1]
        for frame in [(first + last) // 2]
    ]


def _onset(risks: Array, way: int) -> int:
    """Find where failure becomes likely. If it never does, a pin helps most in the middle of the doubt."""
    if len(likely := np.flatnonzero(risks > LIKELY)):
        return int(likely[::way][0])
    return int(np.searchsorted(np.cumsum(risks), risks.sum() / 2))


def _stretches(doubtful: Bools, asked: Bools, run: Run) -> list[Run]:
    """A lull of a few frames does not end a failure. Frames that are not asked about do not count."""
    frames = run[0] + np.flatnonzero(asked[run[0] : run[1] + 1])
    rows = np.flatnonzero(doubtful[frames])
    lulls = (np.diff(rows) > 1) & (np.diff(frames[rows]) > GLANCE)
    firsts, lasts = rows[np.append(True, lulls)[: len(rows)]], rows[np.append(lulls, True)[: len(rows)]]
    return list(zip(frames[firsts].tolist(), frames[lasts].tolist(), strict=True))


def around(frame: int, unchecked: Bools, limits: Run) -> Run:
    first = last = frame
    while first > max(frame - GLANCE, limits[0]) and unchecked[first - 1]:
        first -= 1
    while last < min(frame + GLANCE, limits[1]) and unchecked[last + 1]:
        last += 1
    return first, last


def _reason(step: Array, seen: Survey, frame: int, way: int, likely: bool) -> str:
    if not seen.visible[frame]:
        return "outside the picture" if seen.outside[frame] else "lost"
    if step["maker"] == Maker.IMPORT:
        return "low score" if step["score"] < 0.5 else "jerks"
    if seen.in_view[frame] <= DISPUTED:
        return COVERED
    if 0 <= frame - way < len(seen.visible) and seen.hidden[frame - way]:
        return "found again"
    return "ellipse swells" if likely else "may drift"
