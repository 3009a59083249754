"""A project's tracks in its own units and axes."""

from dataclasses import replace

import numpy as np

from pintrack.arrays import Array, Floats
from pintrack.model.trajectory import Trajectory
from pintrack.project.project import Project
from pintrack.project.trajectories import trajectory_of


class World:
    """Make a new one after an edit."""

    def __init__(self, project: Project) -> None:
        self._project, self._calibration = project, project.calibration
        self._times = self._calibration.times(project.footage.times)
        self._scales = np.multiply(self._calibration.scales, (1, -1 if self._calibration.y_up else 1))
        self.unit: str = self._calibration.position_unit

    def trajectory(self, track_id: int) -> Trajectory:
        track = trajectory_of(self._project, self._project.tracks[track_id], self._times)
        covariances = track.covariances * np.outer(self._scales, self._scales)
        return replace(track, positions=self.to_world(track.positions, track.frames), covariances=covariances)

    def to_world(self, pixels: Array, frames: Array) -> Floats:
        return self._calibration.positions(pixels)

    def to_pixels(self, points: Array, frames: Array) -> Floats:
        return np.asarray(points / self._scales + self._calibration.origin, np.float64)
