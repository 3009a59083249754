"""A project's distances, angles and relative points, and its way of taking derivatives."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from itertools import count

from pintrack.errors import PintrackError
from pintrack.model.measure import Derivatives, Measure, MeasureKind
from pintrack.project.project import Project

MEASURES, DERIVATIVES = "measures", "derivatives"


def measures_of(project: Project) -> list[Measure]:
    """Leave out those whose tracks are gone. One whose name a track has since taken gets a number."""
    try:
        stored = [
            Measure(str(each["name"]), MeasureKind(each["kind"]), tuple(map(int, each["tracks"])))
            for each in json.loads(project.attachments.get(MEASURES, b"[]"))
        ]
    except (ValueError, TypeError, KeyError) as error:
        raise PintrackError("the project's list of distances and angles is damaged") from error
    found: list[Measure] = []
    for each in stored:
        if all(track in project.tracks for track in each.tracks):
            found.append(Measure(_free(each.name, project, found), each.kind, each.tracks))
    return found


def add_measure(project: Project, kind: MeasureKind, ids: Iterable[int]) -> Measure:
    """Return the new measure, or the project's own if it has this one already."""
    kind, tracks, others = MeasureKind(kind), tuple(ids), measures_of(project)
    kind.check(tracks)
    if not all(track in project.tracks for track in tracks):
        raise PintrackError(f"one of the tracks of the {kind} is not in the project")
    for other in others:
        if (other.kind, other.tracks) == (kind, tracks):
            return other
    name = name_for(kind, [project.tracks[track].name for track in tracks])
    added = Measure(_free(name, project, others), kind, tracks)
    _store(project, f"measure {added.name}", [*others, added])
    return added


def remove_measure(project: Project, name: str) -> None:
    measures = measures_of(project)
    if all(each.name != name for each in measures):
        raise PintrackError(f"there is no distance, angle or relative point named {name!r}")
    _store(project, f"delete {name}", [each for each in measures if each.name != name])


def name_for(kind: MeasureKind, tracks: Sequence[str]) -> str:
    return " from ".join(tracks) if kind == MeasureKind.RELATIVE else f"{kind} {'-'.join(tracks)}"


def derivatives_of(project: Project) -> Derivatives:
    try:
        return Derivatives(**json.loads(project.attachments.get(DERIVATIVES, b"{}")))
    except (ValueError, TypeError) as error:
        raise PintrackError("the project's choice of derivatives is damaged") from error


def set_derivatives(project: Project, derivatives: Derivatives) -> None:
    data = None if derivatives == Derivatives() else json.dumps(asdict(derivatives)).encode()
    project.attach("change how derivatives are taken", DERIVATIVES, data)


def _free(name: str, project: Project, others: Iterable[Measure]) -> str:
    taken = {track.name for track in project.tracks.values()} | {each.name for each in others}
    names = (f"{name} {number}" if number > 1 else name for number in count(1))
    return next(each for each in names if each not in taken)


def _store(project: Project, label: str, measures: list[Measure]) -> None:
    data = json.dumps([asdict(each) for each in measures]).encode() if measures else None
    project.attach(label, MEASURES, data)
