"""The passes that a job comes to: each runs from one pin, one way."""

from dataclasses import dataclass, field

import numpy as np

from pintrack.arrays import Array
from pintrack.errors import PintrackError
from pintrack.footage.base import Footage
from pintrack.trackers.base import State
from pintrack.trackers.jobs import Request
from pintrack.trackers.pins import Pin, PinKind, Span, spans_of


@dataclass(eq=False)
class Leg:
    track: int
    span: Span
    pin: Pin
    direction: int
    start: int
    """The frame that the state stands on when the leg joins a sweep."""
    end: int
    wanted: range
    hidden: frozenset[int]
    state: State | None = None
    """Set when the leg resumes an earlier one."""
    partner: "Leg | None" = None
    """The pass from the span's other pin."""
    steps: Array | None = None
    """With a partner, the steps so far, in the order of tracking."""
    clouds: list[Array] = field(default_factory=list)
    done: bool = False

    def in_frame_order(self, rows: Array) -> Array:
        """Leave out the step onto the far pin."""
        return rows[:-1][:: self.direction]

    @property
    def miss(self) -> float:
        assert self.steps is not None and self.partner is not None
        return float(np.hypot(*(self.steps["position"][-1] - (self.partner.pin.x, self.partner.pin.y))))


def _check(pin: Pin, footage: Footage) -> None:
    if not 0 <= pin.frame < len(footage):
        raise PintrackError(
            f"{footage.path}: a pin is on frame {pin.frame}, but the last is {len(footage) - 1}"
        )
    width, height = footage.width, footage.height
    if pin.kind == PinKind.HERE and not (-0.5 <= pin.x <= width - 0.5 and -0.5 <= pin.y <= height - 0.5):
        raise PintrackError(
            f"{footage.path}: the pin at ({pin.x:g}, {pin.y:g}) on frame {pin.frame} is outside "
            f"the {width} x {height} picture"
        )


def plan_legs(request: Request, footage: Footage) -> list[Leg]:
    for pin in request.pins:
        _check(pin, footage)
    marked = [pin.frame for pin in request.pins if pin.kind == PinKind.HIDDEN]
    legs = []
    for span in spans_of(request.pins, len(footage)):
        wanted = range(max(span.first, request.first), min(span.last, request.last) + 1)
        if not wanted:
            continue
        ends = wanted[-1], wanted[0]
        if span.before and span.after:
            wanted, ends = range(span.first, span.last + 1), (span.after.frame, span.before.frame)
        hidden = frozenset(frame for frame in marked if span.first <= frame <= span.last)
        passes = [
            Leg(request.track, span, origin, direction, origin.frame, end, wanted, hidden)
            for origin, direction, end in zip((span.before, span.after), (1, -1), ends, strict=True)
            if origin
        ]
        if len(passes) == 2:
            passes[0].partner, passes[1].partner = passes[1], passes[0]
        legs += passes
    return legs
