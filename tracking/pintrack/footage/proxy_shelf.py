"""The folder that holds every video's proxy, within a limit."""

import hashlib
import os
import re
import shutil
from contextlib import suppress
from pathlib import Path

MOST_BYTES = 4 * 10**9
LEAST_FREE = 2 * 10**9
"""Left free on the disk, which the project may need."""
_VERSION = 1  # raise it when a clip's layout or the numbering of frames changes


class Shelf:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def place_for(self, video: Path, fingerprint: str, frames: int) -> Path:
        """Name a proxy's folder. A video keeps it when it is moved, and gets another when it changes."""
        identity = _VERSION, fingerprint, video.stat().st_mtime_ns, frames
        place = self.folder / hashlib.sha256(repr(identity).encode()).hexdigest()[:32]
        with suppress(OSError):
            os.utime(place)  # used just now
        return place

    def make_room(self, kept: Path, wanted: int) -> bool:
        """Delete other proxies, the longest unused first, until `wanted` more bytes fit. Say if they do."""
        self.folder.mkdir(parents=True, exist_ok=True)
        places = [each for each in self.folder.iterdir() if re.fullmatch("[0-9a-f]{32}", each.name)]
        sizes = {place: _size_of(place) for place in places}
        room = min(MOST_BYTES - sum(sizes.values()), shutil.disk_usage(self.folder).free - LEAST_FREE)
        for place in sorted(sizes.keys() - {kept}, key=_last_used):
            if room >= wanted:
                break
            shutil.rmtree(place, ignore_errors=True)
            room += sizes[place]
        return room >= wanted


def _size_of(place: Path) -> int:
    size = 0
    for file in place.glob("*"):
        with suppress(OSError):  # another window may be deleting it
            size += file.stat().st_size
    return size


def _last_used(place: Path) -> float:
    try:
        return place.stat().st_mtime
    except OSError:
        return 0
