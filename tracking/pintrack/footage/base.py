"""The interface that every kind of footage has."""

from abc import ABC, abstractmethod
from pathlib import Path
from typing import Self

from pintrack.arrays import Array, Floats
from pintrack.errors import PintrackError

ASSUMED_RATE = 25.0
"""Frames a second given to footage that records no times."""
NUMBERING = 2
"""The edition of the rules by which pictures become frames. A project keeps the one that it was made with.

The first took all the pictures of a folder in natural order, and all the positions of a stack.
"""
MOST_CHANNELS = 7
"""The most that ImageJ shows at once. More than this are taken for mislabelled frames."""


class Footage(ABC):
    """Upright frames in display order, counted from 0. Any thread may read."""

    path: Path
    width: int
    height: int
    times: Floats
    """Seconds from the first frame, for each frame."""
    white: float
    """The value that stands for white: 255 for 8 bits, 4095 for 12 bits stored in 16."""
    warnings: tuple[str, ...] = ()
    timed: bool = True
    """False when the footage records no times, so that `times` only counts frames at ASSUMED_RATE."""
    pixel_aspect: float = 1.0
    """A pixel's width over its height. Pictures and coordinates are never stretched by it."""
    numbering: int = NUMBERING
    key_interval: int = 1
    """The most frames that may have to be decoded to read one."""

    def __len__(self) -> int:
        return len(self.times)

    @abstractmethod
    def read(self, frame: int) -> Array:
        """Return a read-only grey (H, W) or RGB (H, W, 3) picture at the footage's own depth.

        Its type is uint8, uint16 or float32, the same for every frame.
        """

    def glance(self, frame: int) -> Array:
        """Read one of some scattered frames, whose neighbours will not be wanted."""
        return self.read(frame)

    @abstractmethod
    def close(self) -> None:
        """Release the file and the cached frames."""

    def _check_frame(self, frame: int) -> None:
        if not 0 <= frame < len(self):
            raise PintrackError(f"{self.path}: there is no frame {frame}: frames run 0 to {len(self) - 1}")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
