"""Close encounters, as items of the review queue."""

from collections.abc import Iterator
from itertools import islice

from pintrack.arrays import Floats
from pintrack.project.project import Project
from pintrack.project.review import Item
from pintrack.project.targets.record import links_in

MOST_ITEMS = 300
"""The queue is made after every edit. Lesser encounters come into it as these are dealt with."""


def encounter_items(project: Project) -> list[Item]:
    return list(islice(_open_encounters(project), MOST_ITEMS))


def _open_encounters(project: Project) -> Iterator[Item]:
    encounters = links_in(project).encounters
    names = encounters.dtype.names or ()
    for encounter in encounters:
        first, frame, last = (int(encounter[name]) for name in ("first", "frame", "last"))
        (before, after), ids = encounter["positions"], encounter["targets"].tolist()
        # Swaps elsewhere may have given these stretches to other tracks since.
        entering = _tracks_at(project, first, before, ids)
        if entering is None or entering != _tracks_at(project, last, after, entering):
            continue
        tracks = [project.tracks[each] for each in entering]
        if not any(start <= frame <= end for track in tracks for start, end in track.accepted):
            chance = float(encounter["chance"]) if "chance" in names else None
            what = "close encounter", float(encounter["stake"])
            yield Item(entering[0], frame, first, last, *what, entering[1], swapped=chance)


def _tracks_at(project: Project, frame: int, places: Floats, likely: list[int]) -> list[int] | None:
    """Return the track that is at each of two places, or None if one has gone."""
    if (project.estimates.rows(likely, frame, frame)["step"]["position"][:, 0] == places).all():
        return likely
    ids = list(project.tracks)
    found = (project.estimates.rows(ids, frame, frame)["step"]["position"] == places).all(axis=2)
    return [ids[row] for row in found.argmax(axis=0)] if found.any(axis=0).all() else None
