"""A region's rows as a project holds them: a shape on each pin, and a linear map on each estimate."""

from dataclasses import dataclass

import numpy as np

from pintrack.arrays import Floats, Ints
from pintrack.errors import PintrackError
from pintrack.formats.common.rows import Rows
from pintrack.formats.common.shapes import knots_of, matrices_of
from pintrack.model.shape import Shape
from pintrack.project import FootageReference

_SAME = 0.25  # pixels between two outlines


@dataclass(frozen=True, eq=False)
class Region:
    """The arrays have a row for each of its trajectory's."""

    positions: Floats
    """An outline's is the mean of its points, and not the centre of its box."""
    matrices: Floats
    shapes: dict[int, Shape]
    """Of the visible pins, by frame."""


def fit_region(rows: Rows, own: Ints, footage: FootageReference) -> Region | None:
    """Return None for a point. Only pins hold a shape, so a first or a last estimate may become one."""
    if rows.shapes is None or not len(shaped := own[[each is not None for each in rows.shapes[own]]]):
        return None
    name, values = rows.names[rows.tracks[own[0]]], np.stack(rows.shapes[shaped].tolist())
    usable = np.flatnonzero(rows.visible[shaped] & footage.holds(rows.positions[shaped]))
    if not len(usable):
        rows.notes.append(f"region {name!r} is never seen in the picture, so it becomes its centre")
        rows.shapes[own] = None
        return None
    values = values if values.ndim == 2 else knots_of(values)
    matrices, shapes, misses = _fitted(rows, shaped, values)
    for end in usable[[0, -1]]:
        if misses[end] > _SAME:
            rows.sources[shaped[end]] = "pin"
            rows.notes.append(
                f"region {name!r} gets a pin on frame {rows.frames[shaped[end]]}, to hold its shape"
            )
            matrices, shapes, misses = _fitted(rows, shaped, values)
    if count := int((misses > _SAME).sum()):
        rows.notes.append(
            f"an outline bends only from pin to pin, so {count:,} of those of {name!r} change by up to "
            f"{misses.max():.1f} pixels: import them as pins to keep them"
        )
    every = np.full((len(own), 2, 2), np.nan)
    every[np.isin(own, shaped)] = matrices
    return Region(rows.positions[own], every, shapes)


def _fitted(rows: Rows, shaped: Ints, values: Floats) -> tuple[Floats, dict[int, Shape], Floats]:
    """Return each row's matrix, the pins' shapes, and how far the project's shape is from each row's."""
    pinned = np.flatnonzero((rows.sources[shaped] == "pin") & rows.visible[shaped]).tolist()
    frames, count = rows.frames[shaped], len(shaped)
    if not pinned:
        return np.empty(0), {}, np.full(count, np.inf)
    if values.ndim == 2:
        matrices = matrices_of(values)
        return matrices, {int(frames[row]): Shape.of(matrices[row]) for row in pinned}, np.zeros(count)
    shapes = {}
    for row in pinned:
        try:
            shapes[int(frames[row])] = Shape.through(values[row])
        except PintrackError as error:
            raise rows.error(shaped[row], str(error)) from None
    table = np.array([np.ravel(shape.knots) for shape in shapes.values()])
    knots = np.column_stack([np.interp(frames, list(shapes), each) for each in table.T]).reshape(values.shape)
    offsets = values - values.mean(axis=1, keepdims=True)
    maps = np.linalg.pinv(knots) @ offsets
    return maps.mT, shapes, np.linalg.norm(knots @ maps - offsets, axis=2).max(axis=1)
