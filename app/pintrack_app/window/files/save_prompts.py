"""Saving, exporting and closing, with the questions that keep a person from losing work."""

from pathlib import Path

from PySide6.QtWidgets import QWidget

from pintrack.errors import PintrackError
from pintrack.files import is_same
from pintrack.project import Project, is_project
from pintrack.project.file import SUFFIX
from pintrack_app.window.files.autosaver import Autosaver
from pintrack_app.window.files.home import Home
from pintrack_app.window.session.session import Session
from pintrack_app.window.widgets import dialogs
from pintrack_app.window.widgets.basics import counted
from pintrack_app.window.widgets.dialogs import Role

SAVE, KEEP, DISCARD = "Save as…", "Keep as draft", "Discard"


class SavePrompts:
    def __init__(self, parent: QWidget, session: Session, autosaver: Autosaver, home: Home) -> None:
        self._parent, self._session, self._autosaver, self._home = parent, session, autosaver, home

    def save(self) -> None:
        if self._autosaver.path is None:
            self.save_as()
            return
        try:
            self._autosaver.flush()
        except PintrackError as error:
            self._session.complain(f"{error}. Your work is still here: use File > Save as.")
        else:
            self._session.say(f"Saved {self._autosaver.path.name}.")

    def save_as(self) -> bool:
        project = self._session.project
        suggestion = suggested_path(project, self._autosaver.path, self._home, SUFFIX)
        if (path := dialogs.choose_target(self._parent, "Save project", suggestion)) is None:
            return False
        try:
            check_target(project, path)
            self._autosaver.save_as(path)
        except PintrackError as error:
            self._session.complain(str(error))
            return False
        self._home.remember(path.resolve())
        self._session.say(f"Saved {path.name}. From now on every edit is saved there at once.")
        return True

    def release(self) -> bool:
        """Close the project's file if its work is safe or the person gives it up. Tell whether it was."""
        autosaver, tracks = self._autosaver, self._session.project.tracks
        try:
            autosaver.flush()
        except PintrackError as error:
            choices = {SAVE: Role.AcceptRole, DISCARD: Role.DestructiveRole}
            answer = dialogs.ask(self._parent, "The latest edits are not on disk.", f"{error}.", choices)
            # The draft holds older edits, which the person has not been asked about.
            answer = KEEP if answer == DISCARD else answer
        else:
            answer = (
                self._ask_about_draft() if tracks and autosaver.location and not autosaver.path else DISCARD
            )
        if answer is None or (answer == SAVE and not self.save_as()):
            return False
        autosaver.close(delete_draft=answer == DISCARD)
        return True

    def _ask_about_draft(self) -> str | None:
        tracks = self._session.project.tracks.values()
        pins = sum(len(track.pins) for track in tracks)
        return dialogs.ask(
            self._parent,
            "This project has no name yet.",
            f"It has {counted(pins, 'pin')} on {counted(len(tracks), 'track')}. "
            "A draft waits on the welcome view until you come back to it.",
            {SAVE: Role.AcceptRole, KEEP: Role.ActionRole, DISCARD: Role.DestructiveRole},
        )


def suggested_path(project: Project, named: Path | None, home: Home, suffix: str) -> Path:
    """Suggest a place beside the project, or else beside its footage."""
    source = named or project.footage.path
    folder = Path.home() if source.is_relative_to(home.folder) else source.parent
    return folder / f"{source.stem}{suffix}"


def check_target(project: Project, path: Path, *, export: bool = False) -> None:
    if is_same(path, project.footage.path):
        raise PintrackError(f"{path}: this is the project's footage; choose another name")
    if export and is_project(path):
        raise PintrackError(f"{path}: this is a project; choose another name for the export")
