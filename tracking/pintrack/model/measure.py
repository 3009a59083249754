"""What is measured between tracks, and how derivatives are taken."""

import math
from dataclasses import dataclass
from enum import StrEnum

from pintrack.errors import PintrackError

METHODS = ("smoother", "differences", "butterworth")
MODELS = ("line", "parabola", "polynomial", "exponential", "damped-sine", "circle")


class MeasureKind(StrEnum):
    DISTANCE = "distance"
    ANGLE = "angle"
    """Of two tracks, the direction from the first to the second. Of three, the angle at the middle one."""
    RELATIVE = "relative"
    """The first track as seen from the second."""

    def check(self, tracks: tuple[object, ...]) -> None:
        counts = (2, 3) if self == MeasureKind.ANGLE else (2,)
        what = {"distance": "a distance", "angle": "an angle", "relative": "a relative position"}[self]
        if len(tracks) not in counts:
            raise PintrackError(f"{what} needs {' or '.join(map(str, counts))} tracks, not {len(tracks)}")
        if len(set(tracks)) < len(tracks):
            raise PintrackError(f"{what} needs different tracks, but one is given twice")


@dataclass(frozen=True)
class Measure:
    name: str
    kind: MeasureKind
    tracks: tuple[int, ...]

    def __post_init__(self) -> None:
        self.kind.check(self.tracks)


@dataclass(frozen=True)
class Derivatives:
    method: str = "smoother"
    cutoff: float | None = None
    """Of the Butterworth filter, in Hz. With None it follows from the data."""

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise PintrackError(f"the method must be one of {', '.join(METHODS)}, not {self.method!r}")
        if self.cutoff is not None and not 0 < self.cutoff < math.inf:
            raise PintrackError(f"the cut-off must be above 0 Hz, not {self.cutoff:g}")
