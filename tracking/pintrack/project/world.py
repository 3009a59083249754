"""A project's tracks in its own units and axes."""

import math
import time
from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from pintrack.arrays import Array, Floats
from pintrack.model.calibration import Calibration
from pintrack.model.camera import CameraMotion, motion_of_points, motion_of_views
from pintrack.model.projective import projected
from pintrack.model.step import PIN_VARIANCE
from pintrack.model.trajectory import Trajectory
from pintrack.project.project import Project
from pintrack.project.samples import span_samples
from pintrack.project.trajectories import trajectory_of

_BLINK = 0.03  # s


class _Solved(NamedTuple):
    inputs: object
    revisions: list[int]
    camera: CameraMotion
    rest: float
    """The time until which it serves those in a hurry."""


_cameras: WeakKeyDictionary[Project, _Solved] = WeakKeyDictionary()


class World:
    """Make a new one after an edit. That is quick, unless the edit changed a fixed track."""

    def __init__(
        self, project: Project, calibration: Calibration | None = None, *, hurried: bool = False
    ) -> None:
        """For drawing, `hurried` lets a camera that is slow to work out lag while its tracks are followed."""
        self._project, self._calibration = project, calibration or project.calibration
        self.chart = self._calibration.chart(_camera(project, self._calibration, hurried))
        self.unit: str = self._calibration.position_unit

    def trajectory(self, track_id: int) -> Trajectory:
        """A row that cannot be converted is NaN and not visible. Sizes and shapes stay in pixels."""
        project = self._project
        track = trajectory_of(
            project, project.tracks[track_id], self._calibration.times(project.footage.times)
        )
        if not self._calibration.placed:
            return track
        positions, covariances = self.chart.carried(track.positions, track.covariances, track.frames)
        visible = track.visible & ~np.isnan(positions[:, 0])
        return replace(track, positions=positions, covariances=covariances, visible=visible)

    def to_world(self, pixels: Array, frames: Array) -> Floats:
        return self.chart.to_world(pixels, frames)

    def to_pixels(self, points: Array, frames: Array) -> Floats:
        return self.chart.to_pixels(points, frames)

    def description(self) -> list[str]:
        """Say what is set, a line for each thing."""
        own, tracks = self._calibration, self._project.tracks
        origin = (
            "({:g}, {:g}) px".format(*own.origin) if own.origin != (0, 0) or not own.plane else "the plane's"
        )
        way = "" if own.plane else f", y {'up' if own.y_up else 'down'}"
        parts = {
            "scale": own.ruler and f"{math.dist(*own.ruler):.1f} px are {own.length:g} {own.unit}",
            "plane": self.plane_note(),
            "axes": f"origin {origin}, turned by {own.angle:g} degrees{way}",
            "lens": own.lens,
            "fixed": ", ".join(tracks[key].name for key in own.fixed if key in tracks),
            "camera": self.camera_note(),
            "time": f"{own.rate:g} frames a second" if own.rate else "the footage's own",
        }
        return ["scale: none, so pixels"] * (not own.scaled) + [f"{k}: {v}" for k, v in parts.items() if v]

    def plane_note(self) -> str:
        """Four points always fit. More show how well they were clicked and typed."""
        if (plane := self._calibration.plane) is None or self.chart.plane is None:
            return ""
        placed = projected(self.chart.plane, self.chart.squared(np.array(plane.pixels)))
        misses = np.linalg.norm(placed - plane.points, axis=1)
        worst = f", of which number {misses.argmax() + 1} fits worst, off by {misses.max():.2g} {self.unit}"
        return f"{len(misses)} points in {self.unit}{worst if len(misses) > 4 else ''}"

    def camera_note(self) -> str:
        """Say what is known of the camera's motion, if it moves."""
        if (camera := self.chart.camera) is None:
            return ""
        known = camera.known
        for what, frame in zip(("scale", "origin", "x axis"), self._calibration.frames, strict=True):
            if frame is not None and not known.take(frame, mode="clip"):
                return (
                    f"nothing can be measured, since the camera's motion is unknown on frame {frame}, where "
                    f"the {what} was marked: track the fixed points there"
                )
        note = f"the camera's motion ({camera.model}) is known on {known.sum():,} of {len(known):,} frames"
        return note if known.all() else f"{note}: the others show too few fixed points, and are not measured"


def _camera(project: Project, calibration: Calibration, hurried: bool) -> CameraMotion | None:
    tracks = [project.tracks[key] for key in calibration.fixed if key in project.tracks]
    if not tracks and not calibration.views:
        return None
    inputs = (tracks, calibration.lens, calibration.views, calibration.pixel_aspect)
    revisions, started = [project.estimates.revisions[track.id] for track in tracks], time.monotonic()
    cached = _cameras.get(project)
    if (
        cached
        and cached.inputs == inputs
        and (cached.revisions == revisions or (hurried and started < cached.rest))
    ):
        return cached.camera
    chart = calibration.chart()
    if tracks:
        samples = span_samples(project, tracks, 0, len(project.footage) - 1)
        points = chart.squared(np.where(samples["visible"][..., None], samples["position"], np.nan))
        variances = samples["covariance"][..., ::2].mean(axis=2, dtype=np.float64)
        camera = motion_of_points(points, np.nan_to_num(variances, nan=PIN_VARIANCE))
    else:
        camera = motion_of_views(calibration.views, len(project.footage), chart.aspect)
    spent = time.monotonic() - started
    _cameras[project] = _Solved(inputs, revisions, camera, started + 10 * spent * (spent > _BLINK))
    return camera
