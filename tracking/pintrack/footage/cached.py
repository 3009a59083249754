"""What the three readers share: the cache, the checks on each picture, and the choice of white."""

import math
from abc import abstractmethod
from fractions import Fraction
from pathlib import Path

import numpy as np

from pintrack.arrays import Array, Floats
from pintrack.errors import PintrackError
from pintrack.footage.base import ASSUMED_RATE, Footage
from pintrack.footage.cache import FrameCache

WHITE_SAMPLES = 5
"""How many frames, evenly spread, decide the white of deep footage."""


class CachedFootage(Footage):
    """A reader sets the times, then calls `_settle`."""

    def __init__(self, path: Path, picture_bytes: int, numbering: int) -> None:
        self.path, self.numbering = path, numbering
        self._pictures = FrameCache[Array](picture_bytes)
        self._closed = False

    @abstractmethod
    def _decode(self, frame: int) -> Array:
        """Return an upright picture. Several threads may be in here at once."""

    def _name(self, frame: int) -> str:
        return f"frame {frame}"

    def _note(self, *notes: str) -> None:
        self.warnings += tuple(f"{self.path}: {note}" for note in notes)

    def _set_times(self, times: Floats | None, count: int) -> None:
        self.timed = times is not None
        self.times = np.arange(count, dtype=np.float64) / ASSUMED_RATE if times is None else times

    def _set_pixel_aspect(self, aspect: float | None) -> None:
        # Scaling to an even width leaves ratios such as 1280:1281, and damage leaves absurd ones.
        if aspect and abs(aspect - 1) > 0.002 and 1 / 16 <= aspect <= 16:
            self.pixel_aspect = aspect
            ratio = Fraction(aspect).limit_denominator(200)
            self._note(
                f"its pixels are not square, but {ratio.numerator}:{ratio.denominator}: coordinates count "
                "pixels as stored, so set a scale before measuring distances or angles"
            )

    def _settle(self, white: float | None = None) -> None:
        """Take the size and type from frame 0, and measure white unless the format fixes it."""
        first = self._decode(0)
        self.height, self.width = first.shape[:2]
        self._dtype, self._colour = first.dtype, first.ndim == 3
        self._keep(0, first)
        if white is None and first.dtype != np.uint8:
            frames = np.unique(np.linspace(0, len(self) - 1, WHITE_SAMPLES).astype(int))
            white = white_of([self.read(int(frame)) for frame in frames])
        self.white = white or 255.0

    def read(self, frame: int) -> Array:
        self._check_frame(frame)
        if self._closed:
            raise PintrackError(f"{self.path}: the footage has been closed")
        frame = int(frame)
        picture = self._pictures.get(frame)
        return self._keep(frame, self._decode(frame)) if picture is None else picture

    def close(self) -> None:
        self._closed = True
        self._pictures.clear()

    def _keep(self, frame: int, picture: Array) -> Array:
        height, width = picture.shape[:2]
        if (width, height) != (self.width, self.height):
            raise PintrackError(
                f"{self.path}: frames of mixed sizes: {self._name(frame)} is {width} x {height}, "
                f"but {self._name(0)} is {self.width} x {self.height}"
            )
        if picture.dtype != self._dtype:
            raise PintrackError(
                f"{self.path}: frames of mixed bit depths: {self._name(frame)} is {picture.dtype}, "
                f"but {self._name(0)} is {self._dtype}"
            )
        if self._colour and picture.ndim == 2:
            picture = np.dstack([picture] * 3)
        elif picture.ndim == 3 and not self._colour:
            import cv2

            picture = cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY)
        picture = np.ascontiguousarray(picture)
        picture.flags.writeable = False
        self._pictures.put(frame, picture, picture.nbytes)
        return picture


def white_of(pictures: list[Array]) -> float:
    """Return the top of the smallest bit depth that holds the pictures; for floats, a power of two."""
    import cv2

    peak = max(float(np.abs(picture).max()) for picture in pictures)
    # A lone hot pixel must not make dim footage darker still.
    broad = max(float(np.abs(cv2.medianBlur(picture, 3)).max()) for picture in pictures)
    if peak > 4 * broad > 0:
        peak = 2 * broad
    if pictures[0].dtype.kind == "f":
        return 2.0 ** math.ceil(math.log2(peak)) if peak > 0 else 1.0
    return float(2 ** max(8, int(peak).bit_length()) - 1)
