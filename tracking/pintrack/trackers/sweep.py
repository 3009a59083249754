"""One pass through the footage, one way, with all the points on a frame in one batch.

A tick is a frame that the filters step onto. A tracker with a lag reports on the frame that many ticks
back, so its ticks run on past the last frame wanted, and past the end of the span to give out the rest.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from typing import Any

import numpy as np

from pintrack.trackers.base import PointTracker, Reports, stacked
from pintrack.trackers.passes import Pass

_AHEAD = 3


def _covered(stretches: Iterable[tuple[int, int]], direction: int) -> list[int]:
    """List the frames after each start, up to its end, once each and in the order of tracking."""
    frames: list[int] = []
    for start, end in sorted((start * direction, end * direction) for start, end in stretches):
        frames += range(max(start, frames[-1] if frames else start) + 1, end + 1)
    return [frame * direction for frame in frames]


def _prepared(tracker: PointTracker[Any], frames: list[int], direction: int) -> Generator[Any, None, None]:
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
    def __init__(self, tracker: PointTracker[Any], legs: Sequence[Pass], direction: int) -> None:
        self._tracker, self._legs, self._direction = tracker, legs, direction
        self._lag = tracker.lag * direction
        self.ticks = _covered(((leg.start, leg.end + self._lag) for leg in legs), direction)
        self._running: list[Pass] = []
        self._state: Any = None
        self._draining: list[Pass] = []

    def run(self, park: Callable[[Pass], None]) -> Generator[tuple[int, list[Pass], Reports], None, None]:
        """Yield a frame, legs and their rows for every tick. Each leg goes to `park` when it stops."""
        way, joining = self._direction, defaultdict(list)
        for leg in self._legs:
            joining[leg.start + way].append(leg)
        nearer = min if way > 0 else max
        frames = _covered(((leg.start, nearer(leg.end + self._lag, leg.limit)) for leg in self._legs), way)
        with closing(_prepared(self._tracker, frames, way)) as prepared:
            for tick in self.ticks:
                self._join(joining.pop(tick, []))
                legs = self._draining + self._running
                parts = [leg.tail.popleft() for leg in self._draining]
                if self._running:
                    hidden = np.array([tick in leg.hidden for leg in self._running])
                    parts.append(self._tracker.step(self._state, next(prepared), hidden))
                    self._finish(tick)
                frame, stopping = tick - self._lag, legs
                try:
                    yield frame, legs, stacked(parts)
                    stopping = [leg for leg in legs if leg.end == frame]
                finally:
                    self._release(stopping, tick, park)

    def _join(self, legs: list[Pass]) -> None:
        self._draining += [leg for leg in legs if leg.tail]
        fresh = [leg for leg in legs if leg.state is None and not leg.tail]
        resumed = [leg for leg in legs if leg.state is not None]
        if fresh or resumed:
            parts = [self._state] if self._running else []
            if fresh:
                pins, tracks = [leg.pin for leg in fresh], [leg.pins for leg in fresh]
                parts.append(self._tracker.start(pins, tracks, self._direction))
            self._state = self._tracker.join(parts + [leg.state for leg in resumed])
            self._running = self._running + fresh + resumed

    def _finish(self, tick: int) -> None:
        """Have the legs that can go no further make up their minds."""
        over = np.array([leg.limit == tick for leg in self._running])
        if not over.any():
            return
        legs = [leg for leg in self._running if leg.limit == tick]
        targets = np.array([leg.target for leg in legs])
        tails = self._tracker.finish(self._tracker.take(self._state, np.flatnonzero(over)), targets)
        for row, leg in enumerate(legs):
            leg.state, leg.tail = None, deque(rows.only([row]) for rows in tails)
        self._draining = self._draining + legs
        self._keep(np.flatnonzero(~over))

    def _release(self, legs: list[Pass], tick: int, park: Callable[[Pass], None]) -> None:
        if not legs:
            return
        leaving = set(legs)
        for row, leg in enumerate(self._running):
            if leg in leaving and leg.partner is None:
                leg.state = self._tracker.take(self._state, np.array([row]))
        self._draining = [leg for leg in self._draining if leg not in leaving]
        self._keep(np.flatnonzero([leg not in leaving for leg in self._running]))
        for leg in legs:
            if leg.partner is None:
                leg.start = tick
                park(leg)

    def _keep(self, rows: Any) -> None:
        self._running = [self._running[row] for row in rows]
        self._state = self._tracker.take(self._state, rows) if len(rows) else None
