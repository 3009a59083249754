"""Velocity arrows, in the footage's pixels."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from pintrack.arrays import Floats, Ints
from pintrack.project import Project
from pintrack.project.world import World

if TYPE_CHECKING:
    from pintrack.analysis.quantities import Measured

_LONGEST = 0.2  # of the picture's shorter side


@dataclass(frozen=True, eq=False)
class Arrows:
    frames: Ints
    ends: Floats
    """(frames, 2, 2) of tail and tip. NaN where there is no velocity."""
    speeds: Floats
    unit: str

    @classmethod
    def of(cls, project: Project, tracks: list["Measured"]) -> list[Self]:
        """All have one scale, so that their lengths can be compared."""
        world, found = World(project), []
        for track in tracks:
            at, velocity = (
                np.column_stack([track.quantities[name].values for name in pair])
                for pair in (("x", "y"), ("vx", "vy"))
            )
            # A small step, since a straight line in the world may be bent or vanish in the picture.
            step = 0.01 * float(np.ptp(track.times)) / len(at) if len(at) > 1 else 1.0
            tails, near = (world.to_pixels(places, track.frames) for places in (at, at + step * velocity))
            found.append((tails, (near - tails) / step))
        lengths = np.concatenate([np.zeros(0), *(np.hypot(*shifts.T) for _, shifts in found)])
        usual = np.percentile(lengths[lengths > 0], 95) if (lengths > 0).any() else 1.0
        scale = _LONGEST * min(project.footage.width, project.footage.height) / usual
        return [
            cls(track.frames, np.stack([tails, tails + scale * shifts], axis=1), speed.values, speed.unit)
            for track, (tails, shifts) in zip(tracks, found, strict=True)
            for speed in [track.quantities["speed"]]
        ]

    def row_of(self, frame: int) -> int | None:
        row = int(self.frames.searchsorted(frame))
        found = row < len(self.frames) and self.frames[row] == frame and np.isfinite(self.ends[row]).all()
        return row if found else None


def strokes_of(tail: Floats, tip: Floats, head: float) -> Floats:
    """Return the (3, 2, 2) lines of an arrow whose head is at most `head` long."""
    (dx, dy), length = tail - tip, max(float(np.hypot(*(tail - tip))), 1e-9)
    barbs = np.array([(dx - side * dy, dy + side * dx) for side in (0.45, -0.45)]) * min(head / length, 0.4)
    return np.array([(tail, tip), (tip + barbs[0], tip), (tip + barbs[1], tip)])
