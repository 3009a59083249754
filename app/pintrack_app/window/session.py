"""The state of one open project that its widgets share, with a signal for each change."""

from enum import Enum, auto

from PySide6.QtCore import QObject, Signal

from pintrack.footage.base import Footage
from pintrack.project import Project, Track
from pintrack.project.history import Edit
from pintrack_app.window.notice import Message
from pintrack_app.window.tool import PointerTool


class Tool(Enum):
    """What a click on the picture does."""

    NEW_TRACK = auto()
    PIN_SELECTED = auto()
    SUGGEST_BOX = auto()


class Session(QObject):
    edited = Signal(object)
    """An edit, undo or redo was applied. Carries the Edit."""
    estimated = Signal(int, int)
    """Results of tracking were stored, between these two frames."""
    selection_changed = Signal()
    tool_changed = Signal()
    said = Signal(object)
    """Carries a Message to show."""
    withdrawn = Signal(object)

    def __init__(self, parent: QObject, project: Project, footage: Footage) -> None:
        super().__init__(parent)
        self.project = project
        self.footage = footage
        self.tool: Tool | PointerTool = Tool.NEW_TRACK
        self._selected = next(iter(project.tracks), None)
        project.listeners.append(self._on_edit)

    @property
    def selected(self) -> Track | None:
        return None if self._selected is None else self.project.tracks.get(self._selected)

    def select(self, track_id: int | None) -> None:
        if track_id != self._selected:
            self._selected = track_id
            self.selection_changed.emit()
        if track_id is None and self.tool == Tool.PIN_SELECTED:
            self.use(Tool.NEW_TRACK)

    def select_next(self, step: int) -> None:
        ids = list(self.project.tracks)
        if ids:
            index = ids.index(self._selected) + step if self._selected in ids else 0
            self.select(ids[index % len(ids)])

    def use(self, tool: Tool | PointerTool) -> None:
        if isinstance(self.tool, PointerTool) and tool is not self.tool:
            self.tool.cancel()
        self.tool = tool
        self.tool_changed.emit()

    def say(self, text: str) -> None:
        self.said.emit(Message(text))

    def complain(self, text: str) -> None:
        self.said.emit(Message(text, "error"))

    def _on_edit(self, edit: Edit) -> None:
        self.edited.emit(edit)
        present = [track_id for track_id, track in edit.tracks.items() if track is not None]
        if present and self._selected not in present:
            self.select(present[0])
        elif self._selected is not None and self.selected is None:
            ids = list(self.project.tracks)
            self.select(next((each for each in ids if each > self._selected), ids[-1] if ids else None))
