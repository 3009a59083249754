"""A track as a person made it: a name, a colour and pins."""

import math
from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property
from operator import attrgetter
from typing import Self

import numpy as np

from pintrack.arrays import Array, Bools
from pintrack.model.pin import Pin, PinKind

COLOURS = (
    "#ffd23f",
    "#3fd8ff",
    "#ff6b9d",
    "#7bf06a",
    "#ff9447",
    "#b99aff",
    "#40f0c8",
    "#ff5c5c",
    "#6fa8ff",
    "#d9f55a",
    "#f58bff",
    "#ffc9a3",
)
"""Light enough to show on footage, and ordered so that neighbours differ."""

Run = tuple[int, int]
"""A first and a last frame, both included."""


class TrackKind(StrEnum):
    POINT = "point"
    REGION = "region"
    """Its HERE pins have shapes."""
    TARGET = "target"
    """Linking detections gave it estimates."""


@dataclass(frozen=True)
class Track:
    id: int
    """Never given to another track of the same project."""
    name: str
    colour: str
    pins: tuple[Pin, ...]
    """In order of frame, at most one a frame."""
    accepted: tuple[Run, ...] = ()
    """Frames whose estimates a person has vouched for, in order. No tracker changes them."""
    kind: TrackKind = TrackKind.POINT

    def __post_init__(self) -> None:
        """The first pin with a shape makes a region, and taking the last away leaves a point."""
        if any(pin.shape for pin in self.pins) != self.is_region:
            object.__setattr__(self, "kind", TrackKind.POINT if self.is_region else TrackKind.REGION)

    @property
    def is_region(self) -> bool:
        return self.kind == TrackKind.REGION

    @cached_property
    def pin_table(self) -> Array:
        """The pins as an array. An imported track, or a long hidden span, has thousands."""
        pins, here, end = self.pins, PinKind.HERE, PinKind.END
        table = np.empty(len(pins), [("frame", "i8"), ("position", "f8", 2), ("here", "?"), ("end", "?")])
        table["frame"] = [pin.frame for pin in pins]
        table["position"].T[:] = [pin.x for pin in pins], [pin.y for pin in pins]
        table["here"], table["end"] = [pin.kind == here for pin in pins], [pin.kind == end for pin in pins]
        return table

    @cached_property
    def _ends(self) -> bool:
        return any(pin.kind == PinKind.END for pin in self.pins)

    @cached_property
    def _by_frame(self) -> dict[int, Pin]:
        return {pin.frame: pin for pin in self.pins}

    def pin_at(self, frame: int) -> Pin | None:
        return self._by_frame.get(frame)

    def with_pin(self, pin: Pin) -> Self:
        pins = self.without_pin(pin.frame).pins
        index = bisect_left(pins, pin.frame, key=lambda each: each.frame)
        return replace(self, pins=pins[:index] + ordered([pin]) + pins[index:])

    def without_pin(self, frame: int) -> Self:
        return replace(self, pins=tuple(pin for pin in self.pins if pin.frame != frame))

    def ended_runs(self, frame_count: int) -> list[Run]:
        """List the frames on which the track does not exist: from each END pin to the next HERE pin."""
        runs, start = [], None
        for pin in self.pins if self._ends else ():
            if pin.kind == PinKind.END and start is None:
                start = pin.frame
            elif pin.kind == PinKind.HERE and start is not None:
                runs.append((start, pin.frame - 1))
                start = None
        return runs if start is None else [*runs, (start, frame_count - 1)]


def runs_of(mask: Bools) -> list[Run]:
    """List the stretches where `mask` is true."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return [(first, stop - 1) for first, stop in zip(edges[::2], edges[1::2], strict=True)]


def mask_of(runs: Iterable[Run], frame_count: int) -> Bools:
    mask = np.zeros(frame_count, bool)
    for first, last in runs:
        mask[first : last + 1] = True
    return mask


def ordered(pins: Iterable[Pin]) -> tuple[Pin, ...]:
    """Sort pins and give them plain numbers, so that they compare equal after a trip through the file."""

    def plain(value: float) -> float:
        return math.nan if math.isnan(value) else float(value)

    # An import may bring a million that are plain already.
    plain_pins = [
        pin
        if type(pin.frame) is int
        and type(pin.x) is type(pin.y) is float
        and type(pin.kind) is PinKind
        and (pin.x is pin.y is math.nan or not math.isnan(pin.x + pin.y))
        else Pin(int(pin.frame), plain(pin.x), plain(pin.y), PinKind(pin.kind), pin.shape)
        for pin in pins
    ]
    return tuple(sorted(plain_pins, key=attrgetter("frame")))
