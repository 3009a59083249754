"""Real units: a scale, an origin, and the frame rate at which the footage was really taken."""

import json
import math
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Self

import numpy as np

from pintrack.arrays import Array, Floats
from pintrack.errors import PintrackError

if TYPE_CHECKING:
    from pintrack.project.model import Project

NAME = "calibration"
UNITS = ("m", "cm", "mm", "um", "nm", "km", "in", "ft")
Point = tuple[float, float]


@dataclass(frozen=True)
class Calibration:
    ruler: tuple[Point, Point] | None = None
    """Two positions in the picture that lie `length` apart."""
    length: float = 1.0
    unit: str = "m"
    origin: Point = (0.0, 0.0)
    y_up: bool = False
    rate: float | None = None
    """Frames a second, in place of the footage's own times."""

    def __post_init__(self) -> None:
        if self.ruler is not None and not 1 <= math.dist(*self.ruler) < math.inf:
            raise PintrackError("the two ends of the scale must be at least a pixel apart")
        if not 1e-12 <= self.length <= 1e12:
            raise PintrackError(f"the scale's length must be above 0, not {self.length:g}")
        if self.unit not in UNITS:
            raise PintrackError(f"the unit must be one of {', '.join(UNITS)}, not {self.unit!r}")
        if not math.isfinite(math.dist(self.origin, (0, 0))):
            raise PintrackError("the origin must be a position in pixels")
        if self.rate is not None and not 1e-9 <= self.rate <= 1e15:
            raise PintrackError(f"the frame rate must be above 0, not {self.rate:g}")

    @classmethod
    def of(cls, project: "Project") -> Self:
        stored = json.loads(project.attachments.get(NAME, b"{}"))
        if stored.get("ruler"):
            stored["ruler"] = tuple(tuple(end) for end in stored["ruler"])
        return cls(**{**stored, "origin": tuple(stored.get("origin", (0.0, 0.0)))})

    def store(self, project: "Project", label: str) -> None:
        project.attach(label, NAME, None if self == Calibration() else json.dumps(asdict(self)).encode())

    @property
    def placed(self) -> bool:
        """True if positions differ from the picture's own."""
        return self.ruler is not None or self.origin != (0, 0) or self.y_up

    @property
    def per_pixel(self) -> float:
        return 1.0 if self.ruler is None else self.length / math.dist(*self.ruler)

    @property
    def position_unit(self) -> str:
        return "px" if self.ruler is None else self.unit

    def in_pixels(self) -> Self:
        return replace(self, ruler=None, origin=(0.0, 0.0), y_up=False)

    def positions(self, pixels: Array) -> Floats:
        signs = (1, -1 if self.y_up else 1)
        return (np.asarray(pixels, np.float64) - self.origin) * signs * self.per_pixel

    def times(self, own: Floats) -> Floats:
        """Return the time of every frame, given the footage's own."""
        return own if self.rate is None else np.arange(len(own)) / self.rate
