"""Where a region's handles are, and the pin that dragging each one makes.

Lengths and angles are those on the screen, where a pixel is `aspect` times as wide as it is high.
"""

from dataclasses import replace

import numpy as np

from pintrack.api.regions import outline
from pintrack.arrays import Floats
from pintrack.model.pin import Pin
from pintrack.model.shape import SMALLEST, Shape

_TIPS = np.array([(1, 0), (0, 1), (-1, 0), (0, -1)], np.float64)


def handles_of(pin: Pin) -> Floats:
    """Return the ends of an ellipse's axes, or an outline's knots."""
    assert pin.shape is not None
    return np.asarray(np.array(pin.shape.knots or _TIPS) @ pin.shape.matrix.T + (pin.x, pin.y))


def turning_handle(pin: Pin, gap: float, aspect: float = 1.0) -> Floats:
    """Return a place `gap` beyond the region's top right."""
    assert pin.shape is not None
    way, stretch = np.array([1, -1]) / 2**0.5, np.array([aspect, 1])
    reach = (pin.shape.curve() * stretch @ way).max() + gap
    return np.asarray(np.array([pin.x, pin.y]) + way * reach / stretch)


def moved(pin: Pin, shift: Floats) -> Pin:
    return replace(pin, x=pin.x + float(shift[0]), y=pin.y + float(shift[1]))


def pulled(pin: Pin, handle: int, shift: Floats, aspect: float = 1.0) -> Pin:
    """Move a knot, or one end of an ellipse's axis along that axis while the other end stays."""
    assert pin.shape is not None
    if pin.shape.knots:
        points = handles_of(pin)
        points[handle] += shift
        return outline(pin.frame, points)
    matrix = pin.shape.matrix
    radius = matrix @ _TIPS[handle]
    along = radius * (aspect**2, 1)
    factor = max(1 + float(shift @ along / (radius @ along)) / 2, SMALLEST / 2 / float(np.hypot(*radius)))
    matrix[:, handle % 2] *= factor
    return replace(moved(pin, (factor - 1) * radius), shape=Shape.of(matrix))


def turned(pin: Pin, start: Floats, end: Floats, aspect: float = 1.0) -> Pin:
    """Turn and resize about the centre, so that the place `start` goes to `end`."""
    assert pin.shape is not None
    before, after = (complex((x - pin.x) * aspect, y - pin.y) for x, y in (start, end))
    change = after / before
    least = SMALLEST / 2 / np.linalg.svd(pin.shape.matrix, compute_uv=False)[-1]
    if abs(change) < least:
        change = least * np.exp(1j * np.angle(change))
    turn = np.array([[change.real, -change.imag / aspect], [change.imag * aspect, change.real]])
    return replace(pin, shape=Shape.of(turn @ pin.shape.matrix, pin.shape.knots))
