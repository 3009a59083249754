"""The ellipses and outlines that a file gives, row by row, and the regions that a project makes of them.

A row's shape is an ellipse's width, height and clockwise turn in degrees, or an outline's (points, 2).
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from pintrack.arrays import Array, Floats
from pintrack.errors import PintrackError
from pintrack.model.shape import LARGEST, MOST_KNOTS, Shape, figure_of
from pintrack.model.splines import area, evenly_along
from pintrack.model.trajectory import Trajectory
from pintrack.project.trajectories import ellipses_of

_DENSE = 24  # a spline through fewer corners would bulge far beyond the polygon
_SAMPLES = 48
_ROUNDING = 0.05  # pixels


def column_of(shapes: Sequence[Floats | None]) -> Array | None:
    """Return a column for `Rows.shapes`, or None if no row has a shape."""
    return np.fromiter(shapes, object, len(shapes)) if any(each is not None for each in shapes) else None


def ellipses_in(sizes: Floats) -> Array | None:
    """Return a column of the upright ellipses in boxes of these widths and heights."""
    return column_of([None if np.isnan(size).all() else np.append(size, 0.0) for size in sizes])


def check_shape(shape: Floats) -> None:
    if shape.ndim == 1:
        if not (np.isfinite(shape[2]) and 0.1 <= shape[:2].min() <= shape[:2].max() <= LARGEST):
            raise PintrackError(
                f"{shape[0]:g} x {shape[1]:g}, turned by {shape[2]:g}, is no ellipse: "
                f"its width and height must be 0.1 to {LARGEST:,.0f} pixels"
            )
    elif len(shape) < 3 or not (np.abs(shape) < LARGEST).all() or not np.ptp(shape, axis=0).all():
        raise PintrackError(f"an outline needs 3 or more points around an area, each under {LARGEST:,.0f}")


def centre_of(outline: Floats) -> Floats:
    """Return the centre of the upright box, which is what exports give as an outline's position."""
    return np.asarray((outline.min(axis=-2) + outline.max(axis=-2)) / 2)


def alike(outlines: Sequence[Floats]) -> Floats:
    """Return one track's outlines as (rows, points, 2), with points that correspond from row to row."""
    counts = set(map(len, outlines))
    if len(counts) == 1 and len(outlines[0]) >= _DENSE:
        stacked = np.array(outlines)
        if len(outlines[0]) <= MOST_KNOTS or _knot_step(stacked) > 1:
            return stacked
    even = np.array([evenly_along(each[:: 1 if area(each) > 0 else -1], _SAMPLES)[0] for each in outlines])
    turns = np.add.outer(np.arange(_SAMPLES), np.arange(_SAMPLES)) % _SAMPLES
    for before, outline in pairwise(even):
        outline[:] = outline[
            turns[(outline[turns] * (before - before.mean(axis=0))).sum(axis=(1, 2)).argmax()]
        ]
    return even


def knots_of(outlines: Floats) -> Floats:
    """Return the fewest points whose splines are these outlines: for our own, those that were pinned."""
    return outlines[:, :: _knot_step(outlines)]


def _knot_step(outlines: Floats) -> int:
    samples: int = outlines.shape[1]
    for count in (count for count in range(3, min(samples // 4, MOST_KNOTS) + 1) if samples % count == 0):
        curves = figure_of(outlines[:, :: samples // count])
        if curves.shape == outlines.shape and np.abs(curves - outlines).max() < _ROUNDING:
            return samples // count
    return 1


def can_be_pinned(shape: Floats) -> bool:
    try:
        check_shape(shape)
        if shape.ndim == 2:
            Shape.through(knots_of(alike([shape]))[0])
    except PintrackError:
        return False
    return True


def matrices_of(ellipses: Floats) -> Floats:
    cos, sin = np.cos(np.radians(ellipses[:, 2])), np.sin(np.radians(ellipses[:, 2]))
    return np.asarray(np.array([[cos, -sin], [sin, cos]]).transpose(2, 0, 1) * ellipses[:, None, :2] / 2)


def with_shapes(track: Trajectory, shapes: Array) -> Trajectory:
    """Give a trajectory its rows' shapes, which are of one kind. An outline is put on the row's position."""
    known = np.array([each is not None for each in shapes], bool)
    if not known.any():
        return track
    values = np.full((len(shapes), *shapes[known][0].shape), np.nan)
    values[known] = np.stack(shapes[known].tolist())
    if values.ndim == 2:
        matrices = matrices_of(values)
        return replace(track, sizes=2 * np.linalg.norm(matrices, axis=2), ellipses=ellipses_of(matrices))
    values += (track.positions - values.mean(axis=1))[:, None]
    positions = np.where(known[:, None], centre_of(values), track.positions)
    return replace(track, positions=positions, sizes=np.ptp(values, axis=1), outlines=values)
