"""What a person said about a track, and the spans that this cuts it into."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from itertools import pairwise

from pintrack.equality import nan_equal
from pintrack.model.shape import Shape


class PinKind(StrEnum):
    HERE = "here"
    HIDDEN = "hidden"
    """Not to be seen on this frame. The position is optional and trackers do not use it."""
    END = "end"
    """The track does not exist from this frame until its next HERE pin."""


@nan_equal
@dataclass(frozen=True)
class Pin:
    frame: int
    x: float = math.nan
    y: float = math.nan
    kind: PinKind = PinKind.HERE
    shape: Shape | None = None
    """The ellipse or outline around the position, if the track is a region."""


@dataclass(frozen=True)
class Span:
    """Frames `first` to `last`, both included, and the HERE pins just outside them."""

    first: int
    last: int
    before: Pin | None
    after: Pin | None


def spans_of(pins: Iterable[Pin], frame_count: int) -> list[Span]:
    """List the spans that a tracker fills. An edit outdates only the spans that it changes or falls in."""
    bounds = sorted((pin for pin in pins if pin.kind != PinKind.HIDDEN), key=lambda pin: pin.frame)
    spans = []
    for left, right in pairwise([None, *bounds, None]):
        if left is not None and left.kind == PinKind.END:
            continue
        after = right if right is not None and right.kind == PinKind.HERE else None
        first = 0 if left is None else left.frame + 1
        last = frame_count - 1 if right is None else right.frame - 1
        if first <= last and (left is not None or after is not None):
            spans.append(Span(first, last, left, after))
    return spans
