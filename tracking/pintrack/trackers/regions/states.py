"""A region's state: x, y, scale, aspect, turn and shear, all relative to its pin's shape but x and y.

The first four are the paper's (11, 12). The last two complete the affine group.
"""

import math

import numpy as np

from pintrack.arrays import Floats
from pintrack.compiled import kernel
from pintrack.model.pin import Pin
from pintrack.model.shape import Shape

X, Y, SCALE, ASPECT, TURN, SHEAR = range(6)
_LEAST = np.array([-1e5, -1e5, 0.1, 0.25, -np.inf, -1.5])
_MOST = np.array([1e5, 1e5, 10.0, 4.0, np.inf, 1.5])


def state_at(x: float, y: float) -> Floats:
    return np.array([x, y, 1, 1, 0, 0], np.float64)


def state_of(pin: Pin, shape: Shape) -> Floats:
    """Return the state that takes `shape` to a pin's, or as near as one can that does not mirror."""
    assert pin.shape is not None
    (a, b), (c, d) = (pin.shape.matrix @ np.linalg.inv(shape.matrix)).tolist()
    wide = math.hypot(a, c)
    tall = abs(a * d - b * c) / wide
    shear = (a * b + c * d) / (wide * tall)
    return confined(np.array([pin.x, pin.y, (wide + tall) / 2, wide / tall, math.atan2(c, a), shear]))


def confined(states: Floats) -> Floats:
    """Keep a lost region from collapsing or swelling without end."""
    return np.asarray(np.minimum(np.maximum(states, _LEAST), _MOST))


@kernel
def poses_of(states: Floats, first: Floats) -> Floats:
    """Return (states, 2, 3) affine maps: the (2, 2) map `first`, then stretch, shear, turn and shift."""
    poses = np.empty((len(states), 2, 3))
    for n in range(len(states)):
        tall = 2 * states[n, SCALE] / (1 + states[n, ASPECT])
        cos, sin = math.cos(states[n, TURN]), math.sin(states[n, TURN])
        for column in range(2):
            y = tall * first[1, column]
            x = states[n, ASPECT] * tall * first[0, column] + states[n, SHEAR] * y
            poses[n, 0, column], poses[n, 1, column] = cos * x - sin * y, sin * x + cos * y
            poses[n, column, 2] = states[n, column]
    return poses


def motion_jacobians(states: Floats) -> Floats:
    """Return (states, 6, 6): the change of each state for each parameter of an affine motion about it.

    With no turn or shear, the rows of scale and aspect are the paper's (15).
    """
    scale, aspect, turn, shear = states[:, SCALE:].T
    cc, cs, ss = np.cos(turn) ** 2, np.sin(2 * turn) / 2, np.sin(turn) ** 2
    # The motion's four gradients, as seen along the region's own axes.
    xx, xy, yx, yy = np.array([[cc, cs, cs, ss], [-cs, cc, -ss, cs], [-cs, -ss, cc, cs], [ss, -cs, -cs, cc]])
    rows = [
        scale / (1 + aspect) * (aspect * xx + yy),
        aspect * (xx - yy),
        yx,
        xy + yx + shear * (xx - yy),
    ]
    jacobians = np.zeros((len(states), 6, 6))
    jacobians[:, X, 0] = jacobians[:, Y, 3] = 1
    jacobians[:, SCALE:, [1, 2, 4, 5]] = np.transpose(rows, (2, 0, 1))
    return jacobians
