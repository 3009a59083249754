"""What linking gives: a row for each target on each frame of its life, with all that the overlays draw."""

from enum import IntEnum

import numpy as np

from pintrack.arrays import Array


class Assignment(IntEnum):
    MATCHED = 0
    MISSED = 1
    MERGED = 2
    """It shares a detection with another target."""


# Covariances are (xx, xy, yy), as in a STEP.
LINK = np.dtype(
    [
        ("target", "<i8"),
        ("frame", "<i8"),
        ("detection", "<i8"),  # the row that was matched to it, or -1
        ("assignment", "u1"),
        ("confidence", "<i2"),  # the management model's counter, in the forward pass's own rows
        ("position", "<f8", 2),
        ("covariance", "<f4", 3),
        ("size", "<f4", 2),
        ("prediction", "<f4", 2),
        ("gate", "<f4", 3),  # NaN on a target's first frame, as is the prediction
    ]
)


def by_target(rows: Array) -> list[Array]:
    """Cut rows, which are in order of target and then of frame, into a view for each target."""
    return np.split(rows, np.flatnonzero(np.diff(rows["target"])) + 1) if len(rows) else []
