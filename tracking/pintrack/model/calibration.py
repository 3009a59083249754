"""Real units: a scale, an origin, and the frame rate at which the footage was really taken."""

import json
import math
from dataclasses import asdict, dataclass, field, replace
from typing import Self

import numpy as np

from pintrack.arrays import Array, Floats
from pintrack.errors import PintrackError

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
    pixel_aspect: float = field(default=1.0, compare=False)
    """The footage's, and stored with that."""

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
    def from_json(cls, data: bytes | None, pixel_aspect: float) -> Self:
        stored = json.loads(data or b"{}")
        if stored.get("ruler"):
            stored["ruler"] = tuple(tuple(end) for end in stored["ruler"])
        stored["origin"] = tuple(stored.get("origin", (0.0, 0.0)))
        return cls(**stored, pixel_aspect=pixel_aspect)

    def to_json(self) -> bytes | None:
        stored = {name: value for name, value in asdict(self).items() if name != "pixel_aspect"}
        return None if self == Calibration() else json.dumps(stored).encode()

    @property
    def placed(self) -> bool:
        """True if positions differ from the picture's own."""
        return self.ruler is not None or self.origin != (0, 0) or self.y_up

    @property
    def scales(self) -> tuple[float, float]:
        """Units for each pixel along x and along y."""
        if self.ruler is None:
            return 1.0, 1.0
        (x0, y0), (x1, y1) = self.ruler
        down = self.length / math.hypot((x1 - x0) * self.pixel_aspect, y1 - y0)
        return down * self.pixel_aspect, down

    @property
    def position_unit(self) -> str:
        return "px" if self.ruler is None else self.unit

    def in_pixels(self) -> Self:
        return replace(self, ruler=None, origin=(0.0, 0.0), y_up=False)

    def positions(self, pixels: Array) -> Floats:
        signs = (1, -1 if self.y_up else 1)
        return (np.asarray(pixels, np.float64) - self.origin) * signs * self.scales

    def times(self, own: Floats) -> Floats:
        """Return the time of every frame, given the footage's own."""
        return own if self.rate is None else np.arange(len(own)) / self.rate
