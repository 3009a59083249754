"""Which frame is on screen: seeking, stepping and playing."""

import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from pintrack.arrays import Bools
from pintrack.errors import PintrackError
from pintrack.footage.base import Footage
from pintrack_app.window.session.display_frames import DisplayFrame, Levels, render, render_proxy
from pintrack_app.window.session.session import Session
from pintrack_app.window.session.threads import BackgroundCall

if TYPE_CHECKING:
    from pintrack.footage.proxy import Proxy

BIG_STEP = 10
_REST_MS = 60  # on a proxy's picture before the video's own is sought; a held key repeats sooner
_LONGEST_WAIT = 0.5  # s; time-lapse footage still plays
_LOOK, _STUDY = 1 / 30, 1 / 12  # s


def _read_ahead(footage: Footage, frame: int) -> None:
    with suppress(PintrackError):  # whoever needs the frame meets the same error
        footage.read(frame)


class Playhead(QObject):
    shown = Signal()
    """`picture` changed, or is to stay after all."""
    aimed = Signal()
    """`target` changed."""
    taken = Signal()
    """The person moved the playhead, or started playing."""
    playing_changed = Signal()

    def __init__(self, session: Session, picture: DisplayFrame) -> None:
        super().__init__(session)
        self.picture = picture
        self.target = picture.frame
        """The frame that is on screen, or being read to go there."""
        self.last = len(session.footage) - 1
        self.levels = Levels()
        self.playing = False
        self.by_hand = False
        """The person chose `target`, and not playback or tracking."""
        self.proxy: Proxy | None = None
        """Stands in for a frame that the person asked for, until the video has been decoded that far."""
        self._session = session
        self._motion: Callable[[int], Bools | None] | None = None
        self._reading: object = None
        self._reader = BackgroundCall(self, self._on_failure)
        self._refining: object = None
        self._refiner = BackgroundCall(self, self._on_failure)
        self._rest = QTimer(self, singleShot=True, interval=_REST_MS)
        self._rest.timeout.connect(self._refine)
        self._due = 0.0
        self._until: int | None = None
        self.loop: tuple[int, int, int] | None = None
        """A first frame, one to come back to, and a last: playing then goes round these."""
        self._looping = False
        self._timer = QTimer(self, singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._advance)

    @property
    def settled(self) -> bool:
        return self._reading is None

    @property
    def at_rest(self) -> bool:
        """True when no frame is being read, not even to replace a proxy's picture."""
        return self._reading is None and self._refining is None

    @property
    def showing_each(self) -> bool:
        """True while a run of frames is played so that each is seen."""
        return self.playing and self._until is not None

    @property
    def frame(self) -> int:
        """The frame that a key acts on: the one on screen, unless the person has just asked for another."""
        return self.target if self.by_hand else self.picture.frame

    def seek(self, frame: int) -> None:
        """Go to a frame that the person asked for."""
        self.pause()
        self.taken.emit()
        self._aim(frame, by_hand=True)

    def step(self, count: int) -> None:
        self.seek(self.frame + count)

    def follow(self, frame: int) -> None:
        """Go to a frame on behalf of playback or tracking."""
        self._aim(frame, by_hand=False)

    def hold(self) -> None:
        """Stay on the picture that is on screen."""
        self.pause()
        if self.target != self.picture.frame:
            self._reader.cancel()
            self.target, self._reading = self.picture.frame, None
            self.aimed.emit()
            self._show(self.picture, None)

    def toggle_play(self) -> None:
        if self.playing and self._looping and self.loop is not None:
            self.seek(self.loop[1])
        elif self.playing:
            self.hold()
        elif self.loop is not None and self.loop[0] < self.loop[2]:
            self.play_over(self.loop[0], self.loop[2])
            self._looping = True
        else:
            self._play_on()

    def _play_on(self) -> None:
        first, last = self._session.work_range
        self._play(self.target + 1 if first <= self.target < last else first, None)
        if self.settled:
            self.pause()

    def play_over(self, first: int, last: int) -> None:
        """Play a run of frames once, at a pace at which each can be seen."""
        self.pause()
        self._play(first, last)
        if self.settled:  # the first is on screen already
            self._schedule_next()

    def dwell(self, frame: int) -> float:
        """Return the seconds for which playback shows a frame other than the last."""
        if self._until is not None:
            return _STUDY if self._looping else _LOOK
        own = self._session.footage.times[frame : frame + 2]
        start, end = self._session.project.calibration.times(own)
        return min(float(end - start), _LONGEST_WAIT)

    def pause(self) -> None:
        if self.playing:
            self.playing = self._looping = False
            self._timer.stop()
            self.playing_changed.emit()

    def set_levels(self, levels: Levels) -> None:
        self.levels = levels
        self.reload()

    def set_motion_source(self, source: Callable[[int], Bools | None] | None) -> None:
        """Have each picture come with its motion map. `source` is called off the window's thread."""
        self._motion = source
        self.reload()

    def reload(self) -> None:
        frame, levels, proxy = self.target, self.levels, self.proxy if self.by_hand else None
        exact = self._exact()
        self._stop_refining()
        self._reading = request = object()
        self._reader.submit(
            lambda: (proxy and render_proxy(proxy, frame, levels)) or exact(),
            lambda picture: self._show(picture, request),
        )

    def refine_now(self) -> None:
        """Wait for the video's own pixels, if a proxy's are on screen. Call `hold` first."""
        if not self.picture.exact:
            self._stop_refining()
            self._show(self._exact()(), None)

    def close(self) -> None:
        self.pause()
        self._reader.cancel()
        self._stop_refining()

    def _play(self, first: int, until: int | None) -> None:
        self.taken.emit()
        self.playing, self._due, self._until = True, time.monotonic(), until
        self.playing_changed.emit()
        self.follow(first)

    def _aim(self, frame: int, *, by_hand: bool) -> None:
        self.by_hand, frame = by_hand, min(max(frame, 0), self.last)
        if frame != self.target:
            self.target = frame
            self.reload()
            self.aimed.emit()

    def _exact(self) -> Callable[[], DisplayFrame]:
        footage, frame, levels, motion = self._session.footage, self.target, self.levels, self._motion
        return lambda: render(footage, frame, levels, motion(frame) if motion else None)

    def _refine(self) -> None:
        """Replace a proxy's picture. This has a thread of its own, so that the next seek need not wait."""
        proxy, frame, request, exact = self.proxy, self.target, self._refining, self._exact()

        def read() -> DisplayFrame | None:
            if proxy is not None:
                proxy.video.fetch(frame, lambda: self._refining is not request)
            return exact() if self._refining is request else None

        def show(picture: DisplayFrame | None) -> None:
            if picture is not None:
                self._refining = None
                self._show(picture, None)

        self._refiner.submit(read, show)

    def _stop_refining(self) -> None:
        self._refining = None
        self._rest.stop()
        self._refiner.cancel()

    def _show(self, picture: DisplayFrame, request: object) -> None:
        onward, self.picture = picture.frame == self.picture.frame + 1, picture
        if request is self._reading:
            self._reading = None
        if self.settled and not picture.exact:
            self._refining = object()
            self._rest.start()
        elif self.settled and onward and picture.frame < self.last:
            # The next frame is decoded while this one is painted.
            self._reader.submit(
                partial(_read_ahead, self._session.footage, picture.frame + 1), lambda _: None
            )
        self.shown.emit()
        self._session.report_warnings()
        if self.playing and self.settled and not self._timer.isActive():
            self._schedule_next()

    def _schedule_next(self) -> None:
        """Play in real time if possible, and otherwise slower: a review must see every frame."""
        frame, now = self.picture.frame, time.monotonic()
        if (
            frame >= (self._session.work_range[1] if self._until is None else self._until)
            and not self._looping
        ):
            self.pause()
            return
        self._due = max(self._due + self.dwell(frame), now)
        self._timer.start(round((self._due - now) * 1000))

    def _advance(self) -> None:
        if not self._looping or self.picture.frame != self._until:
            self.follow(self.picture.frame + 1)
        elif self.loop is None:
            self.pause()
        else:
            self.follow(self.loop[0])

    def _on_failure(self, text: str) -> None:
        refining = self._refining is not None
        self.hold()
        self._reading = None
        if refining:  # trying again would fail again
            self._stop_refining()
        self._session.complain(text)
