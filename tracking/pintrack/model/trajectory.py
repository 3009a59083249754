"""A track as plain arrays: what every format writes from and reads into."""

from dataclasses import dataclass

from pintrack.arrays import Array, Bools, Floats, Ints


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
    scores: Floats | None = None
    """The confidence of the model that an imported estimate came from."""

    def __len__(self) -> int:
        return len(self.frames)
