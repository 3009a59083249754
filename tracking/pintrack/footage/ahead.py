"""Filling the frame cache on a spare core, while Numba loads."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from pintrack.errors import PintrackError
from pintrack.footage.base import Footage

_MOST_BYTES = 128 << 20


@contextmanager
def reading_ahead(footage: Footage, start: int) -> Iterator[threading.Event]:
    """Read frames from `start` on, until the event is set or the block ends."""
    enough = threading.Event()

    def read() -> None:
        room = _MOST_BYTES
        with suppress(PintrackError):  # whoever needs the frame meets the same error
            for frame in range(start, len(footage)):
                if enough.is_set() or room <= 0:
                    return
                room -= footage.read(frame).nbytes

    thread = threading.Thread(target=read, name="pintrack-read-ahead", daemon=True)
    thread.start()
    try:
        yield enough
    finally:
        enough.set()
        thread.join()
