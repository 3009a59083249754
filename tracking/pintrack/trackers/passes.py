"""The passes that a job comes to: each runs from one pin, one way."""

from collections import deque
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pintrack.arrays import Array
from pintrack.errors import PintrackError
from pintrack.footage.base import Footage
from pintrack.model.pin import Pin, PinKind, spans_of
from pintrack.trackers.base import Reports
from pintrack.trackers.jobs import Request


@dataclass(eq=False)
class Pass:
    track: int
    pins: tuple[Pin, ...]
    """The HERE pins of the track that the tracker may learn from."""
    pin: Pin
    direction: int
    start: int
    """The frame that the state stands on when the pass joins a sweep."""
    end: int
    """The last frame to report on."""
    limit: int
    """The last frame that the pass may step onto: the far pin's, or the span's last."""
    wanted: range
    hidden: frozenset[int]
    state: Any = None
    """Set when the pass resumes an earlier one."""
    tail: deque[Reports] = field(default_factory=deque)
    """Once the pass has reached its limit, the rows that it has yet to report."""
    partner: "Pass | None" = None
    """The pass from the span's other pin."""
    steps: Array | None = None
    """With a partner, the steps so far, in the order of tracking."""
    clouds: list[Array] = field(default_factory=list)
    done: bool = False

    @property
    def key(self) -> tuple[int, int, int]:
        return self.track, self.pin.frame, self.direction

    def take_reports(self) -> Reports:
        assert self.steps is not None
        reports = Reports(self.steps, np.array(self.clouds) if self.clouds else None)
        self.steps, self.clouds = None, []
        return reports

    @property
    def target(self) -> tuple[float, float]:
        return (self.partner.pin.x, self.partner.pin.y) if self.partner else (np.nan, np.nan)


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


def plan_passes(request: Request, footage: Footage) -> list[Pass]:
    for pin in request.pins:
        _check(pin, footage)
    marked = [pin.frame for pin in request.pins if pin.kind == PinKind.HIDDEN]
    placed = tuple(pin for pin in request.pins if pin.kind == PinKind.HERE)
    passes = []
    for span in spans_of(request.pins, len(footage)):
        wanted = range(max(span.first, request.first), min(span.last, request.last) + 1)
        if not wanted:
            continue
        ends, limits = (wanted[-1], wanted[0]), (span.last, span.first)
        if span.before and span.after:
            wanted = range(span.first, span.last + 1)
            ends = limits = span.after.frame, span.before.frame
        hidden = frozenset(frame for frame in marked if span.first <= frame <= span.last)
        pair = [
            Pass(request.track, placed, origin, direction, origin.frame, end, limit, wanted, hidden)
            for origin, direction, end, limit in zip(
                (span.before, span.after), (1, -1), ends, limits, strict=True
            )
            if origin
        ]
        if len(pair) == 2:
            pair[0].partner, pair[1].partner = pair[1], pair[0]
        passes += pair
    return passes
