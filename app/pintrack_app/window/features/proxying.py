"""Making a proxy of a video that seeks slowly, while the window has nothing better to do."""

import threading
import time
from contextlib import closing, suppress
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer

from pintrack.footage.proxy_shelf import Shelf
from pintrack.project.fingerprint import fingerprint
from pintrack_app.window.files.home import Home
from pintrack_app.window.menus.entries import Command, Menu
from pintrack_app.window.session.playhead import Playhead
from pintrack_app.window.session.session import Session
from pintrack_app.window.session.threads import BackgroundCall, give_way
from pintrack_app.window.widgets.basics import Label
from pintrack_app.window.workspace import Workspace

if TYPE_CHECKING:
    from pintrack.footage.proxy import Proxy

_QUIET = 0.5  # s after the person or a tracker last needed the cores
_REFRESH_MS = 500
_ROOM = 64 * 10**6  # bytes reserved at a time
_MAKING_TIP = "A copy of the video that makes seeking quick. The View menu switches it off."
_SHOWING_TIP = "This is the right frame, from the proxy. The video's own pixels are on their way."


class Proxying(QObject):
    def __init__(self, session: Session, playhead: Playhead, home: Home) -> None:
        super().__init__(session)
        self.progress: float | None = None
        """The share that is made, while the making goes on."""
        self.note = Label(role="muted")
        self._footage, self._playhead, self._preferences = session.footage, playhead, home.preferences
        self._shelf = Shelf(home.proxies_folder)
        self._background = BackgroundCall(self, self._on_end)
        self._stopped = threading.Event()
        self._busy_at = time.monotonic()
        self._trouble = ""
        self._timer = QTimer(self, interval=_REFRESH_MS)
        self._timer.timeout.connect(self._show)
        playhead.shown.connect(self._show)
        session.closing.connect(self._stop)

    def switch(self, on: bool) -> None:
        self._stop()
        self._preferences.setValue("proxy", on)
        self._playhead.proxy = proxy = self._proxy() if on else None
        if proxy is not None:
            self.progress, self._stopped = 0.0, (stopped := threading.Event())
            self._background.submit(lambda: self._make(proxy, stopped), self._on_end)
            self._timer.start()

    def _proxy(self) -> "Proxy | None":
        footage = self._footage
        if footage.key_interval == 1:  # spare other footage the import of PyAV
            return None
        from pintrack.footage.proxy import Proxy, needs_proxy

        if needs_proxy(footage) and (known_by := fingerprint(footage.path)):
            with suppress(OSError):
                return Proxy(footage, self._shelf.place_for(footage.path, known_by, len(footage)))
        return None

    def _make(self, proxy: "Proxy", stopped: threading.Event) -> str:
        """Return what kept the proxy from being finished, if anything. Runs off the window's thread."""
        give_way()
        room = 0
        try:
            with closing(proxy.make()) as steps:
                for share, written in steps:
                    while time.monotonic() < self._busy_at + _QUIET or not self._playhead.at_rest:
                        if stopped.wait(_QUIET / 5):
                            break
                    if stopped.is_set():
                        break
                    self.progress, room = share, room - written
                    if room <= 0 and share < 1 and not self._shelf.make_room(proxy.folder, room := _ROOM):
                        return f"There is no more room for it in {self._shelf.folder}."
        except OSError as error:
            return f"{self._shelf.folder}: cannot be written: {error.strerror or error}."
        return ""

    def hold_off(self) -> None:
        self._busy_at = time.monotonic()

    def _on_end(self, trouble: str) -> None:
        self._timer.stop()
        self.progress, self._trouble = None, trouble
        self._show()

    def _stop(self) -> None:
        self._stopped.set()
        self._background.cancel()
        self._on_end("")

    def _show(self) -> None:
        text = tip = ""
        if not self._playhead.picture.exact:
            text, tip = "Proxy picture", _SHOWING_TIP
        elif self._trouble:
            text, tip = "Proxy unfinished", f"{self._trouble} Seeking is slower where it is missing."
        elif self._timer.isActive() and self.progress:
            text, tip = f"Making proxy {self.progress:.0%}", _MAKING_TIP
        self.note.setText(text)
        self.note.setToolTip(tip)


def install(workspace: Workspace) -> None:
    session, playhead, commands = workspace.session, workspace.playhead, workspace.commands
    proxying = Proxying(session, playhead, workspace.home)
    workspace.status.add_note(proxying.note)
    work = workspace.tracking.changed, workspace.operations.changed
    for signal in (playhead.aimed, playhead.shown, session.edited, *work):
        signal.connect(proxying.hold_off)
    commands["proxy"].setChecked(workspace.home.preferences.value("proxy", True, bool) is True)
    commands.bind_switch("proxy", proxying.switch)


_SWITCH = Command(
    "proxy",
    "Pro&xy for quick seeking",
    "Ctrl+Shift+Y",
    checked=True,
    tip="Keeps a copy of a video that seeks slowly, and shows its frame until the video's own is decoded.",
)
MENUS = (Menu("&View", (_SWITCH,)),)
