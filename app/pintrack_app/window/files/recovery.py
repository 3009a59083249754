"""What a person is asked when a project is in use, has lost its footage, was open at a crash, or exists."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QFileInfo
from PySide6.QtWidgets import QWidget

from pintrack.errors import PintrackError
from pintrack_app.window.files.claims import Claim
from pintrack_app.window.files.home import Home
from pintrack_app.window.files.opening import Opened, Stranded
from pintrack_app.window.widgets import dialogs
from pintrack_app.window.widgets.notice import Message, Notice

LOCATE_FILE, LOCATE_FOLDER, EXPORT, OPEN_COPY = "Locate file…", "Locate folder…", "Export…", "Open a copy"
_MOST_OFFERED = 3


def claim_or_copy(parent: QWidget, home: Home, opened: Opened) -> Opened | None:
    """Return None if another window has the project, and the person wants no copy."""
    if opened.file is None:
        return opened
    try:
        return replace(opened, claim=Claim(home.claims_folder, opened.file.path))
    except PintrackError as error:
        detail = "Two windows cannot write to one project. A copy has no name until you save it."
        if dialogs.ask(parent, f"{error}.", detail, {OPEN_COPY: dialogs.Role.AcceptRole}) is None:
            return None
        return replace(opened, file=None)


def ask_for_footage(parent: QWidget, stranded: Stranded, export: Callable[[], None]) -> Path | None:
    """Return where the person says that the footage is. They may `export` without it instead."""
    question = f"The footage of {stranded.file.path.name} cannot be used. Its pins and tracks are safe."
    answers = dict.fromkeys((LOCATE_FILE, LOCATE_FOLDER, EXPORT), dialogs.Role.ActionRole)
    answer = dialogs.ask(parent, question, stranded.reason, answers)
    if answer == EXPORT:
        export()
    elif answer is not None:
        choose = dialogs.choose_file if answer == LOCATE_FILE else dialogs.choose_folder
        return choose(parent, f"Where is {stranded.project.footage.path.name}?", stranded.file.path.parent)
    return None


def crash_message(home: Home, path: Path, reopen: Callable[[], None]) -> Message:
    what = f"Your unnamed work on {Path(path.stem).stem}" if path.parent == home.drafts_folder else path.name
    text = f"Pintrack did not close properly. {what} is safe."
    return Message(text, "warning", (("Open it again", reopen),))


def earlier_message(home: Home, projects: Sequence[Path], open_project: Callable[[Path], None]) -> Message:
    """Offer the projects that the footage on screen already has."""
    names = ["an unnamed draft" if path.parent == home.drafts_folder else path.name for path in projects]
    if len(projects) == 1:
        choice = "Open it", partial(open_project, projects[0])
        return Message(f"This footage already has a project: {names[0]}.", "warning", (choice,))
    choices = tuple(
        (f"{name}, {_changed(path)}".replace("&", "&&"), partial(open_project, path))
        for name, path in list(zip(names, projects, strict=True))[:_MOST_OFFERED]
    )
    return Message(f"This footage already has {len(projects)} projects. Open one:", "warning", choices)


def say_also(notice: Notice, message: Message) -> None:
    """Add to a warning or an error that is on show, and do not take its place."""
    if (shown := notice.message) is not None and shown.level in ("warning", "error"):
        message = Message(f"{shown.text}\n{message.text}", shown.level, shown.choices + message.choices)
    notice.say(message)


def _changed(path: Path) -> str:
    return QFileInfo(path).lastModified().toString("d MMM HH:mm")
