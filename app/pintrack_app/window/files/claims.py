"""Which projects are open in some window, and which were open when a window died.

The locks lie in the user's data folder, so that a project stays one file and may lie in a read-only folder.
"""

import hashlib
import os
import sys
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QLockFile

from pintrack.errors import PintrackError


class Claim:
    def __init__(self, folder: Path, project: Path) -> None:
        """Raise PintrackError if another window has the project."""
        real = os.path.normcase(os.path.realpath(project))
        name = os.fsencode(real.casefold() if sys.platform == "darwin" else real)  # normcase spares macOS
        self._note = folder / f"{hashlib.sha256(name).hexdigest()[:24]}.open"
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
        self._lock = _lock_for(self._note)
        # If no lock can be made, the file's revision still keeps two windows from overwriting each other.
        if not self._lock.tryLock(0) and self._lock.error() == QLockFile.LockError.LockFailedError:
            raise PintrackError(f"{project}: it is open in another Pintrack window")
        with suppress(OSError):
            self._note.write_bytes(os.fsencode(project))

    def release(self) -> None:
        with suppress(OSError):
            self._note.unlink()
        self._lock.unlock()


def claimed(folder: Path) -> set[Path]:
    """List the projects that a living window has open."""
    return {project for _, project, alive in _notes(folder) if alive}


def take_abandoned(folder: Path) -> list[Path]:
    """List the projects whose window died, newest first. Each is listed only once."""
    found = []
    for note, project, alive in _notes(folder):
        if not alive:
            with suppress(OSError):
                note.unlink()
                found.append((project.stat().st_mtime, project))
    return [project for _, project in sorted(found, reverse=True)]


def _notes(folder: Path) -> list[tuple[Path, Path, bool]]:
    notes = []
    for note in folder.glob("*.open"):
        lock = _lock_for(note)
        alive = not lock.tryLock(0)
        lock.unlock()
        with suppress(OSError):
            notes.append((note, Path(os.fsdecode(note.read_bytes())), alive))
    return notes


def _lock_for(note: Path) -> QLockFile:
    lock = QLockFile(str(note.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # stale only once its process has gone, however long it is held
    return lock
