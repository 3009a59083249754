"""The immutable description of some tracking to do, and the batches that come back."""

from dataclasses import dataclass

from pintrack.arrays import Array, Ints
from pintrack.model.pin import Pin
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

    @property
    def is_region(self) -> bool:
        return any(pin.shape for pin in self.pins)


@dataclass(frozen=True)
class Job:
    requests: tuple[Request, ...]
    settings: Settings
    direction: int = 1
    """Which way to go first: 1 forward, -1 backward. The final results do not depend on it."""
    clouds: bool = True
    """False spares the memory for particle clouds when nothing will draw them."""


@dataclass(frozen=True)
class Batch:
    """Rows of results. A later row for a track and frame replaces an earlier one.

    A batch may have no rows: one comes for every frame worked on, so that the caller can stop promptly.
    """

    tracks: Ints
    frames: Ints
    steps: Array
    """One STEP a row."""
    particles: Array | None
    """(rows, particles, 3) float32 of x, y and weight; NaN in rows whose filter has none.
    None leaves the clouds that earlier batches gave for these rows as they are."""
    playhead: int | None
    """The frame that a live pass has reached, for the picture to follow."""
    progress: float
    """The share of the job that is done, from 0 to 1."""
