"""A project's tracks as trajectories."""

from dataclasses import replace

import numpy as np

from pintrack.arrays import Floats, Ints
from pintrack.model.shape import figure_of
from pintrack.model.step import Maker, unpacked
from pintrack.model.track import Track, TrackKind
from pintrack.model.trajectory import Trajectory
from pintrack.project.project import Project
from pintrack.project.regions import shapes_on
from pintrack.project.samples import Source, samples_of

_WORDS = np.array([Source(value).name.lower() for value in range(len(Source))])


def trajectories_of(project: Project) -> dict[str, Trajectory]:
    """Return every track by name, without the frames where it has ended or has not been tracked."""
    times = project.calibration.times(project.footage.times)
    return {track.name: trajectory_of(project, track, times) for track in project.tracks.values()}


def trajectory_of(project: Project, track: Track, times: Floats) -> Trajectory:
    """`times` are those of all of the footage's frames."""
    estimates = project.estimates.rows([track.id], 0, len(project.footage) - 1)
    [samples], [steps] = samples_of(project, [track], estimates, 0), estimates["step"]
    frames = np.flatnonzero(~np.isin(samples["source"], (Source.NONE, Source.ENDED)))
    rows = samples[frames]
    scores = steps["score"][frames].astype(np.float64)
    scores[(steps["maker"][frames] != Maker.IMPORT) | (rows["source"] == Source.PIN)] = np.nan
    points = Trajectory(
        frames,
        rows["position"].copy(),
        rows["visible"].copy(),
        _WORDS[rows["source"]],
        unpacked(rows["covariance"]),
        times[frames],
        _sizes(project, track, frames),
        scores=None if np.isnan(scores).all() else scores,
    )
    return _with_shapes(points, project, track) if track.is_region else points


def _sizes(project: Project, track: Track, frames: Ints) -> Floats | None:
    """A frame that has no box of its own, such as a pin's, takes that of its neighbours."""
    if not len(frames) or track.kind != TrackKind.TARGET:
        return None
    boxes = project.estimates.rows([track.id], 0, int(frames[-1]))[0]["step"]["box"]
    known = np.flatnonzero(~np.isnan(boxes[:, 0]))
    if not len(known):
        return None
    return np.column_stack([np.interp(frames, known, side) for side in boxes[known].T])


def _with_shapes(points: Trajectory, project: Project, track: Track) -> Trajectory:
    """Add a region's shapes to its trajectory. Positions become the centres of the bounding boxes."""
    matrices, knots = shapes_on(project.estimates, track, points.frames)
    matrices[np.isnan(points.positions[:, 0])] = np.nan
    if not knots.shape[1]:
        return replace(points, sizes=2 * np.linalg.norm(matrices, axis=2), ellipses=ellipses_of(matrices))
    outlines = points.positions[:, None] + figure_of(knots) @ matrices.mT
    low, high = outlines.min(axis=1), outlines.max(axis=1)
    return replace(points, positions=(low + high) / 2, sizes=high - low, outlines=outlines)


def ellipses_of(matrices: Floats) -> Floats:
    """Return each ellipse's width and height before it is turned, and its least turn clockwise."""
    (xx, xy), (_, yy) = np.moveaxis(matrices @ matrices.mT, 0, -1)
    angles = np.arctan2(2 * xy * np.where(xx < yy, -1, 1), np.abs(xx - yy)) / 2
    turned = (xx - yy) / 2 * np.cos(2 * angles) + xy * np.sin(2 * angles)
    halves = np.sqrt((xx + yy)[:, None] / 2 + turned[:, None] * (1, -1))
    return np.column_stack([2 * halves, np.degrees(angles)])
