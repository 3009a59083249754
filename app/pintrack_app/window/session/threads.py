"""Slow work, done off the window's thread."""

import ctypes
import gc
import logging
import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, Signal

from pintrack.errors import PintrackError, lacks_memory

T = TypeVar("T")
THREAD_PREFIX = "pintrack-window"
_LINGER = 0.4  # s
_NICENESS = 10


def describe(error: BaseException) -> str:
    """Word an error for a person, and log the traceback of one that is not bad input."""
    if lacks_memory(error):
        return "There is not enough memory for this. Close other programs, or work on fewer frames or tracks."
    if isinstance(error, PintrackError):
        return str(error)
    logging.getLogger("pintrack").error("Unexpected error", exc_info=error)
    return f"Unexpected error: {type(error).__name__}: {error}"


def start_thread(target: Callable[[], None]) -> None:
    threading.Thread(target=target, name=THREAD_PREFIX, daemon=True).start()


def give_way() -> None:
    """Let the window's thread have a core before this thread and those that it starts.

    Only on Linux is niceness a thread's own; elsewhere it would slow the window too.
    """
    if sys.platform == "linux":
        with suppress(OSError):
            os.nice(_NICENESS)


def shelve_objects() -> None:
    """Spare the garbage collector what exists now: going through Qt, SciPy and Numba stalls the window."""
    gc.freeze()


def release_memory() -> None:
    """Free what has died on the shelf, such as a closed project, and give its memory back to the system."""
    gc.unfreeze()
    gc.collect()
    shelve_objects()
    if sys.platform == "linux":
        # glibc keeps the pages of freed frames for as long as anything above them in the heap lives.
        with suppress(AttributeError):
            ctypes.CDLL(None).malloc_trim(0)


class BackgroundCall(QObject):
    """Runs one call at a time. A new call replaces the one that is waiting, which is what scrubbing needs."""

    _finished = Signal(int, object)

    def __init__(self, parent: QObject, failed: Callable[[str], None]) -> None:
        super().__init__(parent)
        self._failed = failed
        self._lock = threading.Condition()
        self._waiting: tuple[int, Callable[[], Any], Callable[[Any], None]] | None = None
        self._running = False
        self._generation = 0
        self._finished.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def submit(self, work: Callable[[], T], done: Callable[[T], None]) -> None:
        """Call `work` on another thread, then `done` with its result on this one."""
        with self._lock:
            self._waiting = (self._generation, work, done)
            if not self._running:
                self._running = True
                start_thread(self._serve)
            self._lock.notify()

    def cancel(self) -> None:
        """Report nothing of the calls made so far. After this the object may be deleted."""
        with self._lock:
            self._generation += 1
            self._waiting = None

    def _serve(self) -> None:
        while True:
            with self._lock:
                # Starting a thread makes the caller wait for a free core, so one serves a whole playback.
                self._lock.wait_for(lambda: self._waiting is not None, _LINGER)
                if self._waiting is None:
                    self._running = False
                    return
                (generation, work, done), self._waiting = self._waiting, None
            try:
                report = partial(done, work())
            except Exception as error:
                if generation != self._generation:
                    continue
                report = partial(self._failed, describe(error))
            with self._lock:
                if generation == self._generation:
                    self._finished.emit(generation, report)

    def _deliver(self, generation: int, report: Callable[[], None]) -> None:
        if generation == self._generation:
            report()
