"""The uses of the left button on the picture: the window's own, and those that features add."""

from enum import Enum, auto

from PySide6.QtGui import QPainter

from pintrack_app.window.widgets.mapping import Mapping

Position = tuple[float, float]
GRAB_RADIUS = 10  # px on the screen


class Tool(Enum):
    """What a click on the picture does."""

    NEW_TRACK = auto()
    PIN_SELECTED = auto()
    SUGGEST_BOX = auto()
    NEXT_PART = auto()
    STEP_ON = auto()


class PointerTool:
    """A feature overrides what it needs. Positions are in the picture, and belong to the frame on screen."""

    name = ""
    """The switch command that chooses the tool, if it can be chosen."""
    advice = ""
    """Shown in the status line while the tool is chosen."""

    def claims(self, at: Position) -> bool:
        """Take a press while another tool is chosen, as a handle does."""
        return False

    def hint(self, at: Position) -> str:
        """Say what a press would do, on the card with the magnifier."""
        return ""

    def press(self, at: Position) -> None:
        pass

    def drag(self, at: Position) -> None:
        pass

    def release(self, at: Position, *, dragged: bool) -> None:
        pass

    def cancel(self) -> None:
        """Drop the gesture: Escape was pressed, the frame changed under the button, or the tool was left."""

    def paint(self, painter: QPainter, mapping: Mapping, at: Position | None) -> None:
        """Draw the gesture. Called for every tool whenever the pointer moves."""
