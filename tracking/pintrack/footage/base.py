"""The interface that every kind of footage has."""

from abc import ABC, abstractmethod
from pathlib import Path
from typing import Self

from pintrack.arrays import Array, Floats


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

    def __len__(self) -> int:
        return len(self.times)

    @abstractmethod
    def read(self, frame: int) -> Array:
        """Return a read-only grey (H, W) or RGB (H, W, 3) picture at the footage's own depth."""

    @abstractmethod
    def close(self) -> None:
        """Release the file and the cached frames."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
