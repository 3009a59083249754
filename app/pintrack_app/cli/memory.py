"""Making do with a limit on memory, as clusters set, and saying so when it runs out."""

import os
import re
import sys
import threading
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from pintrack.errors import PintrackError, lacks_memory

_MARGIN = 16 << 20  # a thread's stack and a few frames
_M_ARENA_MAX = -8


@contextmanager
def minding_memory() -> Iterator[None]:
    """Enter this before NumPy is imported."""
    if _address_limit():
        import ctypes

        # Both reserve room for each thread, and OpenBLAS crashes or hangs where it finds none.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        with suppress(AttributeError):
            ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)

    def sparing(hook: Callable[[Any], object]) -> Callable[[Any], object]:
        """A thread that only works ahead may run out unseen. The command will meet that itself."""
        return lambda report: lacks_memory(report.exc_value) or hook(report)

    usual = threading.excepthook, sys.unraisablehook
    threading.excepthook, sys.unraisablehook = sparing(usual[0]), sparing(usual[1])
    try:
        yield
    finally:
        threading.excepthook, sys.unraisablehook = usual


def shortage(error: Exception, args: Namespace) -> str | None:
    """Return what to say if the command failed for want of memory."""
    if not lacks_memory(error):
        # Decoders, encoders and imports that are refused memory fail in many other words.
        if not _reached_limit():
            return None
        if isinstance(error, PintrackError):
            return f"{error} (there is not enough memory, which may be the cause)"
    given = [
        str(value)
        for name, value in vars(args).items()
        if (isinstance(value, Path) and name != "out") or (name == "footage" and value)
    ]
    files = ", ".join(filter(os.path.exists, given))
    return f"{files and f'{files}: '}there is not enough memory: close other programs, or give this one more"


def _address_limit() -> int:
    """Return what `ulimit -v` allows in bytes, or 0 for no limit. Only Linux enforces it."""
    limit = 0
    if sys.platform == "linux":
        import resource

        limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return max(limit, 0)


def _reached_limit() -> bool:
    if limit := _address_limit():
        with suppress(OSError):
            peak = re.search(rb"VmPeak:\s*(\d+)", Path("/proc/self/status").read_bytes())
            return peak is not None and int(peak[1]) * 1024 > limit - _MARGIN
    return False
