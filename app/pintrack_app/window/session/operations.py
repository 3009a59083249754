"""Long work other than point tracking, with its progress in the status line. Escape stops it."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

from PySide6.QtCore import QObject, QTimer, Signal

from pintrack_app.window.session.session import Session
from pintrack_app.window.session.threads import BackgroundCall, give_way
from pintrack_app.window.widgets.notice import Message

T = TypeVar("T")
_REFRESH_MS = 100


class Stopped(Exception):
    """Raised inside the work by `Operation.report` once the person has stopped it."""


@dataclass(eq=False)
class Operation:
    label: str
    progress: float = 0.0
    stopped: threading.Event = field(default_factory=threading.Event)

    def report(self, progress: float) -> None:
        """Call this often from the work, with the share that is done."""
        if self.stopped.is_set():
            raise Stopped
        self.progress = progress


class Operations(QObject):
    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self._running: dict[Operation, BackgroundCall] = {}
        self._failure = Message("")
        self._timer = QTimer(self, interval=_REFRESH_MS)
        self._timer.timeout.connect(self.changed)

    @property
    def newest(self) -> Operation | None:
        return next(reversed(self._running), None)

    def start(self, label: str, work: Callable[[Operation], T], done: Callable[[T], object]) -> Operation:
        """Call `work` on another thread, then `done` on this one, unless it fails or is stopped.

        `work` must not touch the project: give it `project.copy()`.
        """
        operation = Operation(label)
        self._session.withdrawn.emit(self._failure)  # or it would stand beside the result of another try

        def serve() -> T:
            give_way()
            return work(operation)

        def fail(text: str) -> None:
            self.stop(operation)
            self._failure = Message(text, "error")
            self._session.said.emit(self._failure)

        def finish(result: T) -> None:
            self.stop(operation)
            done(result)
            self._session.report_warnings()

        self._running[operation] = BackgroundCall(self, fail)
        self._running[operation].submit(serve, finish)
        self._timer.start()
        self.changed.emit()
        return operation

    def stop(self, operation: Operation | None) -> None:
        if operation is not None and (background := self._running.pop(operation, None)) is not None:
            background.cancel()
            background.deleteLater()
            operation.stopped.set()
            if not self._running:
                self._timer.stop()
            self.changed.emit()

    def close(self) -> None:
        for operation in list(self._running):
            self.stop(operation)
