"""The shape of a region on any frame."""

from dataclasses import replace

import numpy as np

from pintrack.arrays import Floats, Ints
from pintrack.errors import PintrackError
from pintrack.model.pin import Pin, PinKind
from pintrack.model.shape import Shape
from pintrack.model.track import Track
from pintrack.project.estimates import Estimates


def is_outline(track: Track) -> bool:
    return any(pin.shape and pin.shape.knots for pin in track.pins)


def shapes_on(estimates: Estimates, track: Track, frames: Ints) -> tuple[Floats, Floats]:
    """Return a region's (frames, 2, 2) matrices and (frames, count, 2) knots, for frames in order.

    The knots pass evenly from each pin's to the next's. So does the matrix, where there is no estimate.
    """
    pinned = {pin.frame: pin.shape for pin in track.pins if pin.shape}
    table = np.array([[*shape.axes, *np.ravel(shape.knots)] for shape in pinned.values()])
    blend = np.column_stack([np.interp(frames, list(pinned), column) for column in table.T])
    if len(frames):
        rows = estimates.rows([track.id], int(frames[0]), int(frames[-1]))[0]
        axes = rows["step"]["axes"][frames - frames[0]]
        tracked = ~np.isnan(axes[:, 0]) & ~np.isin(frames, list(pinned))
        blend[tracked, :4] = axes[tracked]
    return blend[:, :4].reshape(-1, 2, 2), blend[:, 4:].reshape(len(frames), table.shape[1] // 2 - 2, 2)


def shape_on(estimates: Estimates, track: Track, frame: int) -> Shape:
    matrices, knots = shapes_on(estimates, track, np.array([frame]))
    return Shape.of(matrices[0], knots[0])


def radius_on(estimates: Estimates, track: Track, frame: int) -> float:
    """Return how far a region reaches from its position along either axis. A point reaches nowhere."""
    return float(np.abs(shape_on(estimates, track, frame).curve()).max()) if track.is_region else 0.0


def shaped(estimates: Estimates, track: Track, pin: Pin) -> Pin:
    """Give a region's new pin the shape on its frame, so that whatever moves a point moves a region."""
    if pin.kind != PinKind.HERE or pin.shape or not track.is_region:
        return pin
    return replace(pin, shape=shape_on(estimates, track, pin.frame))


def check_shapes(track: Track) -> None:
    shapes = [pin.shape for pin in track.pins if pin.shape]
    if not shapes:
        return
    if any((pin.kind == PinKind.HERE) != (pin.shape is not None) for pin in track.pins):
        raise PintrackError(f"track {track.name!r} cannot be both a point and a region")
    if len({len(shape.knots) for shape in shapes}) > 1:
        raise PintrackError(
            f"the pins of region {track.name!r} must all be ellipses, or all outlines of one number of points"
        )
    if not all(shape.is_sound() for shape in shapes):
        raise PintrackError(f"region {track.name!r} has a pin with no size")
