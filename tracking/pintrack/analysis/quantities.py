"""What is measured in a project, in its units and axes, and the table of it."""

import math
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from pintrack.analysis.motion import DEGREES, Measured, Quantity, between, measure_tracks
from pintrack.analysis.repeats import repeats_in
from pintrack.arrays import Array
from pintrack.compiled import THREADS
from pintrack.errors import PintrackError
from pintrack.model.measure import Measure, MeasureKind
from pintrack.model.trajectory import Trajectory
from pintrack.project.measures import derivatives_of, measures_of
from pintrack.project.project import Project
from pintrack.project.samples import span_samples
from pintrack.project.work_range import work_range
from pintrack.project.world import World

__all__ = ["Measured", "Quantity", "measure", "measure_each", "motion_table", "names_in", "values_on"]

OF_POINT = ("x", "y", "vx", "vy", "ax", "ay", "speed")
WITNESSES = 12
"""Tracks that are asked whether the footage repeats pictures."""


def names_in(project: Project) -> list[str]:
    """Name all that can be measured: the tracks, and then what lies between them."""
    return [track.name for track in project.tracks.values()] + [each.name for each in measures_of(project)]


def measure(project: Project, name: str) -> Measured:
    """Measure the track, or the distance, angle or relative point, of this name within the work range."""
    [measured] = measure_each(project, [name])
    return measured


def measure_each(project: Project, names: Iterable[str]) -> Iterator[Measured]:
    """Do the same for many, on several threads, and hold only a few at a time."""
    world, how, (first, last) = World(project), derivatives_of(project), work_range(project)
    known: dict[str, tuple[MeasureKind | None, tuple[int, ...]]]
    known = {track.name: (None, (track.id,)) for track in project.tracks.values()}
    known |= {each.name: (each.kind, each.tracks) for each in measures_of(project)}
    notes = (
        project.footage.time_note(project.calibration),
        world.camera_note(),
        project.calibration.scale_note(),
    )
    shared = list(filter(None, notes))
    witnesses = list(project.tracks)[:WITNESSES]
    repeats = repeats_in((_within(world.trajectory(track), first, last) for track in witnesses), last + 1)

    def work(name: str, tracks: list[Trajectory]) -> Measured:
        tracks = [_within(track, first, last) for track in tracks]
        measured = measure_tracks(name, known[name][0], tracks, world.unit, how, repeats)
        measured.notes.extend(shared)
        return measured

    waiting: deque[Future[Measured]] = deque()
    with ThreadPoolExecutor(THREADS, thread_name_prefix="pintrack-measure") as pool:
        for name in names:
            if name not in known:
                some = ", ".join(list(known)[:8]) + ", ..." * (len(known) > 8)
                raise PintrackError(f"nothing is named {name!r}: the project has {some or 'no tracks'}")
            waiting.append(pool.submit(work, name, [world.trajectory(track) for track in known[name][1]]))
            if len(waiting) > THREADS:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()


def _within(track: Trajectory, first: int, last: int) -> Trajectory:
    rows = slice(*np.searchsorted(track.frames, (first, last + 1)))
    fields = "frames", "positions", "visible", "sources", "covariances", "times"
    return Trajectory(*(getattr(track, field)[rows] for field in fields))


def values_on(
    project: Project, measure: Measure, frame: int, world: World | None = None
) -> tuple[float, str]:
    """Return the distance or angle on one frame, or NaN if a point is hidden, and its unit.

    Whole turns are not counted: a direction is from -180 to 180, and an angle of three points up to 180.
    A relative point gives its distance.
    """
    world = world or World(project)
    unit = DEGREES if measure.kind == MeasureKind.ANGLE else world.unit
    samples = span_samples(project, [project.tracks[track] for track in measure.tracks], frame, frame)[:, 0]
    if not samples["visible"].all():
        return math.nan, unit
    value = float(between(measure.kind, world.to_world(samples["position"], np.full(len(samples), frame))))
    return abs(value) if len(samples) == 3 else value, unit


def motion_header(kinds: Iterable[str]) -> list[str]:
    """Name the columns of motion.csv. Those of distances and angles are there only if `kinds` has them."""
    between = sorted({"distance", "angle"}.intersection(kinds), reverse=True)
    further = ["acceleration", "path", *between, *["rate"] * bool(between)]
    deviations = [f"sd_{key}" for key in OF_POINT]
    return [
        "track",
        "frame",
        "time",
        *OF_POINT,
        *deviations,
        "unit",
        *further,
        *(f"sd_{key}" for key in further),
    ]


def motion_columns(measured: Measured, header: Sequence[str]) -> list[Array]:
    count, quantities = len(measured.frames), measured.quantities
    unit = next(quantities[key].unit for key in ("x", "distance", "angle") if key in quantities)
    columns: dict[str, Array] = {"frame": measured.frames}
    columns |= {"track": np.full(count, measured.name, object), "unit": np.full(count, unit, object)}
    for key, quantity in quantities.items():
        columns[key], columns[f"sd_{key}"] = quantity.values, quantity.sd
    return [columns[key] if key in columns else np.full(count, np.nan) for key in header]


def motion_table(measured: Sequence[Measured]) -> tuple[list[str], list[Array]]:
    """Return the header and the columns of motion.csv. Those of text have the type `object`."""
    header = motion_header({key for each in measured for key in each.quantities})
    parts = [motion_columns(each, header) for each in measured]
    return header, [
        np.concatenate([part[index] for part in parts] or [np.empty(0)]) for index in range(len(header))
    ]
