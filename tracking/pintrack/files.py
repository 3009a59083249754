"""Writing a file whole or not at all."""

import os
import secrets
import shutil
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from pintrack.errors import PintrackError

_SHARING_PAUSES = (0.02, 0.05, 0.1, 0.3, 0.5)  # s
_IN_USE = "it is open in another program, or you may not change it"


def is_same(one: Path, other: Path | None) -> bool:
    if other is None:
        return False
    try:
        return one.samefile(other)
    except OSError:
        # Two outputs, neither written yet. The disks of Windows and macOS usually ignore case.
        plain = str.casefold if sys.platform in ("win32", "darwin") else str
        return plain(os.path.realpath(one)) == plain(os.path.realpath(other))


def check_writable(path: Path) -> None:
    """Raise now what writing to `path` would raise later, and change nothing."""
    with _explained(path):
        if not _is_stream(path):
            _new_draft(path).unlink()
            if sys.platform == "win32" and path.exists():
                try:
                    path.open("rb+").close()  # fails while Excel has it
                except PermissionError:
                    raise PermissionError(_IN_USE) from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a draft to write. It takes the place of `path` only if the block ends without an error."""
    with _explained(path):
        if _is_stream(path):
            yield path
            return
        draft, target = _new_draft(path), Path(os.path.realpath(path))
        try:
            yield draft
            _flush(draft)
            with suppress(OSError):  # a new file, or a disk that has no permissions
                shutil.copymode(target, draft)
            put_in_place(draft, target)
        finally:
            draft.unlink(missing_ok=True)


@contextmanager
def replacing_folder(path: Path, order: Sequence[str] | None = None) -> Iterator[Path]:
    """Give an empty folder of the same name to fill. It replaces `path`, which must hold nothing.

    With an `order` of suffixes, `path` may hold files. The draft's then join or replace them, in that order.
    """
    with _explained(path):
        target = Path(os.path.realpath(path))
        adding = order is not None and target.is_dir()
        if not adding:
            check_new_folder(path)
        # Not from tempfile, whose folders on Windows leave all that is made in them to their owner alone.
        holder = _draft_beside(target / target.name if adding else target)
        _clear_drafts(holder.parent, target.name)
        try:
            draft = holder / target.name
            draft.mkdir(parents=True)
            yield draft
            if order is not None and adding:
                _move_files(draft, target, order)
            else:
                if target.exists():
                    target.rmdir()  # Windows cannot rename onto it
                put_in_place(draft, target)
        finally:
            shutil.rmtree(holder, ignore_errors=True)


def _clear_drafts(folder: Path, name: str) -> None:
    """Remove what a killed run left of this folder's draft, which may be thousands of pictures."""
    for holder in folder.glob(".pintrack-*.part"):
        with suppress(OSError):
            if (holder / name).is_dir():
                # Renamed first, so that a run which still writes there fails, and does not end with a part.
                shutil.rmtree(holder.rename(_draft_beside(holder)))


def _move_files(draft: Path, target: Path, order: Sequence[str]) -> None:
    files = [file for file in sorted(draft.rglob("*")) if file.is_symlink() or file.is_file()]
    files.sort(key=lambda file: order.index(file.suffix) if file.suffix in order else -1)
    places = [Path(os.path.realpath(target / file.relative_to(draft))) for file in files]
    for file, place in zip(files, places, strict=True):
        place.parent.mkdir(parents=True, exist_ok=True)
        if place.exists() and not file.is_symlink():
            check_writable(place)
    for file, place in zip(files, places, strict=True):
        if file.is_symlink():
            with suppress(OSError):
                file.rename(target / file.relative_to(draft))
        else:
            # Through a draft beside it, since a folder on the way may be a link to another disk.
            with replacing(place) as beside:
                shutil.move(file, beside)


def put_in_place(draft: Path, target: Path) -> None:
    """Rename, so that it outlasts a power cut."""
    if sys.platform == "win32":
        # Nothing that is open can be renamed or replaced, and a virus scanner opens every new file a moment.
        for pause in (0, *_SHARING_PAUSES):
            time.sleep(pause)
            with suppress(PermissionError):
                draft.replace(target)
                return
        raise PermissionError(_IN_USE)
    draft.replace(target)
    with suppress(OSError):  # not every disk can do this for a folder
        _flush(target.parent)


def _flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        if sys.platform == "darwin":
            import fcntl

            # There fsync leaves the data in the drive's own cache. Network disks may refuse this.
            with suppress(OSError):
                fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
                return
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def check_new_folder(path: Path) -> None:
    with _explained(path):
        if path.exists() and (not path.is_dir() or any(path.iterdir())):
            raise PintrackError(f"{path}: already exists: name a new or an empty folder")
        if not Path(os.path.realpath(path)).parent.is_dir():
            raise PintrackError(f"{path}: cannot be written: there is no folder {path.parent}")


def _is_stream(path: Path) -> bool:
    """A pipe or /dev/stdout is written to, never replaced."""
    return path.is_fifo() or path.is_char_device()


def _new_draft(path: Path) -> Path:
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise PintrackError(f"{path}: cannot be written: it is a folder")
    if not target.parent.is_dir():
        raise PintrackError(f"{path}: cannot be written: there is no folder {path.parent}")
    if target.exists() and not os.access(target, os.W_OK):
        raise PintrackError(f"{path}: cannot be written: it is read-only")
    draft = _draft_beside(target)
    draft.touch(exist_ok=False)
    return draft


def _draft_beside(target: Path) -> Path:
    return target.with_name(f".pintrack-{secrets.token_hex(6)}.part")


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise PintrackError(f"{path}: cannot be written: {error.strerror or error}") from error
