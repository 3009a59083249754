"""Starting the window, and ending the process cleanly after it."""

import ctypes
import os
import signal
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QEvent, QTimer, Signal
from PySide6.QtGui import QFileOpenEvent
from PySide6.QtWidgets import QApplication

from pintrack_app.window.files.home import Home
from pintrack_app.window.main_window import MainWindow
from pintrack_app.window.session.threads import THREAD_PREFIX, describe
from pintrack_app.window.widgets.notice import Message
from pintrack_app.window.widgets.theme import apply_theme

_M_ARENA_MAX = -8
_GRACE = 2.0  # s that abandoned work gets to notice that the window has closed


class Application(QApplication):
    file_opened = Signal(object)
    """Carries the Path of a file that the Finder or the Dock sent: macOS passes none as an argument."""

    def event(self, event: QEvent) -> bool:
        # It does send the process's arguments in the same way, the script's own name among them.
        if isinstance(event, QFileOpenEvent) and event.file() and event.file() not in sys.orig_argv:
            self.file_opened.emit(Path(event.file()))
        return super().event(event)


def make_application() -> QApplication:
    app = QApplication.instance() or Application(sys.argv[:1])
    assert isinstance(app, QApplication)
    app.setApplicationName("Pintrack")
    apply_theme(app)
    # Painting takes the GIL hundreds of times, and by default waits 5 ms each time for a busy worker.
    sys.setswitchinterval(0.0005)
    if sys.platform == "linux":
        # glibc gives threads heaps of their own, and frames that one has freed are of no use to the next.
        with suppress(AttributeError):
            ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
    return app


def launch(path: Path | None = None, *, demo: bool = False) -> int:
    """Show the window on footage, a project, the demo or the welcome view. Return the exit status."""
    app = make_application()
    window = MainWindow(Home())
    window.show()
    if isinstance(app, Application):
        app.file_opened.connect(window.open)
    if demo:
        window.open_demo()
    elif path is not None:
        window.open(path)

    def show_error(_: type[BaseException], error: BaseException, __: TracebackType | None) -> None:
        window.say(Message(describe(error), "error"))

    sys.excepthook = show_error
    signal.signal(signal.SIGINT, lambda *_: QTimer.singleShot(0, window.close))
    # Python runs its signal handlers only when Qt calls back into it.
    heartbeat = QTimer(window, interval=250)
    heartbeat.timeout.connect(lambda: None)
    heartbeat.start()
    status = app.exec()
    sys.excepthook = sys.__excepthook__
    _await_threads(status)
    return status


def _await_threads(status: int) -> None:
    deadline = time.monotonic() + _GRACE
    for thread in threading.enumerate():
        if thread.name == THREAD_PREFIX:
            thread.join(max(deadline - time.monotonic(), 0))
            if thread.is_alive():
                # Everything is saved. Shutting Python down under a thread in native code can crash it.
                os._exit(status)
