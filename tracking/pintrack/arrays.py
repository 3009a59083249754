"""Names for the arrays and callbacks that pass between modules, and the bounds of a picture."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Grey = NDArray[np.float32]
"""One channel, scaled so that white is 255 whatever the bit depth of the footage."""
Progress = Callable[[float], object]
"""Called with the share of some work that is done."""


def inside(positions: Array, width: int, height: int, margin: float = 0.0) -> Bools:
    """Tell which of (..., 2) positions are in a picture, whose top-left pixel has its centre at (0, 0)."""
    x, y, edge = positions[..., 0], positions[..., 1], 0.5 + margin
    return (x >= -edge) & (y >= -edge) & (x <= width - 1 + edge) & (y <= height - 1 + edge)
