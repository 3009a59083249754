"""Knowing footage again by its bytes, whatever it is called and wherever it lies."""

import hashlib
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice
from pathlib import Path

from pintrack.errors import PintrackError
from pintrack.footage.sequence import frame_files

_SAMPLES, _SAMPLE_BYTES = 8, 16384
_MOST_TRIED = 500


def fingerprint(path: Path) -> str:
    """Return "size:hash", or "" if the footage cannot be read. A folder's size is its count of pictures."""
    digest = hashlib.sha256()
    try:
        # Always by the first rules, so that a folder's fingerprint stays what projects have stored.
        files = frame_files(path, numbering=1)[0] if path.is_dir() else [path]
        for index in sorted(set(_spread(len(files) - 1))):
            with files[index].open("rb") as stream:
                for offset in sorted(set(_spread(max(files[index].stat().st_size - _SAMPLE_BYTES, 0)))):
                    stream.seek(offset)
                    digest.update(stream.read(_SAMPLE_BYTES))
        return f"{len(files) if path.is_dir() else path.stat().st_size}:{digest.hexdigest()[:32]}"
    except (OSError, PintrackError):
        return ""


def find_footage(wanted: str, name: str, folders: Iterable[Path]) -> Path | None:
    """Look in these folders under any name, and one level down under its own."""
    if not wanted:
        return None
    size = wanted.partition(":")[0]
    for folder in dict.fromkeys(folders):
        entries = []
        with suppress(OSError):
            entries = sorted(islice(folder.iterdir(), _MOST_TRIED))
        for path in (folder / name, *(entry / name for entry in entries), *entries):
            with suppress(OSError):
                likely = path.is_dir() or (path.is_file() and str(path.stat().st_size) == size)
                if likely and fingerprint(path) == wanted:
                    return path
    return None


def _spread(last: int) -> list[int]:
    return [last * step // (_SAMPLES - 1) for step in range(_SAMPLES)]
