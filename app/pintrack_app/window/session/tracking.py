"""Deciding what the tracker thread does next, and bringing its results into the project."""

import time
from collections.abc import Iterable
from dataclasses import dataclass

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from pintrack.project.history import Edit
from pintrack.project.planning import healing_job, onward_job
from pintrack.trackers.jobs import Batch, Job
from pintrack_app.window.session.playhead import Playhead
from pintrack_app.window.session.session import Session
from pintrack_app.window.session.tracker_thread import Finished, TrackerTask, TrackerThread
from pintrack_app.window.widgets.basics import counted

_TICK_MS, _WATCH_MS = 4, 250
_SLICE = 0.006  # s of storing results before the event loop has its turn again
_FRAME_TIME = 1 / 60  # s that a followed frame stays on screen at least
_MOST_STEPS_AHEAD = 5
_HEALING_DELAY = 0.05  # s in which an edit is drawn, with the cores to itself


@dataclass
class _Course:
    """Tracking that the person asked for."""

    only: frozenset[int] | None
    start: int
    goal: int
    stepping: bool
    following: bool

    @property
    def direction(self) -> int:
        return 1 if self.goal > self.start else -1


class Tracking(QObject):
    """Healing comes first. An edit interrupts a run, which then goes on from the project as it has become."""

    changed = Signal()
    """`status`, `progress` or `compiled` changed."""

    def __init__(self, session: Session, playhead: Playhead, thread: TrackerThread) -> None:
        super().__init__(session)
        self.selected_only = False
        self.follow = True
        self.held = False
        """While true the picture stays still, because a button is down on it."""
        self.progress = 0.0
        self.compiled: float | None = None
        """How far compiling has got, while it goes on."""
        self._session, self._playhead, self._thread = session, playhead, thread
        self._run: _Course | None = None
        self._outdated: set[int] = set()
        self._task: TrackerTask | None = None
        self._healing = False
        self._next_frame_due = 0.0
        self._timer = QTimer(self, interval=_TICK_MS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._collect)
        self._watch = QTimer(self, interval=_WATCH_MS)
        self._watch.timeout.connect(self._watch_preparation)
        self._watch.start()
        session.edited.connect(self._on_edit)
        playhead.taken.connect(self._stop_following)

    @property
    def active(self) -> bool:
        return self._run is not None or bool(self._outdated)

    @property
    def idle(self) -> bool:
        """True once the thread too has come to rest."""
        return self._task is None

    @property
    def leading(self) -> bool:
        """True while a run moves the picture."""
        return self._run is not None and self._run.following and not self._run.stepping and self.follow

    @property
    def preparing(self) -> bool:
        return self.active and self._task is not None and self._task.waiting

    @property
    def status(self) -> str:
        if self.preparing:
            return "Preparing the trackers"
        if self._outdated:
            return f"Tracking {counted(len(self._outdated), 'changed track')} again"
        if self._run is not None:
            return "Tracking forward" if self._run.direction > 0 else "Tracking backward"
        return ""

    def is_healing(self, ids: Iterable[int]) -> bool:
        return not self._outdated.isdisjoint(ids)

    def run(self, direction: int) -> None:
        """Track to the end of the work range, or to its start."""
        run = self._begin(self._session.work_range[direction > 0], direction, stepping=False)
        if run is not None and not self._job_for(run).requests:
            self._session.say(
                f"Nothing is left to track {'after' if direction > 0 else 'before'} this frame. "
                "To correct a point, drag it."
            )
        elif run is not None:
            self._replace_run(run)

    def step(self, direction: int) -> None:
        frame, current = self._playhead.frame, self._run
        goal = frame + direction
        if current and current.stepping and current.following and current.direction == direction:
            goal = frame + direction * min(abs(current.goal - frame) + 1, _MOST_STEPS_AHEAD)
        first, last = self._session.work_range
        if run := self._begin(
            min(goal, last) if direction > 0 else max(goal, first), direction, stepping=True
        ):
            self._replace_run(run)

    def heal(self, ids: Iterable[int]) -> None:
        """Track again whatever edits have outdated in these tracks, and leave the playhead alone."""
        self._outdated.update(ids)
        self._replan()

    def stop(self) -> None:
        if self.leading:
            self._playhead.hold()
        self._run = None
        self._outdated.clear()
        self._replan()

    def close(self) -> None:
        self.stop()
        self._timer.stop()
        self._watch.stop()

    def _watch_preparation(self) -> None:
        before, self.compiled = self.compiled, self._thread.preparation.compiled
        if self.compiled != before or self.preparing:
            self.changed.emit()

    def _begin(self, goal: int, direction: int, *, stepping: bool) -> _Course | None:
        selected, start = frozenset(self._session.selection), self._playhead.frame
        if not self._session.project.tracks:
            self._session.say("There is nothing to track yet. Click a point, or use Suggest points.")
        elif (goal - start) * direction <= 0:
            end = "last" if direction > 0 else "first"
            limited = f"Work is restricted, and frame {goal} is the {end}."
            self._session.say(
                f"This is the {end} frame." if goal == start and goal in (0, self._playhead.last) else limited
            )
        else:
            return _Course(selected if self.selected_only and selected else None, start, goal, stepping, True)
        return None

    def _replace_run(self, run: _Course) -> None:
        self._playhead.pause()
        self._run = run
        self._replan()

    def _job_for(self, run: _Course) -> Job:
        project = self._session.project
        ids = [track_id for track_id in project.tracks if run.only is None or track_id in run.only]
        return onward_job(project, ids, run.start, run.goal)

    def _on_edit(self, edit: Edit) -> None:
        if edit.cuttings:
            self.heal(cutting.track for cutting in edit.cuttings)
        elif self.active:
            self._replan()  # accepting changes what the trackers start from

    def _stop_following(self) -> None:
        if self._run is not None:
            self._run.following = False

    def _replan(self) -> None:
        # The next job is planned only when the last one's results are all in, so that it resumes after them.
        if self._task is None:
            self._start_next()
        else:
            self._task.cancelled.set()
        self.changed.emit()

    def _start_next(self) -> None:
        project = self._session.project
        job = healing_job(project, sorted(self._outdated & project.tracks.keys()))
        self._outdated = {request.track for request in job.requests}
        self._healing = bool(job.requests)
        if not self._healing and self._run is not None:
            job = self._job_for(self._run)
            if not job.requests:
                self._end_run()
        self.progress = 0.0
        if job.requests:
            self._task = TrackerTask(job, _HEALING_DELAY * self._healing)
            self._thread.start(self._task)
            self._timer.start()
        else:
            self._timer.stop()

    def _end_run(self) -> None:
        run, self._run = self._run, None
        if run is not None and run.stepping and run.following and not self.held:
            self._playhead.follow(run.goal)

    def _collect(self) -> None:
        task, deadline = self._task, time.monotonic() + _SLICE
        while task is not None and not task.results.empty() and time.monotonic() < deadline:
            if not task.cancelled.is_set() and self._picture_is_behind():
                return
            result = task.results.get()
            if isinstance(result, Finished):
                self._finish(task, result)
                return
            task.room.release()
            self._store(task, result)

    def _picture_is_behind(self) -> bool:
        waiting = self.held or not self._playhead.settled or time.monotonic() < self._next_frame_due
        return waiting and self.leading and not self._healing

    def _store(self, task: TrackerTask, batch: Batch) -> None:
        stored = self._session.project.store(task.job, batch, extend=not self._healing)
        if not task.cancelled.is_set():
            self.progress = batch.progress
            self.changed.emit()
            if batch.playhead is not None and self.leading and not self._healing:
                self._lead_to(batch.playhead)
        if stored:
            self._session.estimated.emit(int(batch.frames.min()), int(batch.frames.max()))

    def _lead_to(self, frame: int) -> None:
        # Tracks that catch up from behind, and passes that come back from a later pin, are not followed.
        if self._run is not None and (frame - self._playhead.target) * self._run.direction > 0:
            self._next_frame_due = time.monotonic() + _FRAME_TIME
            self._playhead.follow(frame)

    def _finish(self, task: TrackerTask, result: Finished) -> None:
        self._task = None
        self._session.report_warnings()
        if result.error is not None:
            self._run = None
            self._outdated.clear()
            self._session.complain(f"Tracking stopped. {result.error}")
        elif not task.cancelled.is_set():
            if self._healing:
                self._outdated.clear()
            else:
                self._end_run()
        self._replan()
