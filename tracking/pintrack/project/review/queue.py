"""The review queue of a project. It looks again only at the tracks that have changed."""

import math
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from operator import attrgetter

import numpy as np

from pintrack.arrays import Array, Bools, Ints
from pintrack.model.track import Run, Track, mask_of
from pintrack.project.animals import Animals
from pintrack.project.project import Project
from pintrack.project.review.items import Item, ItemSource, Visit
from pintrack.project.review.ranking import around, items_of
from pintrack.project.review.risk import LIKELY, Answer, chance_of, shift_of
from pintrack.project.review.survey import DISPUTED, Survey, survey
from pintrack.project.review.tolerance import tolerance_of
from pintrack.project.work_range import work_range

MOST_RISK = 0.06
"""The share of the unchecked frames that may be expected beyond the tolerance when the queue is empty."""
_BINS = 100
_PUT_OFF = 3  # frames after a failure's beginning on which it may be shown


@dataclass(frozen=True)
class Outlook:
    """The tracks' frames in the work range."""

    within: float
    """The share of those with a position that is checked, or expected within the tolerance. NaN with none."""
    untracked: int
    level: float
    """The risk above which a frame is in doubt."""


@dataclass(eq=False)
class _Finding:
    """Each stage is kept, with what it was worked out for."""

    key: tuple[object, ...]
    survey: Survey
    weighed: tuple[float, Run] | None = None
    risk: Array | None = None
    counts: Ints | None = None
    """Of the unchecked frames, in each bin of risk."""
    level: float | None = None
    items: tuple[Item, ...] = ()


