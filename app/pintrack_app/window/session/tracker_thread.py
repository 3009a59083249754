"""The threads that prepare and run the trackers. Nothing here touches Qt or the project."""

import queue
import threading
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING

from pintrack.arrays import Bools
from pintrack.footage.base import Footage
from pintrack.project.planning import parts_of
from pintrack.trackers.jobs import Batch, Job
from pintrack.trackers.settings import Settings
from pintrack_app.window.session.threads import describe, give_way, shelve_objects, start_thread

if TYPE_CHECKING:
    from pintrack.trackers.scheduler import Scheduler

_POLL = 0.01  # s between looks at a task's `cancelled` while waiting
_HEAD_START = 1.5  # s for what is opened at the start, which would take twice as long beside the imports


class Preparation:
    """Imports and compiles the trackers: the default method unasked, and each other part on first use.

    The parts are those of `pintrack.trackers.warmup`. Any thread may ask for one.
    """

    def __init__(self) -> None:
        self.cancelled = threading.Event()
        self._lock = threading.Lock()
        self._parts: dict[str, threading.Event] = {}
        self._shares: dict[str, float] = {}
        self._needed = threading.Event()
        self.done = self._begin(Settings().method)
        """Set once the default method is ready."""

    @property
    def compiled(self) -> float | None:
        """How far the part that was last asked for has got. None while nothing is being compiled."""
        with self._lock:
            busy = [part for part, done in self._parts.items() if part in self._shares and not done.is_set()]
            return self._shares[busy[-1]] if busy else None

    def ask(self, part: str) -> threading.Event:
        """Begin on a part, unless that has been done, and return what is set once it is ready."""
        self._needed.set()
        return self._begin(part)

    def _begin(self, part: str) -> threading.Event:
        with self._lock:
            if part not in self._parts:
                self._parts[part] = threading.Event()
                start_thread(partial(self._prepare, part, self._parts[part]))
            return self._parts[part]

    def _prepare(self, part: str, done: threading.Event) -> None:
        give_way()
        self._needed.wait(_HEAD_START)
        try:
            from pintrack.trackers.warmup import warm_up

            shelve_objects()
            warm_up([part], self.cancelled.is_set, partial(self._shares.__setitem__, part))
            shelve_objects()
        except Exception as error:
            # Logged only: the first job meets the same error, and can show it.
            describe(error)
        finally:
            done.set()


@dataclass(frozen=True)
class Finished:
    error: str | None = None


@dataclass(eq=False)
class TrackerTask:
    job: Job
    delay: float = 0.0
    """Seconds to wait before starting."""
    results: "queue.SimpleQueue[Batch | Finished]" = field(default_factory=queue.SimpleQueue)
    """Every batch that was computed, even after cancelling, since the scheduler resumes after the last."""
    room: threading.Semaphore = field(default_factory=lambda: threading.Semaphore(2))
    """Released for each batch taken. It keeps the thread from running far ahead of the picture."""
    cancelled: threading.Event = field(default_factory=threading.Event)
    waiting: bool = False
    """True while its trackers are being prepared."""


class TrackerThread:
    """Runs tasks on one footage. Start one only when the last has finished."""

    def __init__(self, footage: Footage, preparation: Preparation) -> None:
        self.preparation = preparation
        self._footage = footage
        self._scheduler: Scheduler | None = None
        self._lock = threading.Lock()

    def start(self, task: TrackerTask) -> None:
        start_thread(lambda: self._serve(task))

    def can_show(self) -> bool:
        """Tell whether the motion map and the inspector are prepared, and see to it if not."""
        return self.preparation.ask("views").is_set()

    def motion_map(self, frame: int, settings: Settings) -> Bools | None:
        """Return None while the trackers are being prepared. Call it off the window's thread."""
        return self._shared_scheduler().motion_map(frame, settings) if self.can_show() else None

    def _shared_scheduler(self) -> "Scheduler":
        from pintrack.trackers.scheduler import Scheduler

        with self._lock:
            self._scheduler = self._scheduler or Scheduler(self._footage)
            return self._scheduler

    def _serve(self, task: TrackerTask) -> None:
        give_way()
        try:
            self._run(task)
        except Exception as error:
            self._scheduler = None  # what it remembers may be half updated
            task.results.put(Finished(None if task.cancelled.is_set() else describe(error)))
        else:
            task.results.put(Finished())

    def _run(self, task: TrackerTask) -> None:
        if task.cancelled.wait(task.delay):
            return
        for ready in [self.preparation.ask(part) for part in parts_of(task.job)]:
            while not ready.wait(_POLL):
                task.waiting = True
                if task.cancelled.is_set():
                    return
        task.waiting = False
        with closing(self._shared_scheduler().run(task.job)) as batches:
            for batch in batches:
                task.results.put(batch)
                while not task.cancelled.is_set() and not task.room.acquire(timeout=_POLL):
                    pass
                if task.cancelled.is_set():
                    return
