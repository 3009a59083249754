"""Keeping a project's file up to date without making the editing thread wait for the disk."""

from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Self

from pintrack.errors import PintrackError
from pintrack.project.changes import ChangeLog, Changes, everything
from pintrack.project.file import ProjectFile
from pintrack.project.project import Project


class Autosave:
    """Writes a project's changes in order, a transaction for each `push`. Call it on the project's thread."""

    def __init__(self, project: Project, file: ProjectFile, first: Changes | None = None) -> None:
        """`file` holds the project as it is now, or will once `first` is written."""
        self.file = file
        self.error: str | None = None
        """Why the last write failed. Its changes are kept, and tried again at the next `push`."""
        self._log = ChangeLog(project)
        self._queue: deque[Changes] = deque([first] if first else [])
        self._writer = ThreadPoolExecutor(1, "pintrack-autosave")
        self._writing: Future[None] = self._writer.submit(self._drain)

    @classmethod
    def create(cls, project: Project, path: Path) -> Self:
        """Start a new file in the background."""
        return cls(project, ProjectFile(path), everything(project))

    @property
    def busy(self) -> bool:
        return not self._writing.done()

    def push(self) -> None:
        # While writes fail, changes wait in the project, where they take no further memory.
        if self.error is None and (changes := self._log.take()):
            self._queue.append(changes)
        if self._queue and not (self.error and self.busy):
            self._writing = self._writer.submit(self._drain)

    def flush(self) -> None:
        """Return once everything is on disk, or raise PintrackError."""
        self._writing.result()
        for _ in ("what failed before", "what has changed since"):
            self.push()
            self._writing.result()
        if self.error is not None:
            raise PintrackError(self.error)

    def close(self) -> None:
        """Finish the writes under way, note the frame, and make no more."""
        self._writer.shutdown()
        self.file.write_frame()

    def _drain(self) -> None:
        while self._queue:
            try:
                self.file.write(self._queue[0])
            except PintrackError as error:
                self.error = str(error)
                return
            self._queue.popleft()
        self.error = None
