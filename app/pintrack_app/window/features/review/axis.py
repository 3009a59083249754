"""The frames that the timeline and the plots have in view."""

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QWheelEvent

from pintrack_app.window.session.playhead import Playhead
from pintrack_app.window.widgets.wheel import distance

_FEWEST = 10


class FrameAxis(QObject):
    """Frame k covers k - 0.5 to k + 0.5. The view turns a page when the playhead leaves it."""

    changed = Signal()

    def __init__(self, playhead: Playhead) -> None:
        super().__init__(playhead)
        self._playhead, self._count = playhead, playhead.last + 1
        self.left, self.width = -0.5, float(self._count)
        playhead.aimed.connect(self._follow)

    def zoom(self, factor: float, about: float) -> None:
        width = min(max(self.width / factor, _FEWEST), self._count)
        self.show(about - (about - self.left) * width / self.width, width)

    def scroll(self, event: QWheelEvent, pixels: float) -> None:
        """Pan a view that is `pixels` wide, by whichever way the scrolling mostly goes."""
        shift = distance(event)
        self.show(self.left - max(shift.x(), shift.y(), key=abs) * self.width / max(pixels, 1), self.width)

    def show(self, left: float, width: float) -> None:
        left = min(max(left, -0.5), self._count - 0.5 - width)
        if (left, width) != (self.left, self.width):
            self.left, self.width = left, width
            self.changed.emit()

    def nearest(self, position: float) -> int:
        return min(max(round(position), 0), self._count - 1)

    def _follow(self) -> None:
        frame = self._playhead.target
        if not self.left <= frame <= self.left + self.width:
            self.show(frame - self.width * (0.1 if self._playhead.playing else 0.5), self.width)
