"""Edits, and the two stacks that undo and redo them."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace

from pintrack.model.track import Track
from pintrack.project.estimates import Cutting
from pintrack.trackers.settings import Settings

BUDGET = 384 * 2**20
"""Bytes of estimates that undo may hold. Older edits can still be undone, and are then tracked again."""


@dataclass(frozen=True, eq=False)
class Edit:
    """State to exchange with a project's. What the project gives back is the edit that reverses it."""

    label: str
    tracks: Mapping[int, Track | None]
    """None stands for a track that does not exist."""
    settings: Settings | None
    cuttings: tuple[Cutting, ...]
    attachments: Mapping[str, bytes | None] = field(default_factory=dict)
    """None stands for one that does not exist."""

    @property
    def size(self) -> int:
        return sum(cutting.size for cutting in self.cuttings)


class History:
    def __init__(self, budget: int = BUDGET) -> None:
        self.undoable: list[Edit] = []
        self.redoable: list[Edit] = []
        self._budget = budget
        self._gesture: Hashable = None
        self._added = 0

    def record(self, reverse: Edit, gesture: Hashable = None) -> None:
        """Note a new edit. Successive edits of one `gesture`, such as nudges of a pin, are undone as one."""
        self.redoable.clear()
        if gesture is None or gesture != self._gesture:
            self.undoable.append(reverse)
            self._added += reverse.size
            # Measuring the whole stack at every edit would slow a long session down.
            if self._added > self._budget // 8:
                self._added = 0
                self._trim()
        self._gesture = gesture

    def amend(self, reverse: Edit) -> None:
        """Note an edit that follows from the last one, and is undone with it."""
        last = self.undoable[-1]
        self.undoable[-1] = Edit(
            last.label,
            {**reverse.tracks, **last.tracks},
            last.settings or reverse.settings,
            reverse.cuttings + last.cuttings,
            {**reverse.attachments, **last.attachments},
        )
        self.redoable.clear()
        # Joining a further edit of the gesture to this one would lose the order of their cuttings.
        self._gesture = None

    def end_gesture(self) -> None:
        self._gesture = None

    def _trim(self) -> None:
        held = 0
        for index in reversed(range(len(self.undoable))):
            edit = self.undoable[index]
            if held > self._budget and edit.size:
                emptied = tuple(
                    each if _irreplaceable(edit, each) else replace(each, parts=()) for each in edit.cuttings
                )
                self.undoable[index] = replace(edit, cuttings=emptied)
            held += edit.size


def _irreplaceable(edit: Edit, cutting: Cutting) -> bool:
    """Tracking again brings back neither protected estimates nor accepted ones."""
    track, (first, last) = edit.tracks.get(cutting.track), cutting.run
    accepted = track is not None and any(start <= last and first <= end for start, end in track.accepted)
    return accepted or cutting.holds_protected
