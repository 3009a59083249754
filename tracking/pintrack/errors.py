"""What Pintrack raises and warns of."""

import errno
import re
from pathlib import Path

# What OpenCV, C++, the codecs, HDF5, threads and the system's loader say in place of a MemoryError.
_NO_MEMORY = re.compile(
    r"insufficient memory|bad[_ ]alloc|out of memory|MEM(ORY)?_ERROR|memory allocation failed"
    r"|can't start new thread|can't allocate|cannot allocate memory|failed to map segment"
    r"|cannot map zero-fill|paging file is too small",
    re.IGNORECASE,
)


class PintrackError(Exception):
    """Bad input. The message is one line, fit to show a person, that names the file and the cause."""

    def __init__(self, message: str) -> None:
        # What it quotes from a damaged file may hold line ends.
        super().__init__(" ".join(message.splitlines()))


class SinglePictureError(PintrackError):
    """One picture was given as footage. `folder` is where it lies, if it is one of a numbered sequence."""

    def __init__(self, message: str, folder: Path | None = None) -> None:
        super().__init__(message)
        self.folder = folder


class PintrackWarning(UserWarning):
    """Input that can be used, but that a person should look at."""


def lacks_memory(error: BaseException | None) -> bool:
    """Tell whether memory ran out, whichever library met it and whatever that was then taken for."""
    if error is None:
        return False
    if isinstance(error, MemoryError):
        return True
    if isinstance(error, OSError) and error.errno:
        no_thread = error.errno == errno.EAGAIN and type(error).__module__ == "av.error"
        if no_thread or error.errno == errno.ENOMEM or _NO_MEMORY.search(str(error.strerror)):
            return True
    elif not isinstance(error, PintrackError) and _NO_MEMORY.search(str(error)):  # ours quote names of files
        return True
    return lacks_memory(error.__cause__ or error.__context__)
