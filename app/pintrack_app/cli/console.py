"""What a command says on standard error: progress, warnings and errors."""

import io
import math
import os
import signal
import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from pintrack.errors import PintrackWarning

BAD_INPUT, INTERRUPTED, BROKEN_PIPE = 2, 130, 141
REDRAW_SECONDS = 0.1
BAR = 24


def _bar(share: float) -> str:
    return f"[{'#' * int(BAR * share):{BAR}}] {share:4.0%}"


class Console:
    """Warnings wait until the input has been accepted, so that bad input gives one line and no more."""

    def __init__(self) -> None:
        self._held: list[str] = []
        self._drawn = ""
        self._drawn_at = 0.0
        self._started_at: float | None = None
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")  # a file's name may not fit the code page

    @contextmanager
    def reporting(self) -> Iterator[None]:
        with warnings.catch_warnings(action="always", category=PintrackWarning):
            warnings.showwarning = lambda message, *_, **__: self.warn(str(message))
            yield
        self._release()
        self._draw("")

    @contextmanager
    def quitting_at_once(self) -> Iterator[None]:
        """For work that may be cut short. Unwinding from Ctrl-C would wait for threads that are compiling."""

        def leave(*_: object) -> None:
            # Not through sys.stderr, which the signal may have caught in the middle of a write.
            os.write(2, (b"\n" if self._drawn else b"") + b"pintrack: interrupted\n")
            os._exit(INTERRUPTED)

        usual = signal.getsignal(signal.SIGINT)
        if usual is signal.default_int_handler:
            signal.signal(signal.SIGINT, leave)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, usual)

    def warn(self, message: str) -> None:
        self._held.append(message)

    def say(self, message: str) -> None:
        self._draw("")
        print("pintrack:", " ".join(message.splitlines()), file=sys.stderr)

    def progress(self, share: float, doing: str = "tracking") -> None:
        self._release()
        now = time.monotonic()
        if not sys.stderr.isatty() or now - self._drawn_at < REDRAW_SECONDS:
            return
        self._drawn_at = now
        if not share and doing == "tracking":
            self._draw("starting")
            return
        if math.isnan(share):
            self._draw(doing)
            return
        self._started_at = self._started_at or now
        spent = now - self._started_at
        left = f"  {spent * (1 - share) / share:.0f} s left" if spent > 1 and share else ""
        self._draw(f"{doing} {_bar(share)}{left}")

    def compiling(self, share: float) -> None:
        if sys.stderr.isatty():
            self._started_at = None  # this time says nothing of what tracking will take
            self._draw(f"compiling {_bar(share)}  (first run only)")

    def _release(self) -> None:
        while self._held:
            self.say(f"warning: {self._held.pop(0)}")

    def _draw(self, line: str) -> None:
        if line or self._drawn:
            print(f"\r{line:{len(self._drawn)}}\r", end="", file=sys.stderr, flush=True)
        self._drawn = line
