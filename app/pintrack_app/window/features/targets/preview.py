"""What the detector finds on the frame on screen, kept up with the settings, the mask and the playhead."""

from dataclasses import dataclass

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QImage

from pintrack.arrays import Bools
from pintrack.trackers.targets.detector import Detector, Found
from pintrack.trackers.targets.settings import DetectSettings
from pintrack_app.window.features.targets.masking import Masking
from pintrack_app.window.features.targets.targeting import Targeting
from pintrack_app.window.session.display_frames import tinted
from pintrack_app.window.session.operations import Operation
from pintrack_app.window.session.playhead import Playhead
from pintrack_app.window.session.session import Session
from pintrack_app.window.session.threads import BackgroundCall
from pintrack_app.window.widgets.theme import colour


@dataclass(frozen=True, eq=False)
class Sight:
    frame: int
    found: Found
    tint: QImage | None
    detector: Detector | None
    """None for a file's detections."""


class Preview(QObject):
    changed = Signal()

    def __init__(self, session: Session, playhead: Playhead, targeting: Targeting, masking: Masking) -> None:
        super().__init__(session)
        self._playhead, self._targeting, self._masking = playhead, targeting, masking
        self.on = False
        self.sight: Sight | None = None
        self._background = BackgroundCall(self, session.complain)
        self._learning = Operation("Learning the background")
        self._made: tuple[DetectSettings, Bools | None, Detector] | None = None
        for signal in (self._playhead.shown, targeting.changed, masking.changed):
            signal.connect(self._refresh)
        session.closing.connect(self._close)

    def switch(self, on: bool) -> None:
        if on != self.on:
            self._background.cancel()
            self.on, self.sight = on, None
            self.changed.emit()
            self._refresh()

    def _refresh(self) -> None:
        if not self.on or not self._playhead.picture.exact:
            return
        picture, settings, mask = self._playhead.picture, self._targeting.detecting, self._masking.mask
        file, ink = self._targeting.file, colour("#ff46c8", 0.45)

        def look() -> Sight:
            if file is not None:
                here = file.detections.take(file.detections.on(picture.frame))
                here = here if mask is None else here.within(mask)
                return Sight(picture.frame, Found(here.positions, here.sizes), None, None)
            if self._made is None or self._made[0] != settings or self._made[1] is not mask:
                self._made = settings, mask, self._targeting.detector(settings, mask, self._learning.report)
            found = self._made[2].find(picture.pixels)
            tint = None if found.foreground is None else tinted(found.foreground, ink)
            return Sight(picture.frame, found, tint, self._made[2])

        self._background.submit(look, self._show)

    def _show(self, sight: Sight) -> None:
        self.sight = sight
        self.changed.emit()

    def _close(self) -> None:
        self.on = False
        self._background.cancel()
        self._learning.stopped.set()
