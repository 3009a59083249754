"""Writing a file whole or not at all."""

import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pintrack.errors import PintrackError


def check_writable(path: Path) -> None:
    """Raise now what writing to `path` would raise later, and change nothing."""
    with _explained(path):
        if not _is_stream(path):
            _new_draft(path).unlink()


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
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
            with suppress(OSError):  # a new file, or a disk that has no permissions
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


@contextmanager
def replacing_folder(path: Path) -> Iterator[Path]:
    """Give an empty folder of the same name to fill. It replaces `path`, which must hold nothing."""
    with _explained(path):
        check_new_folder(path)
        target = Path(os.path.realpath(path))
        with tempfile.TemporaryDirectory(".part", ".pintrack-", target.parent) as holder:
            draft = Path(holder, target.name)
            draft.mkdir()
            yield draft
            if target.exists():
                target.rmdir()  # Windows cannot rename onto it
            draft.rename(target)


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
    draft = target.with_name(f".pintrack-{secrets.token_hex(6)}.part")
    draft.touch(exist_ok=False)
    return draft


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise PintrackError(f"{path}: cannot be written: {error.strerror or error}") from error
