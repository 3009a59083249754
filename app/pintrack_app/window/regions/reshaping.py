"""Where a region's handles are, and the pin that dragging each one makes."""

from dataclasses import replace

import numpy as np

from pintrack.arrays import Floats
from pintrack.region_library import outline
from pintrack.trackers.pins import Pin
from pintrack.trackers.regions.shapes import SMALLEST, Shape

_TIPS = np.array([(1, 0), (0, 1), (-1, 0), (0, -1)], np.float64)


def handles_of(pin: Pin) -> Floats:
    """Return the ends of an ellipse's axes, or an outline's knots."""
    assert pin.shape is not None
    return np.asarray(np.array(pin.shape.knots or _TIPS) @ pin.shape.matrix.T + (pin.x, pin.y))


def turning_handle(pin: Pin, gap: float) -> Floats:
    """Return a place `gap` beyond the region's top right."""
    assert pin.shape is not None
    way = np.array([1, -1]) / 2**0.5
    return np.asarray(np.array([pin.x, pin.y]) + way * ((pin.shape.curve() @ way).max() + gap))


def moved(pin: Pin, shift: Floats) -> Pin:
    return replace(pin, x=pin.x + float(shift[0]), y=pin.y + float(shift[1]))


def pulled(pin: Pin, handle: int, shift: Floats) -> Pin:
    """Move a knot, or one end of an ellipse's axis along that axis while the other end stays."""
    assert pin.shape is not None
    if pin.shape.knots:
        points = handles_of(pin)
        points[handle] += shift
        return outline(pin.frame, points)
    matrix = pin.shape.matrix
    radius = matrix @ _TIPS[handle]
    length = float(np.hypot(*radius))
    factor = max(length + float(shift @ radius) / length / 2, SMALLEST / 2) / length
    matrix[:, handle % 2] *= factor
    return replace(moved(pin, (factor - 1) * radius), shape=Shape.of(matrix))


def turned(pin: Pin, start: Floats, end: Floats) -> Pin:
    """Turn and resize about the centre, so that the place `start` goes to `end`."""
    assert pin.shape is not None
    centre = complex(pin.x, pin.y)
    change = (complex(*end) - centre) / (complex(*start) - centre)
    least = SMALLEST / 2 / np.linalg.svd(pin.shape.matrix, compute_uv=False)[-1]
    if abs(change) < least:
        change = least * np.exp(1j * np.angle(change))
    matrix = np.array([[change.real, -change.imag], [change.imag, change.real]]) @ pin.shape.matrix
    return replace(pin, shape=Shape.of(matrix, pin.shape.knots))
