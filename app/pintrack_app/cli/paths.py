"""Open a command's footage, check its outputs and keep its project saved."""

import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

import pintrack
from pintrack import files
from pintrack.errors import PintrackError
from pintrack_app.cli.console import Console

if TYPE_CHECKING:
    from pintrack.project import Project

SAVE_SECONDS = 1.0


def open_footage(path: str, console: Console) -> "pintrack.Footage":
    if path.lower().endswith(".pintrack"):
        raise PintrackError(f"{path}: a project, where footage is needed")
    footage = pintrack.open_footage(path)
    for message in footage.warnings:
        console.warn(message)
    return footage


def check_output(path: Path, others: dict[str, Path], *, is_project: bool = False) -> None:
    """Refuse, before any long work, an output that cannot be written or that would destroy something."""
    from pintrack import project
    from pintrack.project.study import is_study

    files.check_writable(path)
    for role, other in others.items():
        if files.is_same(path, other):
            raise PintrackError(f"{path}: this is the {role}: choose another name for the output")
        if role == "footage" and path.is_file() and files.is_same(path.parent, other):
            from pintrack.footage.sequence import KINDS

            if path.suffix.lower() in KINDS:
                raise PintrackError(f"{path}: this is a frame of the footage: choose another name")
    if not is_project and path.is_file() and project.is_project(path):
        raise PintrackError(f"{path}: this is a project: choose another name for the output")
    if path.is_file() and is_study(path):
        raise PintrackError(f"{path}: this is a study: choose another name for the output")


def check_new_project(path: Path, others: dict[str, Path], *, replacing: bool) -> None:
    check_output(path, others, is_project=True)
    if path.exists() and not replacing:
        raise PintrackError(f"{path}: already exists: use another name, or --replace-project")


@contextmanager
def saving_meanwhile(
    project: "Project", path: Path | None, progress: Callable[[float], None]
) -> Iterator[Callable[[float], None]]:
    """Save now, at the end, and as the function given out is called, so that a killed run leaves its work."""
    from pintrack.project.autosave import Autosave

    if path is None:
        yield progress
        return
    with _restored_on_error(path), closing(Autosave.create(project, path)) as autosave:
        autosave.flush()
        saved_at = time.monotonic()

        def advance(share: float) -> None:
            nonlocal saved_at
            progress(share)
            if time.monotonic() - saved_at > SAVE_SECONDS:
                autosave.push()
                saved_at = time.monotonic()

        try:
            yield advance
        finally:
            autosave.flush()


@contextmanager
def _restored_on_error(path: Path) -> Iterator[None]:
    """A run that fails must not cost the project that it was to replace."""
    with ExitStack() as stack:
        old = None
        with suppress(OSError), path.open("rb") as file:
            copy = stack.enter_context(tempfile.TemporaryFile(dir=path.parent))  # a kill leaves none behind
            shutil.copyfileobj(file, copy)
            copy.seek(0)
            old = copy
        try:
            yield
        except Exception:
            if old:
                with files.replacing(path) as draft, draft.open("wb") as restored:
                    shutil.copyfileobj(old, restored)
            raise
