"""Where an open project is kept. Every edit goes to disk at once, into a draft until it has a name."""

import secrets
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal

from pintrack.errors import PintrackError
from pintrack.files import is_same
from pintrack.project.autosave import Autosave
from pintrack.project.changes import everything
from pintrack.project.file import SUFFIX, ProjectFile
from pintrack_app.window.files.claims import Claim
from pintrack_app.window.files.home import Home
from pintrack_app.window.session.session import Session
from pintrack_app.window.widgets.notice import Message

_ESTIMATES_MS = 800
_WATCH_MS = 150


class Autosaver(QObject):
    changed = Signal()
    """The name or the status changed."""

    def __init__(self, session: Session, file: ProjectFile | None, claim: Claim | None, home: Home) -> None:
        super().__init__(session)
        self._session, self._drafts = session, home.drafts_folder
        self._claim, self._claims = claim, home.claims_folder
        self._autosave = None if file is None else Autosave(session.project, file)
        self._complaint: Message | None = None
        self._frame = None if file is None else file.frame
        self._timer = QTimer(self, interval=_ESTIMATES_MS)
        self._timer.timeout.connect(self._push)
        self._timer.start()
        # The outcome of a write is shown as soon as it is known, and not at the next one.
        self._watch = QTimer(self, singleShot=True, interval=_WATCH_MS)
        self._watch.timeout.connect(self._report)
        session.edited.connect(self.keep)

    @property
    def location(self) -> Path | None:
        """The file being written, draft or not. A project that nobody has edited has none."""
        return None if self._autosave is None else self._autosave.file.path

    @property
    def path(self) -> Path | None:
        """The file that the person chose."""
        return None if self.location is None or self.location.parent == self._drafts else self.location

    @property
    def writable(self) -> bool:
        return self._autosave is not None and self._autosave.file.writable

    def note_frame(self, frame: int) -> None:
        """The project will open at this frame."""
        self._frame = frame
        if self._autosave is not None:
            self._autosave.file.frame = frame

    @property
    def error(self) -> str | None:
        return None if self._autosave is None else self._autosave.error

    @property
    def status(self) -> str:
        if self.error:
            return "NOT SAVED"
        if self.path is not None:
            return "Saved as you work"
        return "" if self.location is None else "Kept as a draft"

    def flush(self) -> None:
        """Return once everything is on disk, or raise PintrackError."""
        if self._autosave is not None:
            self._autosave.flush()

    def save_as(self, path: Path) -> None:
        """Carry on in a new file. If it cannot be written, raise PintrackError and keep the old one."""
        with suppress(PintrackError):
            self.flush()
        if self.location is not None and is_same(path, self.location):
            path = self.location
        file, project = ProjectFile(path), self._session.project
        claim = None if file.path == self.location else Claim(self._claims, file.path)
        try:
            file.write(everything(project))
        except PintrackError:
            if claim is not None:
                claim.release()
            raise
        if claim is None:
            claim, self._claim = self._claim, None
        self._release(delete_draft=file.path != self.location)
        self._autosave, self._claim = Autosave(project, file), claim
        self._push()

    def close(self, *, delete_draft: bool) -> None:
        self._timer.stop()
        self._release(delete_draft=delete_draft)

    def _release(self, *, delete_draft: bool) -> None:
        if self._autosave is not None:
            self._autosave.close()
            if delete_draft and self.path is None:
                with suppress(OSError):
                    self._autosave.file.path.unlink()
        if self._claim is not None:
            self._claim.release()

    def keep(self) -> None:
        """Write what has changed, into a new draft if there is no file yet."""
        if self._autosave is None:
            with suppress(OSError):  # the write that follows fails too, and says why
                self._drafts.mkdir(parents=True, exist_ok=True)
            name = f"{self._session.footage.path.stem[:40]}.{secrets.token_hex(4)}{SUFFIX}"
            self._claim = Claim(self._claims, self._drafts / name)
            self._autosave = Autosave.create(self._session.project, self._drafts / name)
        self._push()

    def _push(self) -> None:
        if self._autosave is None:
            return
        self._autosave.file.frame = self._frame
        self._autosave.push()
        self._report()
        self._watch.start()

    def _report(self) -> None:
        if self._autosave is None or not self._timer.isActive():
            return
        if self.error and self._complaint is None:
            self._complaint = Message(f"{self.error}. Your work is still here: use File > Save as.", "error")
            self._session.said.emit(self._complaint)
        elif not self.error and self._complaint is not None:
            self._session.withdrawn.emit(self._complaint)
            self._complaint = None
        self.changed.emit()
