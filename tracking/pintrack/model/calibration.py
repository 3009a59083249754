"""Real units: a scale or a plane, axes, a lens, what stands still, and the true frame rate."""

import json
import math
from dataclasses import dataclass, field, fields, replace
from functools import lru_cache
from typing import Any, Self

import numpy as np

from pintrack.arrays import Array, Floats
from pintrack.errors import PintrackError
from pintrack.model.camera import CameraMotion
from pintrack.model.chart import Chart
from pintrack.model.lens import CameraLens
from pintrack.model.plane import Plane, Point
from pintrack.model.projective import projected
from pintrack.model.step import PIN_VARIANCE

UNITS = ("m", "cm", "mm", "um", "nm", "km", "in", "ft")
SCALE, GEOMETRY = "calibration", "geometry"
"""The two attachments. The first release refuses any key in the first but its own."""
ONE_PIXEL = ((0.0, 0.0), (1.0, 0.0))
"""The ruler of a scale that was given as a pixel's width. It lies nowhere, so no lens bends it."""
_FIRST_KEYS = ("ruler", "length", "unit", "origin", "y_up", "rate")


@dataclass(frozen=True)
class Calibration:
    ruler: tuple[Point, Point] | None = None
    """Two positions in the picture that lie `length` apart."""
    length: float = 1.0
    unit: str = "m"
    origin: Point = (0.0, 0.0)
    """A position in the picture. At (0, 0) it is not set, and a plane keeps its own."""
    y_up: bool = False
    rate: float | None = None
    """Frames a second, in place of the footage's own times."""
    pixel_aspect: float = field(default=1.0, compare=False)
    """The footage's, and stored with that."""
    angle: float = 0.0
    """Degrees by which the axes are turned anticlockwise, from the picture's or the plane's."""
    plane: Plane | None = None
    """In place of a ruler. Its points also say which way y runs."""
    lens: CameraLens | None = None
    fixed: tuple[int, ...] = ()
    """The ids of tracks that stand still in the scene, and so show how the camera moves."""
    views: tuple[tuple[float, ...], ...] = ()
    """Another tool's word on that: a frame, and the 2 x 3 map from its pixels on to those of frame 0."""
    scale_frame: int | None = field(default=None, compare=False)
    """On which the ruler or the plane was marked. None is the first on which the camera is known."""
    origin_frame: int | None = field(default=None, compare=False)
    angle_frame: int | None = field(default=None, compare=False)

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
        if not math.isfinite(self.angle):
            raise PintrackError("the angle of the axes must be a number of degrees")
        if self.ruler and self.plane:
            raise PintrackError("a plane gives the scale, so there cannot be a line of known length too")
        if any(len(view) != 7 for view in self.views) or not all(
            isinstance(number, int) and number >= 0 for number in (*self.fixed, *filter(None, self.frames))
        ):
            raise PintrackError("the camera's motion is not sound")
        marks = list(self.ruler if self.ruler and self.ruler != ONE_PIXEL else ())
        marks += self.plane.pixels if self.plane else ()
        marks += [self.origin] * (self.origin != (0, 0))
        if self.lens and marks and np.isnan(self.lens.straightened(np.array(marks, float))).any():
            raise PintrackError(
                "the scale, the plane or the origin lies where the lens's model does not hold"
            )

    @staticmethod
    @lru_cache(16)  # the window asks at every repaint
    def stored(scale: bytes | None, geometry: bytes | None, pixel_aspect: float) -> "Calibration":
        values = _frozen(json.loads(scale or b"{}") | json.loads(geometry or b"{}"))
        for name, kind in (("plane", Plane), ("lens", CameraLens)):
            if name in values:
                values[name] = kind(**values[name])
        return Calibration(**values, pixel_aspect=pixel_aspect)

    def attachments(self) -> dict[str, bytes | None]:
        values = {each.name: getattr(self, each.name) for each in fields(self) if each.name != "pixel_aspect"}
        changed = {name: value for name, value in values.items() if value != getattr(Calibration, name)}
        scale = {name: values[name] for name in _FIRST_KEYS if not changed.keys().isdisjoint(_FIRST_KEYS)}
        geometry = {name: value for name, value in changed.items() if name not in _FIRST_KEYS}
        parts = {SCALE: scale, GEOMETRY: geometry}
        return {
            name: json.dumps(part, default=vars).encode() if part else None for name, part in parts.items()
        }

    @property
    def frames(self) -> tuple[int | None, ...]:
        return self.scale_frame, self.origin_frame, self.angle_frame

    @property
    def plain(self) -> bool:
        """True if a scale and an origin say it all."""
        return not (self.angle or self.plane or self.lens or self.fixed or self.views)

    @property
    def placed(self) -> bool:
        """True if positions differ from the picture's own."""
        return self.ruler is not None or self.origin != (0, 0) or self.y_up or not self.plain

    @property
    def scaled(self) -> bool:
        return bool(self.ruler or self.plane)

    @property
    def position_unit(self) -> str:
        return self.unit if self.scaled else "px"

    @property
    def scales(self) -> tuple[float, float]:
        """Units for each pixel along x and along y, in the middle of the plane or the lens."""
        middle = np.mean(self.plane.pixels if self.plane else self.ruler or [self.origin], axis=0)
        middle = np.array(self.lens.centre) if self.lens and not self.plane else middle
        spread = self.chart().carried(middle[None], np.eye(2)[None], np.zeros(1, int))[1][0]
        return math.sqrt(spread[0, 0]), math.sqrt(spread[1, 1])

    def with_ruler(self, ruler: tuple[Point, Point], length: float, frame: int | None = None) -> Self:
        """The first scale turns y up."""
        y_up = self.y_up or self.ruler is None
        return replace(self, ruler=ruler, length=length, plane=None, y_up=y_up, scale_frame=frame)

    def with_plane(self, plane: Plane, frame: int | None = None) -> Self:
        """Its points bring their own origin and axes."""
        unset = replace(self, ruler=None, length=1.0, origin=(0.0, 0.0), angle=0.0, y_up=False)
        return replace(unset, plane=plane, scale_frame=frame, origin_frame=None, angle_frame=None)

    def positions(self, pixels: Array) -> Floats:
        """Convert as if the camera stood still. `project.world.World` knows how it moves."""
        pixels = np.asarray(pixels, np.float64)
        flat = pixels.reshape(-1, 2)
        return self.chart().to_world(flat, np.zeros(len(flat), int)).reshape(pixels.shape)

    def scale_note(self) -> str:
        """Say what the two clicks of a scale add to every error bar."""
        if self.ruler is None or self.ruler == ONE_PIXEL:
            return ""
        share = math.sqrt(2 * PIN_VARIANCE) / math.dist(*self.ruler)
        return f"the scale adds an error of {100 * share:.2g}%, if its ends are good to half a pixel"

    def times(self, own: Floats) -> Floats:
        """Return the time of every frame, given the footage's own."""
        return own if self.rate is None else np.arange(len(own)) / self.rate

    def chart(self, camera: CameraMotion | None = None) -> Chart:
        aspect = self.lens.focal[1] / self.lens.focal[0] if self.lens else self.pixel_aspect
        # A ruler holds for the view in which it was marked, so the other frames are brought to that.
        home = next((frame for frame in self.frames if frame is not None), None)
        chart = Chart(self.lens, aspect, camera and camera.seen_from(home))
        axes = np.diag([1.0, -1.0 if self.y_up else 1.0])
        turn, clockwise = math.radians(self.angle), True
        if self.plane is not None:
            seen = chart.squared(np.array(self.plane.pixels, float))
            chart, axes = replace(chart, plane=self.plane.matrix(seen)), np.eye(2)
            clockwise = not chart.y_is_left
        elif self.ruler == ONE_PIXEL:
            axes *= self.length / aspect
        elif self.ruler is not None:
            axes *= self.length / math.dist(*chart.squared(np.array(self.ruler, float)))
        elif not self.angle:
            axes[0] /= aspect  # with nothing to measure by, pixels stay as they are
        if chart.camera is not None and self.angle_frame is not None and self.plane is None:
            ends = chart.squared(np.array([self.origin] * 2, float))
            ends[1] += math.cos(turn), -math.sin(turn)
            start, end = projected(chart.camera.on(np.array([self.angle_frame])), ends)
            turn = math.atan2(start[1] - end[1], end[0] - start[0])
        origin = np.zeros(2)
        if self.origin != (0, 0):
            frame = chart.camera.home if chart.camera and self.origin_frame is None else self.origin_frame
            [origin] = chart.to_world(np.array([self.origin], float), np.array([frame or 0]))
        cos, sin = math.cos(turn), math.sin(turn) * (1 if clockwise else -1)
        return replace(chart, origin=origin, axes=axes @ [[cos, -sin], [sin, cos]])


def _frozen(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _frozen(each) for name, each in value.items()}
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
