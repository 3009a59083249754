"""A page of the drawer. It does its work only while it can be seen."""

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from pintrack_app.window.session.playhead import Playhead
from pintrack_app.window.session.session import Session
from pintrack_app.window.session.threads import BackgroundCall
from pintrack_app.window.widgets.basics import Throttle

_EDIT_MS, _TRACKING_MS = 0, 250


class Page(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.soon = Throttle(self, _EDIT_MS, self._refresh_if_seen)
        self.later = Throttle(self, _TRACKING_MS, self._refresh_if_seen)
        session.edited.connect(self.soon.request)
        session.selection_changed.connect(self.soon.request)
        session.estimated.connect(self.later.request)

    def refresh(self) -> None:
        """Read the project again."""
        raise NotImplementedError

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def _refresh_if_seen(self) -> None:
        if self.isVisible():
            self.refresh()


class FramePage(Page):
    """A page that shows something read from the footage around the frame on screen."""

    def __init__(self, session: Session, playhead: Playhead) -> None:
        super().__init__(session)
        self._playhead = playhead
        self._background = BackgroundCall(self, session.complain)
        playhead.shown.connect(self._on_shown)
        session.closing.connect(self._background.cancel)

    def _on_shown(self) -> None:
        (self.soon if self._playhead.by_hand else self.later).request()
