"""The trackers' results, in chunks of frames, so that only what was tracked takes memory or disk."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pintrack.arrays import Array, Bools, Ints
from pintrack.model.step import STEP, blank_steps
from pintrack.model.track import Run
from pintrack.project.clouds import NO_CLOUD, Clouds

CHUNK = 256
ROW = np.dtype([("step", STEP), ("cloud", "<i8")])
"""A row has an estimate if its position is not NaN."""
# Rows are moved about as plain bytes: NumPy copies records field by field, which is many times slower.
_RAW = np.dtype((np.void, ROW.itemsize))
_PROTECTED = dict(STEP.fields or {})["protected"][1]
_CLOUD = STEP.itemsize


_BLANK = np.array([(blank_steps(1)[0], NO_CLOUD)], ROW).view(_RAW).repeat(CHUNK)


def blank_rows(count: int) -> Array:
    return _BLANK[:1].repeat(count).view(ROW)


def has_estimate(rows: Array) -> Bools:
    known: Bools = ~np.isnan(rows["step"]["position"][..., 0])
    return known


def _holds_protected(raw: Array) -> bool:
    return bool(raw.view(np.uint8)[_PROTECTED :: ROW.itemsize].any())


@dataclass(frozen=True, eq=False)
class Cutting:
    """The estimates of one track over a run of frames, taken out so that undo can put them back."""

    track: int
    run: Run
    parts: tuple[tuple[int, Array], ...] = ()
    """The first frame and the rows of each part that holds an estimate. No part straddles two chunks."""
    extent: Bools | None = None
    """Which frames of the run count as tracked. None leaves that as it is."""

    @property
    def holds_protected(self) -> bool:
        return any(_holds_protected(rows) for _, rows in self.parts)

    @property
    def size(self) -> int:
        return sum(rows.nbytes for _, rows in self.parts)


class Estimates:
    def __init__(self, frame_count: int) -> None:
        self.clouds = Clouds()
        self.revisions: Counter[int] = Counter()
        """Goes up whenever a track's rows may have changed."""
        self._frame_count = frame_count
        self._chunks: dict[tuple[int, int], Array] = {}
        self._extents: dict[int, Bools] = {}
        self._touched: set[tuple[int, int]] = set()

    def copy(self) -> "Estimates":
        """The two share their chunks, each until it writes one."""
        other = Estimates(self._frame_count)
        for chunk in self._chunks.values():
            chunk.flags.writeable = False
        other._chunks = dict(self._chunks)
        other._extents.update({track: extent.copy() for track, extent in self._extents.items()})
        return other

    def extent(self, track: int) -> Bools:
        """The frames that have been tracked. Edits and undo leave it, so that it says what to track again."""
        if track not in self._extents:
            self._extents[track] = np.zeros(self._frame_count, bool)
        return self._extents[track]

    def rows(self, tracks: Sequence[int], first: int, last: int) -> Array:
        """Return a copy of (tracks, frames) ROW, blank where there is no estimate."""
        raw = np.empty((len(tracks), max(last - first + 1, 0)), _RAW)
        for index, within, start in _pieces(first, last):
            target = raw[:, start - first : start - first + within.stop - within.start]
            for row, track in enumerate(tracks):
                target[row] = self._chunks.get((track, index), _BLANK)[within]
        return raw.view(ROW)

    def write(self, tracks: Ints, frames: Ints, steps: Array, particles: Array | None) -> None:
        """Overwrite rows, other than protected ones. With no `particles`, they keep their clouds."""
        rows = np.zeros(len(steps), ROW)
        rows["step"] = steps
        if particles is not None:
            rows["cloud"] = self.clouds.add(particles)
        width = STEP.itemsize if particles is None else ROW.itemsize
        source = rows.view(np.uint8).reshape(len(rows), ROW.itemsize)[:, :width]
        for row, (track, frame) in enumerate(zip(tracks.tolist(), frames.tolist(), strict=True)):
            index, offset = divmod(frame, CHUNK)
            start = offset * ROW.itemsize
            chunk = self._writable(track, index).view(np.uint8)
            if not chunk.item(start + _PROTECTED):
                chunk[start : start + width] = source[row]

    def holds_protected(self, track: int) -> bool:
        chunks = (self._chunks.get((track, index)) for index in range(self._frame_count // CHUNK + 1))
        return any(_holds_protected(chunk) for chunk in chunks if chunk is not None)

    def exchange(self, cutting: Cutting) -> Cutting:
        """Put `cutting` in place of what its run holds, and return that."""
        track, parts = cutting.track, []
        self.revisions[track] += 1
        for index, within, start in _pieces(*cutting.run):
            chunk = self._chunks.get((track, index))
            if chunk is None or not has_estimate(chunk[within].view(ROW)).any():
                continue
            self._touched.add((track, index))
            if within == slice(0, CHUNK):
                parts.append((start, self._chunks.pop((track, index))))
                continue
            parts.append((start, chunk[within].copy()))
            chunk = self._writable(track, index)
            chunk[within] = _BLANK[within]
            if not has_estimate(chunk.view(ROW)).any():
                del self._chunks[track, index]
        for start, raw in cutting.parts:
            index, offset = divmod(start, CHUNK)
            self._writable(track, index)[offset : offset + len(raw)] = raw
        extent, frames = None, slice(cutting.run[0], cutting.run[1] + 1)
        if cutting.extent is not None:
            extent, self.extent(track)[frames] = self.extent(track)[frames].copy(), cutting.extent
        return Cutting(track, cutting.run, tuple(parts), extent)

    def copy_out(self, track: int, run: Run) -> Cutting:
        """Return what a run holds, with its extent, and leave it there."""
        chunks = ((self._chunks.get((track, index)), within, start) for index, within, start in _pieces(*run))
        parts = ((start, chunk[within].copy()) for chunk, within, start in chunks if chunk is not None)
        filled = tuple(part for part in parts if has_estimate(part[1].view(ROW)).any())
        return Cutting(track, run, filled, self.extent(track)[run[0] : run[1] + 1].copy())

    def extend_over(self, cutting: Cutting) -> None:
        """Count the frames that `cutting` has estimates for as tracked."""
        for start, raw in cutting.parts if cutting.extent is None else ():
            target = self.extent(cutting.track)[start : start + len(raw)]
            target |= has_estimate(raw.view(ROW))[: len(target)]

    def chunk_keys(self) -> list[tuple[int, int]]:
        """List the track and the index of every chunk."""
        return list(self._chunks)

    def chunk_bytes(self, track: int, index: int) -> bytes | None:
        chunk = self._chunks.get((track, index))
        return None if chunk is None else chunk.tobytes()

    def load_chunk(self, track: int, index: int, rows: Array) -> None:
        """Rows that are read-only are copied only when they are first written."""
        self._chunks[track, index] = rows.view(_RAW)

    def take_touched(self) -> set[tuple[int, int]]:
        """Return the chunks written or emptied since the last call."""
        touched, self._touched = self._touched, set()
        return touched

    def cloud_serials(self) -> Ints:
        """List the clouds that some estimate refers to."""
        if not self.clouds.blocks:
            return np.empty(0, np.int64)
        columns = (
            np.ndarray(CHUNK, "<i8", chunk, _CLOUD, (ROW.itemsize,)) for chunk in self._chunks.values()
        )
        serials = np.concatenate([np.empty(0, np.int64), *columns])
        return np.compress(serials != NO_CLOUD, serials)

    def _writable(self, track: int, index: int) -> Array:
        self.revisions[track] += 1
        self._touched.add((track, index))
        chunk = self._chunks.get((track, index))
        if chunk is None or not chunk.flags.writeable:
            chunk = self._chunks[track, index] = (_BLANK if chunk is None else chunk).copy()
        return chunk


def _pieces(first: int, last: int) -> Iterator[tuple[int, slice, int]]:
    """Cut a run at the chunks' borders. Yield the chunk's index, the slice of it, and its first frame."""
    while first <= last:
        index, offset = divmod(first, CHUNK)
        count = min(CHUNK - offset, last - first + 1)
        yield index, slice(offset, offset + count), first
        first += count
