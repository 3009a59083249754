"""An entry of the review queue."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from pintrack.project.project import Project


@dataclass(frozen=True)
class Item:
    track: int
    frame: int
    """Where to look. A pin there, or accepting the frame, takes the item off the queue."""
    first: int
    last: int
    """The frames around `frame` that accepting the item accepts."""
    reason: str
    """Two or three words, such as "found again"."""
    gain: float
    """About how many frames of the failure are beyond the tolerance. The queue is ordered by it."""
    other: int | None = None
    """A track that this one may have been confused with."""
    good: int | None = None
    """The last frame before the failure that was checked, or is not in doubt."""
    swapped: float | None = None
    """The chance that the two changed places."""

    @property
    def odds(self) -> str:
        if self.swapped is None:
            return ""
        return "<1% swapped" if self.swapped < 0.01 else f"{min(self.swapped, 0.99):.0%} swapped"


Visit = tuple[Item, ...]
"""Items on one frame of one animal."""
ItemSource = Callable[[Project], Iterable[Item]]
"""Finds further items. The window calls it after every edit, so it must be quick."""
