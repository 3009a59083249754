"""Tracks as plain arrays: what every format writes from and reads into."""

from dataclasses import dataclass

import numpy as np

from pintrack.arrays import Array, Bools, Floats, Ints
from pintrack.formats.regions import with_shapes
from pintrack.project import Project, Source, track_samples
from pintrack.project.calibration import Calibration
from pintrack.project.regions import is_region
from pintrack.trackers.steps import unpacked


@dataclass(frozen=True, eq=False)
class Trajectory:
    """One track, a row for each frame that it has, in order. NaN stands for what is not known."""

    frames: Ints
    positions: Floats
    """(rows, 2) of x and y, in pixels."""
    visible: Bools
    sources: Array
    """One of "pin", "accepted", "tracked" or "predicted"; empty where a file does not say."""
    covariances: Floats
    """(rows, 2, 2), in square pixels."""
    times: Floats
    """Seconds from the footage's first frame."""
    sizes: Floats | None = None
    """(rows, 2) of width and height, for a target that was detected as a box, or the box around a region."""
    ellipses: Floats | None = None
    """(rows, 3) of an elliptical region's width and height, and its clockwise turn in degrees."""
    outlines: Floats | None = None
    """(rows, points, 2) along the closed curve of an outlined region."""

    def __len__(self) -> int:
        return len(self.frames)


def trajectories_of(project: Project) -> dict[str, Trajectory]:
    """Return every track by name, without the frames where it has ended or has not been tracked."""
    words = np.array([Source(value).name.lower() for value in range(len(Source))])
    trajectories, times = {}, Calibration.of(project).times(project.footage.times)
    for track in project.tracks.values():
        samples = track_samples(project, track.id)
        frames = np.flatnonzero(~np.isin(samples["source"], (Source.NONE, Source.ENDED)))
        rows = samples[frames]
        trajectories[track.name] = Trajectory(
            frames,
            rows["position"].copy(),
            rows["visible"].copy(),
            words[rows["source"]],
            unpacked(rows["covariance"]),
            times[frames],
            _sizes(project, track.id, frames),
        )
        if is_region(track):
            trajectories[track.name] = with_shapes(trajectories[track.name], project, track)
    return trajectories


def _sizes(project: Project, track_id: int, frames: Ints) -> Floats | None:
    """A frame that has no box of its own, such as a pin's, takes that of its neighbours."""
    if not len(frames) or not project.estimates.holds_imported(track_id):
        return None
    boxes = project.estimates.rows([track_id], 0, int(frames[-1]))[0]["step"]["box"]
    known = np.flatnonzero(~np.isnan(boxes[:, 0]))
    if not len(known):
        return None
    return np.column_stack([np.interp(frames, known, side) for side in boxes[known].T])
