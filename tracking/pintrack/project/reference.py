"""What a project knows of its footage: enough to find it, to check it, and to export without it."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from pintrack.arrays import Array, Bools, Floats, inside
from pintrack.errors import PintrackError
from pintrack.files import is_same
from pintrack.footage.base import ASSUMED_RATE, NUMBERING, Footage
from pintrack.footage.opening import open_numbered
from pintrack.footage.sequence import KINDS
from pintrack.model.calibration import Calibration
from pintrack.model.pin import Pin, PinKind
from pintrack.project.fingerprint import fingerprint


@dataclass(frozen=True, eq=False)
class FootageReference:
    path: Path
    width: int
    height: int
    times: Floats
    """Seconds from the first frame, for each frame."""
    fingerprint: str = ""
    """Empty if it is not known."""
    timed: bool = True
    """False when the footage records no times, so that `times` only counts frames."""
    pixel_aspect: float = 1.0
    numbering: int = NUMBERING

    @classmethod
    def of(cls, footage: Footage) -> Self:
        path = footage.path.resolve()
        facts = footage.timed, footage.pixel_aspect, footage.numbering
        return cls(path, footage.width, footage.height, footage.times.copy(), fingerprint(path), *facts)

    def open(self, path: Path | None = None) -> Footage:
        """Open the footage, here or at another path, with its frames numbered as the pins count them."""
        return open_numbered(path or self.path, self.numbering)

    def __len__(self) -> int:
        return len(self.times)

    def contains(self, x: float, y: float) -> bool:
        return -0.5 <= x <= self.width - 0.5 and -0.5 <= y <= self.height - 0.5

    def holds(self, positions: Array, margin: float = 0.0) -> Bools:
        return inside(positions, self.width, self.height, margin)

    def clamped(self, x: float, y: float) -> tuple[float, float]:
        """Return the nearest position inside the picture."""
        return min(max(x, -0.5), self.width - 0.5), min(max(y, -0.5), self.height - 0.5)

    def time_note(self, calibration: Calibration) -> str:
        """Say that times are assumed, if they are."""
        if self.timed or calibration.rate is not None:
            return ""
        return (
            f"{self.path.name} records no times, so {ASSUMED_RATE:g} frames a second are assumed: "
            "give the real rate with --fps, or in the window under Scale, origin and frame rate"
        )

    def check_pin(self, name: str, pin: Pin) -> None:
        if self.contains(pin.x, pin.y) and 0 <= pin.frame < len(self.times):
            return
        if not 0 <= pin.frame < len(self):
            raise PintrackError(
                f"track {name!r} has a pin on frame {pin.frame}, "
                f"but {self.path.name} has frames 0 to {len(self) - 1}"
            )
        outside = pin.kind == PinKind.HERE and not self.contains(pin.x, pin.y)
        if outside or math.isinf(pin.x) or math.isinf(pin.y):
            raise PintrackError(
                f"track {name!r} has a pin at ({pin.x:g}, {pin.y:g}) on frame {pin.frame}, "
                f"outside the {self.width} x {self.height} picture of {self.path.name}"
            )

    def check_output(self, path: Path) -> None:
        if is_same(path, self.path):
            raise PintrackError(f"{path}: this is the project's footage; choose another name")
        if path.suffix.lower() in KINDS and is_same(path.parent, self.path):
            raise PintrackError(f"{path}: this folder is the footage, and the picture would become a frame")

    def check_footage(self, footage: Footage) -> None:
        """Refuse footage on which the pins would land on other frames or other pixels."""
        if (footage.width, footage.height, len(footage)) != (self.width, self.height, len(self)):
            raise PintrackError(
                f"{footage.path}: has {len(footage)} frames of {footage.width} x {footage.height}, "
                f"but the project was made on {len(self)} frames of {self.width} x {self.height}"
            )
