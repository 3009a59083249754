"""Following points in a few calls, for scripts and the command line."""

import warnings
from collections.abc import Iterable, Mapping
from contextlib import closing
from dataclasses import replace
from itertools import groupby
from typing import Any

from pintrack.arrays import Progress
from pintrack.errors import PintrackError, PintrackWarning
from pintrack.footage import Footage
from pintrack.footage.ahead import reading_ahead
from pintrack.limits import MOST_PARTICLES, MOST_TRACKS, check_most
from pintrack.model.pin import Pin, PinKind
from pintrack.model.trajectory import Trajectory
from pintrack.project import FootageReference, Project
from pintrack.project.planning import parts_of
from pintrack.project.trajectories import trajectories_of
from pintrack.trackers.settings import Settings
from pintrack.vision.corners import MIN_STRENGTH, best_corners, strength_at
from pintrack.vision.pictures import to_grey

WEAK_PINS_NAMED = 10


def find_corners(footage: Footage, frame: int = 0, count: int = 20) -> dict[str, list[Pin]]:
    """Pin up to `count` of a frame's best Shi-Tomasi corners, strongest first."""
    if count < 1:
        raise PintrackError(f"count must be at least 1, not {count}")
    check_most(count, MOST_TRACKS, "corners")
    corners = best_corners(to_grey(footage.read(frame), footage.white), count).tolist()
    return {f"point {number}": [Pin(frame, x, y)] for number, (x, y) in enumerate(corners, 1)}


def track(
    footage: Footage,
    points: Mapping[str, Iterable[Pin]],
    *,
    progress: Progress | None = None,
    **settings: Any,
) -> dict[str, Trajectory]:
    """Follow each point through every frame, both ways from its pins.

    `settings` are the fields of Settings, such as `preset` and `method`. `progress` is called with the
    share that is done. A pin that is no corner gives a PintrackWarning, and is tracked anyway.
    """
    return trajectories_of(tracked_project(footage, points, Settings(**settings), progress))


def tracked_project(
    footage: Footage,
    points: Mapping[str, Iterable[Pin]],
    settings: Settings,
    progress: Progress | None = None,
) -> Project:
    project = pinned_project(footage, points, settings)
    track_project(project, footage, progress, clouds=False)
    return project


def pinned_project(footage: Footage, points: Mapping[str, Iterable[Pin]], settings: Settings) -> Project:
    check_most(len(points) * settings.particles, MOST_PARTICLES, f"particles for {len(points):,} tracks")
    project = Project(FootageReference.of(footage), settings)
    project.add_tracks(points)
    _check_pins(footage, project)
    return project


def track_project(
    project: Project,
    footage: Footage,
    progress: Progress | None,
    *,
    clouds: bool,
    compiling: Progress | None = None,
) -> None:
    """Track throughout. `clouds` keeps the particles for the window to draw.

    On a first run, `compiling` is called with the share of the job's kernels that is compiled.
    """
    if progress:
        progress(0.0)
    job = replace(project.job(), clouds=clouds)
    start = min((pin.frame for request in job.requests for pin in request.pins), default=0)
    with reading_ahead(footage, start) as enough:
        from pintrack.trackers.scheduler import Scheduler  # loads Numba, which only tracking needs
        from pintrack.trackers.warmup import metering

        with metering(parts_of(job), compiling), closing(Scheduler(footage).run(job)) as batches:
            for batch in batches:
                enough.set()
                project.store(job, batch)
                if progress:
                    progress(batch.progress)


def _check_pins(footage: Footage, project: Project) -> None:
    placed = []
    for each in project.tracks.values():
        pins = [(each.name, pin) for pin in each.pins if pin.kind == PinKind.HERE]
        if not pins:
            raise PintrackError(f"track {each.name!r} has no visible pin to start from")
        placed += [(name, pin) for name, pin in pins if pin.shape is None]
    weak = []
    for frame, group in groupby(sorted(placed, key=lambda item: item[1].frame), lambda item: item[1].frame):
        grey = to_grey(footage.read(frame), footage.white)
        weak += [
            f"track {name!r}: the pin on frame {frame} is a weak corner "
            f"(Shi-Tomasi strength {strength:.2f}, under {MIN_STRENGTH:g}) and may drift; tracking it anyway"
            for name, pin in group
            if (strength := strength_at(grey, pin.x, pin.y)) < MIN_STRENGTH
        ]
    if len(weak) > WEAK_PINS_NAMED:
        weak[WEAK_PINS_NAMED:] = [f"weak pins besides these: {len(weak) - WEAK_PINS_NAMED}"]
    for message in weak:
        warnings.warn(message, PintrackWarning, stacklevel=5)
