"""Which part the next click pins, as a person goes through the animals on a frame."""

from PySide6.QtCore import QObject, Signal

from pintrack.model.pin import Pin
from pintrack.model.skeleton import split
from pintrack.model.track import Track
from pintrack.project.animals import free_animal, part_track
from pintrack_app.window.session.playhead import Playhead
from pintrack_app.window.session.session import Session
from pintrack_app.window.session.tools import Tool

Part = tuple[str, str]
"""An animal's name, and a part's."""


class Labelling(QObject):
    """The next part is the first that has no pin here and was not skipped, so undo steps back by itself."""

    changed = Signal()

    def __init__(self, session: Session, playhead: Playhead) -> None:
        super().__init__(session)
        self._session, self._playhead, self._frame = session, playhead, playhead.picture.frame
        self._first = ""
        """The animal with which each frame begins."""
        self._new: str | None = None
        self._skipped: set[Part] = set()
        self._chosen: Part | None = None
        playhead.shown.connect(self._on_shown)
        session.selection_changed.connect(self._on_selection)
        session.edited.connect(self._on_edit)

    @property
    def track(self) -> Track | None:
        return None if (part := self._next()) is None else part_track(self._session.project, *part)

    def begin(self, *, another: bool) -> None:
        """Start at the selected animal's first part, or with another animal."""
        session, animals = self._session, self._session.animals
        self._new = free_animal(session.project) if another or not animals.by_name else None
        selected = animals.names.get(session.selection[0]) if session.selection else None
        self._first = next(iter(animals.by_name), self._new or "") if selected is None else selected
        self._skipped, self._chosen = set(), None
        if another:
            self._skipped = {part for part in self._sequence() if part[0] != self._new}
        session.use(Tool.NEXT_PART)

    def label(self, pin: Pin) -> None:
        if (track := self.track) is None:
            self._session.say(
                "All parts are pinned on this frame. Shift+N starts another animal; a drag corrects."
            )
            return
        self._playhead.hold()
        with self._session.attempt("pinned", "warning"):
            self._session.project.set_pins([(track, pin)])

    def skip(self, step: int) -> None:
        """Go on to the next part, or back to the one before, even if that is pinned."""
        sequence, part = self._sequence(), self._next()
        if step > 0 and part is not None:
            self._skipped.add(part)
            self._chosen = None
        elif step < 0 and sequence:
            self._chosen = sequence[max((sequence.index(part) if part else len(sequence)) - 1, 0)]
        self.changed.emit()

    def _sequence(self) -> list[Part]:
        animals = self._session.animals
        names = list(dict.fromkeys([*animals.by_name, *([] if self._new is None else [self._new])]))
        start = names.index(self._first) if self._first in names else 0
        return [(name, part) for name in names[start:] + names[:start] for part in animals.skeleton.parts]

    def _next(self) -> Part | None:
        sequence, animals = self._sequence(), self._session.animals.by_name

        def is_due(animal: str, part: str) -> bool:
            track = animals.get(animal, {}).get(part)
            return (animal, part) not in self._skipped and not (track and track.pin_at(self._frame))

        return self._chosen if self._chosen in sequence else next((p for p in sequence if is_due(*p)), None)

    def _on_shown(self) -> None:
        if self._frame != self._playhead.picture.frame:
            self._frame, self._skipped, self._chosen = self._playhead.picture.frame, set(), None
            self.changed.emit()

    def _on_edit(self) -> None:
        self._chosen = None
        self.changed.emit()

    def _on_selection(self) -> None:
        """A part that the person selects is next, and its animal begins each frame from now on."""
        session, track = self._session, self._session.selected
        if (
            session.tool == Tool.NEXT_PART
            and not session.following_edit
            and track
            and track.id in session.animals.names
        ):
            self._chosen = split(track.name)
            self._first = self._chosen[0]
            self.changed.emit()
