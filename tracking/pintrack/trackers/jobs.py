"""The immutable description of some tracking to do."""

from dataclasses import dataclass

from pintrack.trackers.pins import Pin
from pintrack.trackers.settings import Settings


@dataclass(frozen=True)
class Request:
    """Estimates wanted for one track, from frame `first` to `last`, both included.

    Frames with a HERE pin, and frames after an END pin, get no rows. A span between two HERE pins is
    tracked and reported whole if any of it is wanted, since its estimates depend on both ends.
    """

    track: int
    pins: tuple[Pin, ...]
    first: int
    last: int


@dataclass(frozen=True)
class Job:
    requests: tuple[Request, ...]
    settings: Settings
    direction: int = 1
    """Which way to go first: 1 forward, -1 backward. The final results do not depend on it."""
    clouds: bool = True
    """False spares the memory for particle clouds when nothing will draw them."""
