"""Following an ellipse or an outline in a few calls, for scripts and the command line."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from pintrack.api.points import track_project
from pintrack.arrays import Progress
from pintrack.errors import PintrackError
from pintrack.footage import Footage
from pintrack.model.pin import Pin
from pintrack.model.shape import Shape
from pintrack.model.trajectory import Trajectory
from pintrack.project import FootageReference, Project
from pintrack.project.trajectories import trajectories_of
from pintrack.trackers.settings import Settings

NAME = "region 1"


def ellipse(frame: int, cx: float, cy: float, width: float, height: float) -> Pin:
    """Return a pin that says that a region is this upright ellipse on this frame."""
    return Pin(frame, cx, cy, shape=Shape.ellipse(width, height))


def outline(frame: int, points: ArrayLike) -> Pin:
    """Return a pin that says that a region is the closed B-spline through these (x, y) points, in order."""
    try:
        knots = np.array(points, np.float64)
    except (TypeError, ValueError):
        knots = np.empty(0)
    if knots.ndim != 2 or knots.shape[1] != 2:
        raise PintrackError("an outline is a list of (x, y) points")
    shape = Shape.through(knots)
    x, y = knots.mean(axis=0).tolist()
    return Pin(frame, x, y, shape=shape)


def track_region(
    footage: Footage,
    pins: Pin | Iterable[Pin],
    *,
    method: str = "auto",
    particles: int = 200,
    noise: float = 0.0,
    region_scale_noise: float = 0.01,
    seed: int = 0,
    progress: Progress | None = None,
) -> Trajectory:
    """Follow a region through every frame, both ways from its pins, which `ellipse` or `outline` makes.

    `noise` is the standard deviation of the particles' steps in pixels; 0 takes it from the region's size.
    `region_scale_noise` is that of their scale, for the methods condensation, correlation and motion.
    `progress` is called with the share that is done.
    """
    settings = Settings(
        region_method=method,
        region_particles=particles,
        region_noise=noise,
        region_scale_noise=region_scale_noise,
        seed=seed,
    )
    project = region_project(footage, [pins] if isinstance(pins, Pin) else list(pins), settings)
    track_project(project, footage, progress, clouds=False)
    return trajectories_of(project)[NAME]


def region_project(footage: Footage, pins: list[Pin], settings: Settings) -> Project:
    """Return a new project that holds the region's pins."""
    reference = FootageReference.of(footage)
    if not any(pin.shape for pin in pins):
        raise PintrackError("a region needs an ellipse or an outline to start from")
    for pin in pins:
        if pin.shape is None:
            continue
        what = f"{footage.path}: the {'outline' if pin.shape.knots else 'ellipse'} on frame {pin.frame}"
        picture = f"the {footage.width} x {footage.height} picture"
        if not 0 <= pin.frame < len(footage):
            raise PintrackError(f"{what} is past the ends: frames run 0 to {len(footage) - 1}")
        if not reference.contains(pin.x, pin.y):
            raise PintrackError(f"{what} has its centre at ({pin.x:g}, {pin.y:g}), outside {picture}")
        if (np.ptp(pin.shape.curve(), axis=0) > (2 * footage.width, 2 * footage.height)).any():
            raise PintrackError(f"{what} lies mostly outside {picture}: it is over twice as large")
    project = Project(reference, settings)
    project.add_tracks({NAME: pins})
    return project
