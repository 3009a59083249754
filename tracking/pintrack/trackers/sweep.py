"""One pass through the footage, one way, with all the tracks on a frame in one batch.

A tick is a frame that the filters step onto. A tracker with a lag reports on the frame that many ticks
back, so its ticks run on past the last frame wanted, and past the end of the span to give out the rest.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from typing import Any

import numpy as np

from pintrack.trackers.base import Reports, Tracker, stacked
from pintrack.trackers.passes import Pass

_AHEAD = 3


def _covered(stretches: Iterable[tuple[int, int]], direction: int) -> list[int]:
    """List the frames after each start, up to its end, once each and in the order of tracking."""
    frames: list[int] = []
    for start, end in sorted((start * direction, end * direction) for start, end in stretches):
        frames += range(max(start, frames[-1] if frames else start) + 1, end + 1)
    return [frame * direction for frame in frames]


def _prepared(tracker: Tracker[Any], frames: list[int], direction: int) -> Generator[Any, None, None]:
    """Decode and prepare a little ahead of the filters."""
    pool = ThreadPoolExecutor(1, thread_name_prefix="pintrack-ahead")
    waiting: deque[Future[Any]] = deque()
    try:
        for index in range(len(frames)):
            for later in frames[index + len(waiting) : index + _AHEAD]:
                waiting.append(pool.submit(tracker.prepare, later - direction, later))
            yield waiting.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


class Sweep:
    def __init__(self, tracker: Tracker[Any], passes: Sequence[Pass], direction: int) -> None:
        self._tracker, self._passes, self._direction = tracker, passes, direction
        self._lag = tracker.lag * direction
        self.ticks = _covered(((pass_.start, pass_.end + self._lag) for pass_ in passes), direction)
        self._running: list[Pass] = []
        self._state: Any = None
        self._draining: list[Pass] = []

    def run(self, park: Callable[[Pass], None]) -> Generator[tuple[int, list[Pass], Reports], None, None]:
        """Yield a frame, passes and their rows for every tick. Each pass goes to `park` when it stops."""
        way, joining = self._direction, defaultdict(list)
        for pass_ in self._passes:
            joining[pass_.start + way].append(pass_)
        nearer = min if way > 0 else max
        frames = _covered(
            ((pass_.start, nearer(pass_.end + self._lag, pass_.limit)) for pass_ in self._passes), way
        )
        with closing(_prepared(self._tracker, frames, way)) as prepared:
            for tick in self.ticks:
                self._join(joining.pop(tick, []))
                passes = self._draining + self._running
                parts = [pass_.tail.popleft() for pass_ in self._draining]
                if self._running:
                    hidden = np.array([tick in pass_.hidden for pass_ in self._running])
                    parts.append(self._tracker.step(self._state, next(prepared), hidden))
                    self._finish(tick)
                frame, stopping = tick - self._lag, passes
                try:
                    yield frame, passes, stacked(parts)
                    stopping = [pass_ for pass_ in passes if pass_.end == frame]
                finally:
                    self._release(stopping, tick, park)

    def _join(self, passes: list[Pass]) -> None:
        self._draining += [pass_ for pass_ in passes if pass_.tail]
        fresh = [pass_ for pass_ in passes if pass_.state is None and not pass_.tail]
        resumed = [pass_ for pass_ in passes if pass_.state is not None]
        if fresh or resumed:
            parts = [self._state] if self._running else []
            if fresh:
                pins, tracks = [pass_.pin for pass_ in fresh], [pass_.pins for pass_ in fresh]
                parts.append(self._tracker.start(pins, tracks, self._direction))
            self._state = self._tracker.join(parts + [pass_.state for pass_ in resumed])
            self._running = self._running + fresh + resumed

    def _finish(self, tick: int) -> None:
        """Have the passes that can go no further make up their minds."""
        over = np.array([pass_.limit == tick for pass_ in self._running])
        if not over.any():
            return
        passes = [pass_ for pass_ in self._running if pass_.limit == tick]
        targets = np.array([pass_.target for pass_ in passes])
        tails = self._tracker.finish(self._tracker.take(self._state, np.flatnonzero(over)), targets)
        for row, pass_ in enumerate(passes):
            pass_.state, pass_.tail = None, deque(rows.only([row]) for rows in tails)
        self._draining = self._draining + passes
        self._keep(np.flatnonzero(~over))

    def _release(self, passes: list[Pass], tick: int, park: Callable[[Pass], None]) -> None:
        if not passes:
            return
        leaving = set(passes)
        for row, pass_ in enumerate(self._running):
            if pass_ in leaving and pass_.partner is None:
                pass_.state = self._tracker.take(self._state, np.array([row]))
        self._draining = [pass_ for pass_ in self._draining if pass_ not in leaving]
        self._keep(np.flatnonzero([pass_ not in leaving for pass_ in self._running]))
        for pass_ in passes:
            if pass_.partner is None:
                pass_.start = tick
                park(pass_)

    def _keep(self, rows: Any) -> None:
        self._running = [self._running[row] for row in rows]
        self._state = self._tracker.take(self._state, rows) if len(rows) else None
