"""A bounded store of frames that threads can share."""

import threading
from collections import OrderedDict
from typing import Generic, TypeVar

T = TypeVar("T")


class FrameCache(Generic[T]):
    """Forgets the least recently used frames when over its limit, but always holds the newest."""

    def __init__(self, limit: int) -> None:
        self.limit = limit
        self.size = 0
        self._entries: OrderedDict[int, tuple[T, int]] = OrderedDict()
        self._lock = threading.Lock()

    def __contains__(self, frame: int) -> bool:
        return frame in self._entries

    def get(self, frame: int) -> T | None:
        with self._lock:
            if frame not in self._entries:
                return None
            self._entries.move_to_end(frame)
            return self._entries[frame][0]

    def put(self, frame: int, value: T, size: int) -> None:
        with self._lock:
            self._forget(frame)
            self._entries[frame] = value, size
            self.size += size
            while self.size > self.limit and len(self._entries) > 1:
                self._forget(next(iter(self._entries)))

    def discard(self, frame: int) -> None:
        with self._lock:
            self._forget(frame)

    def clear(self) -> None:
        with self._lock:
            self._entries.clear()
            self.size = 0

    def _forget(self, frame: int) -> None:
        if frame in self._entries:
            self.size -= self._entries.pop(frame)[1]
