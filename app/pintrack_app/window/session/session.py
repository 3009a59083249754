"""The state of one open project that its widgets share, with a signal for each change."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from PySide6.QtCore import QObject, Signal

from pintrack.errors import PintrackError
from pintrack.footage.base import Footage
from pintrack.model.track import Run
from pintrack.project import Project, Track
from pintrack.project.animals import Animals
from pintrack.project.history import Edit
from pintrack.project.review import ItemSource
from pintrack.project.review.queue import ReviewQueue
from pintrack.project.work_range import work_range
from pintrack_app.window.session.seen import SeenSamples
from pintrack_app.window.session.tools import PointerTool, Tool
from pintrack_app.window.widgets.notice import Level, Message


class Session(QObject):
    edited = Signal(object)
    """An edit, undo or redo was applied. Carries the Edit."""
    estimated = Signal(int, int)
    """Results of tracking were stored, between these two frames."""
    selection_changed = Signal()
    span_changed = Signal()
    folding_changed = Signal()
    tool_changed = Signal()
    said = Signal(object)
    """Carries a Message to show."""
    withdrawn = Signal(object)
    closing = Signal()
    """Parts stop their timers and threads on this."""

    def __init__(self, parent: QObject, project: Project, footage: Footage) -> None:
        super().__init__(parent)
        self.project = project
        self.footage = footage
        self.review_sources: list[ItemSource] = []
        """Features add their own finders of review items."""
        self.queue = ReviewQueue(project, self.review_sources)
        self.seen = SeenSamples()
        self.tool: Tool | PointerTool = Tool.NEW_TRACK
        self._selected = next(iter(project.tracks), None)
        self._others: list[int] = []
        self._warned = len(footage.warnings)
        self._grouped: tuple[object, Animals] | None = None
        self.following_edit = False
        """True while the selection follows an edit, and not the person."""
        self.folded: set[str] = set()
        """The animals whose parts the lists leave out."""
        self.span: Run | None = None
        """The frames that are marked, in the selected tracks."""
        project.listeners.append(self._on_edit)

    @property
    def selected(self) -> Track | None:
        return None if self._selected is None else self.project.tracks.get(self._selected)

    @property
    def selection(self) -> list[int]:
        """Every selected track. The first is `selected`, on which the keys for one point act."""
        return [
            key for key in (self._selected, *self._others) if key is not None and key in self.project.tracks
        ]

    @property
    def animals(self) -> Animals:
        # An edit replaces the project's table of tracks, so this also holds while one is being announced.
        if self._grouped is None or self._grouped[0] is not self.project.tracks:
            self._grouped = self.project.tracks, Animals(self.project)
        return self._grouped[1]

    @property
    def work_range(self) -> Run:
        return work_range(self.project)

    @property
    def timed(self) -> bool:
        """False while times only count frames: the footage has none, and no rate has been set."""
        return self.footage.timed or self.project.calibration.rate is not None

    def mark(self, span: Run | None) -> None:
        if span != self.span:
            self.span = span
            self.span_changed.emit()

    def fold(self, animal: str, folded: bool) -> None:
        (self.folded.add if folded else self.folded.discard)(animal)
        self.folding_changed.emit()

    def select_all_of(self, ids: list[int]) -> None:
        """The selected track stays so, if it is among them."""
        self.select(self._selected if self._selected in ids else ids[0], ids)

    def toggle(self, track_id: int) -> None:
        """Add a track to the selection, or take it out unless it is the last."""
        others = [key for key in self.selection if key != track_id]
        first, *rest = others if others and track_id in self.selection else [track_id, *others]
        self.select(first, rest)

    def select(self, track_id: int | None, others: Iterable[int] = ()) -> None:
        others = [key for key in others if key != track_id]
        if (track_id, others) != (self._selected, self._others):
            self._selected, self._others = track_id, others
            self.selection_changed.emit()
        if track_id is None and self.tool == Tool.PIN_SELECTED:
            self.use(Tool.NEW_TRACK)

    def select_next(self, step: int) -> None:
        if ids := self.animals.order:
            index = ids.index(self._selected) + step if self._selected in ids else 0
            self.select(ids[index % len(ids)])

    def use(self, tool: Tool | PointerTool) -> None:
        if isinstance(self.tool, PointerTool) and tool is not self.tool:
            self.tool.cancel()
        self.tool = tool
        self.tool_changed.emit()

    def report_warnings(self) -> None:
        """Damage in a video may come to light only when a frame is read, by the picture or by a tracker."""
        if fresh := self.footage.warnings[self._warned :]:
            self._warned += len(fresh)
            self.say("\n".join(fresh), "warning")

    def say(self, text: str, level: Level = "info") -> None:
        self.said.emit(Message(text, level))

    def complain(self, text: str) -> None:
        self.say(text, "error")

    @contextmanager
    def attempt(self, done: str, level: Level = "info") -> Iterator[None]:
        """If the block is refused as bad input, tell the person what was not done, and why."""
        try:
            yield
        except PintrackError as error:
            self.say(f"Not {done}: {error}.", level)

    def _on_edit(self, edit: Edit) -> None:
        self.edited.emit(edit)
        self.following_edit = True
        present = [track_id for track_id, track in edit.tracks.items() if track is not None]
        if present and self._selected not in present:
            self.select(present[0])
        elif self._selected is not None and self.selected is None:
            ids = list(self.project.tracks)
            self.select(next((each for each in ids if each > self._selected), ids[-1] if ids else None))
        self.following_edit = False
