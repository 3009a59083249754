"""Choose the reader for a path."""

import os
from pathlib import Path

from pintrack.errors import PintrackError
from pintrack.footage.base import NUMBERING, Footage
from pintrack.footage.foreign import HEAD_BYTES, refuse_foreign

CACHE_BYTES = 352 * 2**20
TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def open_footage(path: str | os.PathLike[str], cache_bytes: int = CACHE_BYTES) -> Footage:
    """Open a video, a folder of pictures or a TIFF stack, keeping at most `cache_bytes` of frames.

    Raises PintrackError if it cannot be used. What is usable but amiss is listed in `warnings`.
    """
    return open_numbered(path, NUMBERING, cache_bytes)


def open_numbered(path: str | os.PathLike[str], numbering: int, cache_bytes: int = CACHE_BYTES) -> Footage:
    """Open footage with the frames that an edition of NUMBERING gives it."""
    if "://" in os.fspath(path):
        raise PintrackError(f"{path}: only local files can be opened, not addresses")
    path = Path(path)
    # Each reader is imported when needed: together their libraries take a noticeable time to load.
    try:
        if path.is_dir():
            from pintrack.footage.folder import Folder

            return Folder(path, cache_bytes, numbering)
        if not path.is_file():
            cause = "it is not an ordinary file" if path.exists() else "no such file or folder"
            raise PintrackError(f"{path}: {cause}")
        with path.open("rb") as file:
            head = file.read(HEAD_BYTES)
        if not head:
            raise PintrackError(f"{path}: the file is empty")
        if head.startswith(TIFF_MARKS):
            from pintrack.footage.stack import Stack

            return Stack(path, cache_bytes, numbering)
        if numbering > 1:
            refuse_foreign(path, head)
        from pintrack.footage.video import Video

        return Video(path, cache_bytes, numbering)
    except OSError as error:
        raise PintrackError(f"{path}: cannot be read: {error.strerror or error}") from error
