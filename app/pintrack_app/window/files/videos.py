"""Which of the files and folders that a person names are videos for a study."""

import os
from collections.abc import Iterable
from pathlib import Path

from pintrack.errors import PintrackError
from pintrack.footage import open_footage
from pintrack.footage.sequence import DIGITS, kind_of
from pintrack.formats.tables.videos import ENDING
from pintrack.project.file import SUFFIX

_DEEPEST = 3  # levels of folders, as in day/animal/camera


def may_be_video(path: Path) -> bool:
    """Go by the name alone, since opening hundreds would be slow. A project stands for its footage."""
    return bool(ENDING.search(path.name)) or path.suffix.lower() == SUFFIX or path.is_dir()


def videos_among(paths: Iterable[Path]) -> list[Path]:
    """Put in place of each folder the videos in it, and raise PintrackError if it has none."""
    found = []
    for path in sorted(paths, key=natural):
        if not (inside := videos_in(path) if path.is_dir() else [path]):
            raise PintrackError(f"{path}: the folder holds no videos, stacks or folders of pictures")
        found += inside
    return found


def videos_in(folder: Path) -> list[Path]:
    """List its video files or, only if it has none, its stacks and folders of pictures."""
    videos: list[Path] = []
    pictorial: list[Path] = []
    for root, folders, names in os.walk(folder):
        deep = len(Path(root).relative_to(folder).parts) >= _DEEPEST
        folders[:] = [name for name in folders if not (deep or name.startswith("."))]
        files = [Path(root, name) for name in names if not name.startswith(".")]
        videos += [file for file in files if ENDING.search(file.name) and not kind_of(file)]
        pictures = list(filter(kind_of, files))
        if pictures and all(map(_is_stack, pictures)):
            pictorial += pictures
        elif len(pictures) > 1:
            pictorial.append(Path(root))
    return sorted(videos or pictorial, key=natural)


def _is_stack(path: Path) -> bool:
    if kind_of(path) != "TIFF":
        return False
    try:
        open_footage(path).close()
    except PintrackError:
        return False
    return True


def natural(path: Path) -> list[str]:
    return [piece.zfill(20) if piece.isdigit() else piece for piece in DIGITS.split(str(path).casefold())]
