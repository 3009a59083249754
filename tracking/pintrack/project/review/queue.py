"""The review queue of a project. It looks again only at the tracks that have changed."""

import math
import time
from collections.abc import Iterable
from dataclasses import dataclass
from operator import attrgetter

from pintrack.model.track import Run, Track
from pintrack.project.project import Project
from pintrack.project.review.items import Item, ItemSource
from pintrack.project.review.ranking import items_of
from pintrack.project.review.survey import Survey, survey
from pintrack.project.work_range import work_range


@dataclass(frozen=True, eq=False)
class _Finding:
    track: Track
    revision: int
    survey: Survey
    run: Run | None = None
    """The work range for which `items` were found, if they have been."""
    items: tuple[Item, ...] = ()


class ReviewQueue:
    def __init__(self, project: Project, sources: Iterable[ItemSource] = ()) -> None:
        """`sources` is gone through at each call of `items`, so a list may grow later."""
        self._project, self._sources = project, sources
        self._findings: dict[int, _Finding] = {}

    def survey(self, track: Track) -> Survey:
        return self._finding(track, None).survey

    def catch_up(self, seconds: float = math.inf) -> bool:
        """Work for about so long. Tell whether `items` would now answer at once."""
        deadline, run = time.monotonic() + seconds, work_range(self._project)
        for track in self._project.tracks.values():
            if time.monotonic() > deadline:
                return False
            self._finding(track, run)
        self._findings = {key: self._findings[key] for key in self._project.tracks}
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

    def _finding(self, track: Track, run: Run | None) -> _Finding:
        project, old = self._project, self._findings.get(track.id)
        revision = project.estimates.revisions[track.id]
        current = old if old is not None and old.track is track and old.revision == revision else None
        if current is not None and run in (None, current.run):
            return current
        rows = project.estimates.rows([track.id], 0, len(project.footage) - 1)[0]
        seen = current.survey if current else survey(project, track, rows)
        items = () if run is None else tuple(items_of(project, track, rows, seen, run))
        self._findings[track.id] = _Finding(track, revision, seen, run, items)
        return self._findings[track.id]


def is_open(project: Project, item: Item) -> bool:
    track = project.tracks.get(item.track)
    if track is None or track.pin_at(item.frame):
        return False
    return not any(first <= item.frame <= last for first, last in track.accepted)