class ReviewQueue:
    def __init__(
        self, project: Project, sources: Iterable[ItemSource] = (), asked: Mapping[int, Bools] | None = None
    ) -> None:
        """`sources` is gone through at each call of `items`, so a list may grow later.

        With `asked`, only those frames of each track count.
        """
        self._project, self._sources, self._asked = project, sources, asked
        self._findings: dict[int, _Finding] = {}
        self._shift: tuple[object, float] = None, 0.0
        self.outlook = Outlook(math.nan, 0, LIKELY)
        """As of the last `catch_up` that came to its end."""

    def survey(self, track: Track) -> Survey:
        return self._finding(track).survey

    def risk(self, track: Track) -> Array:
        """Return each frame's chance of being in view and beyond the tolerance, or 0 if it is not open."""
        return self._weighed(track)[0]

    def catch_up(self, seconds: float = math.inf) -> bool:
        """Work for about so long. Tell whether `items` would now answer at once."""
        project, deadline, counts = self._project, time.monotonic() + seconds, np.zeros(_BINS, np.int64)
        working = False  # so that a slow computer, too, gets somewhere at each call
        for track in project.tracks.values():
            if working and time.monotonic() > deadline:
                return False
            before = (finding := self._findings.get(track.id)) and finding.risk
            risk, own = self._weighed(track)
            working, counts = risk is not before, counts + own
        level = _level_of(counts)
        for track in project.tracks.values():
            if (finding := self._findings[track.id]).level != level:
                items = items_of(project, track, finding.survey, self.risk(track), level)
                finding.items, finding.level = tuple(items), level
                if time.monotonic() > deadline:
                    return False
        self._findings = {key: self._findings[key] for key in project.tracks}
        self.outlook = self._outlook(counts, level)
        return True

    def items(self) -> list[Item]:
        """Return what is left to review in the work range, the most useful first."""
        self.catch_up()
        project, (first, last) = self._project, work_range(self._project)
        items = [item for finding in self._findings.values() for item in finding.items]
        items += [
            item
            for source in self._sources
            for item in source(project)
            if first <= item.frame <= last and is_open(project, item)
        ]
        return sorted(items, key=attrgetter("gain"), reverse=True)

    def visits(self) -> list[Visit]:
        """Gather the items on one frame of one animal, in the skeleton's order. The worst come first."""
        animals = Animals(self._project)
        visits: list[Visit] = []
        groups: dict[tuple[str, int], list[Item]] = {}
        for item in sorted(self.items(), key=lambda item: (not self._is_likely(item), -item.frame)):
            if item.track not in animals.names or item.other is not None:
                visits.append((item,))
                continue
            name = animals.names[item.track]
            near = (frame for frame in self._leeway(item) if (name, frame) in groups)
            frame = next((f for f in near if all(i.track != item.track for i in groups[name, f])), item.frame)
            if frame != item.frame:
                first, last = around(
                    frame, self._findings[item.track].survey.unchecked, work_range(self._project)
                )
                item = replace(item, frame=frame, first=first, last=last)
            groups.setdefault((name, frame), []).append(item)
        order = {key: index for index, key in enumerate(animals.order)}
        visits += [tuple(sorted(each, key=lambda item: order[item.track])) for each in groups.values()]
        return sorted(visits, key=lambda visit: (-sum(item.gain for item in visit), visit[0].frame))

    def question(self, item: Item) -> Answer | None:
        """Describe the estimate that an item asks about, unless an answer would say nothing of its error."""
        track, frame = self._project.tracks[item.track], item.frame
        seen = self.survey(track)
        if track.is_region or item.other is not None or not (seen.unchecked[frame] and seen.visible[frame]):
            return None
        x, y = self._project.estimates.rows([track.id], frame, frame)["step"]["position"][0, 0].tolist()
        return Answer(track.id, frame, x, y, float(seen.variance[frame]))

    def _is_likely(self, item: Item) -> bool:
        return bool(self.risk(self._project.tracks[item.track])[item.frame] > LIKELY)

    def _leeway(self, item: Item) -> list[int]:
        """List the frames on which an item could be seen with another part's, the nearest first."""
        risk, likely = self.risk(self._project.tracks[item.track]), self._is_likely(item)
        frames = (
            range(item.frame, min(item.frame + _PUT_OFF, item.last) + 1)
            if likely
            else range(item.first, item.last + 1)
        )
        return sorted((f for f in frames if risk[f] > self.outlook.level), key=lambda f: abs(f - item.frame))

    def _outlook(self, counts: Ints, level: float) -> Outlook:
        first, last = work_range(self._project)
        run, checked, untracked = slice(first, last + 1), 0, 0
        for seen in (finding.survey for finding in self._findings.values()):
            checked += int(np.count_nonzero(seen.checked[run] & seen.visible[run]))
            untracked += int(np.count_nonzero(seen.due[run] & ~seen.checked[run] & ~seen.unchecked[run]))
        total, wrong = checked + int(counts.sum()), float(counts @ (np.arange(_BINS) + 0.5)) / _BINS
        return Outlook(1 - wrong / total if total else math.nan, untracked, level)

    def _finding(self, track: Track) -> _Finding:
        project, old = self._project, self._findings.get(track.id)
        key = track, project.estimates.revisions[track.id], tolerance_of(project)
        if old is None or old.key[0] is not track or old.key[1:] != key[1:]:
            rows = project.estimates.rows([track.id], 0, len(project.footage) - 1)[0]
            self._findings[track.id] = _Finding(key, survey(project, track, rows))
        return self._findings[track.id]

    def _weighed(self, track: Track) -> tuple[Array, Ints]:
        project, finding = self._project, self._finding(track)
        if self._shift[0] is not project.tracks:  # which every edit replaces
            self._shift = project.tracks, shift_of(project)
        shift, run = wanted = self._shift[1], work_range(project)
        if finding.risk is None or finding.counts is None or finding.weighed != wanted:
            seen, asked = finding.survey, mask_of([run], len(project.footage))
            asked &= seen.unchecked & (True if self._asked is None else self._asked[track.id])
            finding.risk = np.maximum(chance_of(seen.odds + shift) * seen.in_view, 1e-6) * asked
            # Frames on which the point cannot be there would make the rest look better than it is.
            bins = np.minimum(finding.risk[asked & (seen.in_view >= DISPUTED)] * _BINS, _BINS - 1)
            finding.counts = np.bincount(bins.astype(np.int64), minlength=_BINS)
            finding.weighed, finding.level = wanted, None
        return finding.risk, finding.counts


def _level_of(counts: Ints) -> float:
    """Return the highest risk up to which the frames' mean risk is low enough."""
    excess = np.cumsum(counts * ((np.arange(_BINS) + 0.5) / _BINS - MOST_RISK))
    return min(float(np.count_nonzero(excess <= 0)) / _BINS, LIKELY)


def is_open(project: Project, item: Item) -> bool:
    track = project.tracks.get(item.track)
    if track is None or track.pin_at(item.frame):
        return False
    return not any(first <= item.frame <= last for first, last in track.accepted)
