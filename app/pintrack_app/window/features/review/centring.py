"""A view that keeps the selected point in the middle, so that what slides past it is drift."""

from PySide6.QtCore import QObject

from pintrack_app.window.picture.canvas import Canvas
from pintrack_app.window.session.playhead import Playhead
from pintrack_app.window.session.session import Session

_ZOOM = 3


class Centring(QObject):
    def __init__(self, session: Session, playhead: Playhead, canvas: Canvas) -> None:
        super().__init__(session)
        self._canvas, self._playhead = canvas, playhead
        self._on = False
        self._frame = -1
        playhead.shown.connect(self._on_shown)
        session.selection_changed.connect(self._centre)

    def switch(self, on: bool) -> None:
        self._on, viewport = on, self._canvas.viewport
        if on and self._canvas.isVisible() and (position := self._canvas.selected_position()):
            viewport.look_at(*position, max(viewport.mapping.scale, _ZOOM * viewport.fitting_scale))

    def _on_shown(self) -> None:
        if self._frame != self._playhead.picture.frame:
            self._frame = self._playhead.picture.frame
            self._centre()

    def _centre(self) -> None:
        if self._on and self._canvas.pointer.press is None and (position := self._canvas.selected_position()):
            self._canvas.viewport.look_at(*position)
