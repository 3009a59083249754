"""Video files, through PyAV."""

import threading
import warnings
from collections.abc import Callable, Generator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import av
import numpy as np
from av.video.reformatter import VideoReformatter

from pintrack.arrays import Array
from pintrack.errors import PintrackError, PintrackWarning
from pintrack.footage.cache import FrameCache
from pintrack.footage.cached import CachedFootage
from pintrack.footage.decoder import Decoder, DecoderPool
from pintrack.footage.pixels import Turn, turn_of_matrix
from pintrack.footage.video_index import index_video

_AROUND = 12
"""Frames kept before one that was sought, for stepping about it."""


class Video(CachedFootage):
    """Frames passed on the way to another are kept as decoded, which is smaller and costs no conversion.

    That is what makes reading backward fast: one run from a key frame serves many steps, and the next run is
    made meanwhile.
    """

    def __init__(self, path: Path, cache_bytes: int, numbering: int) -> None:
        super().__init__(path, cache_bytes // 4, numbering)
        self._passed = FrameCache[av.VideoFrame](cache_bytes - cache_bytes // 4)
        self._threads = threading.local()
        self._frame_bytes = 1
        self._lost: set[int] = set()
        self._reading_back = threading.Lock()
        index = index_video(path)
        self._pool = DecoderPool(path, index)
        try:
            if index.open_ended and not index.cut_short and not self._pool.ends_well():
                index = index_video(path, partial_end=True)
                self._pool = DecoderPool(path, index)
            if not self._pool.seeks_well():
                index = replace(index, keys=index.keys[:1])
                self._pool = DecoderPool(path, index)
            self._set_times(index.times, int(index.frames.max()) + 1)
            self.key_interval = int(np.diff([key.frame for key in index.keys], append=len(self)).max())
            if index.cut_short:
                self._note(f"the video is cut short: only its first {len(self)} frames open")
            if index.left_out:
                self._note(f"the video is damaged: frames left out: {index.left_out}")
            self._note(*index.notes)
            first = self._stored(0)
            if first is None:
                raise PintrackError(f"{path}: the video is damaged: its first frame cannot be decoded")
            matrix = first.side_data.get("DISPLAYMATRIX")
            self.turn = turn_of_matrix(np.frombuffer(bytes(matrix), np.int32)) if matrix else Turn()
            self._set_pixel_aspect(self.turn.aspect(index.pixel_aspect))
            self._format, white = _format_for(first.format)
            self.deep_grey = self._format.startswith("gray") and self._format != "gray"
            self._passed.put(0, first, _size(first))
            self._settle(white)
        except BaseException:
            self.close()
            raise

    def distance_to(self, frame: int) -> float:
        """Tell how many frames would now have to be decoded before this one."""
        return 0 if frame in self._pictures or frame in self._passed else self._pool.distance_to(frame)

    def fetch(self, frame: int, given_up: Callable[[], bool]) -> None:
        """Decode up to a frame, so that reading it is quick. Once `given_up` is true it must stay so."""
        self._check_frame(frame)
        if frame not in self._pictures:
            self._stored(frame, backward=self._is_backward(frame), given_up=given_up)

    def glance(self, frame: int) -> Array:
        # Keeping the frames before each would use up the decoder, and the next would go back to the key.
        self._check_frame(frame)
        stored = None if frame in self._pictures else self._stored(frame, around=0)
        if stored is None or stored.is_corrupt:
            return self.read(frame)
        self._passed.discard(frame)
        return self._keep(frame, self.upright(stored))

    def scan(self, first: int, last: int) -> Generator[tuple[int, av.VideoFrame], None, None]:
        """Yield a run of frames as they are stored, sparing the cache and the readers' decoders."""
        with self._pool.spare() as decoder:
            decoder.wanted_from = first
            decoder.start_at(self._pool.key_before(first))
            yield from (each for each in decoder.advance(last) if first <= each[0] <= last)

    def upright(self, stored: av.VideoFrame) -> Array:
        """Turn a stored picture into one such as `read` returns."""
        if not hasattr(self._threads, "reformatter"):
            self._threads.reformatter = VideoReformatter()  # slow to set up, and not for sharing
        try:
            picture = self._threads.reformatter.reformat(stored, format=self._format).to_ndarray()
        except av.FFmpegError as error:
            raise PintrackError(f"{self.path}: its {stored.format.name} pixels are not supported") from error
        return self.turn.apply(picture)

    def _is_backward(self, frame: int) -> bool:
        # A reader that trails another, as the window does a tracker, has later frames cached too.
        ahead = any(frame + step in self._pictures for step in range(1, _AROUND))
        return ahead and frame - 1 not in self._pictures

    def _warn(self, effect: str, frame: int) -> None:
        message = f"{self.path}: the video is damaged: {effect}"
        if message not in self.warnings:
            self.warnings += (message,)
            warnings.warn(f"{message} (first met on frame {frame})", PintrackWarning, stacklevel=4)

    def _decode(self, frame: int) -> Array:
        shown, backward = frame, self._is_backward(frame)
        while (stored := self._stored(shown, backward=backward)) is None:
            if shown == 0:
                raise PintrackError(f"{self.path}: frame {frame} cannot be decoded: has the file changed?")
            shown -= 1
        if shown != frame:
            self._warn("frames that cannot be decoded repeat the one before", frame)
        elif stored.is_corrupt:
            self._warn("parts of some frames are the decoder's guess", frame)
        picture = self.upright(stored)
        self._passed.discard(frame)
        if backward:
            self._read_back(frame, self._passed.limit // 2 // self._frame_bytes)
        return picture

    def _read_back(self, frame: int, reach: int) -> None:
        """Decode the nearest missing frames before `frame` on another thread."""
        earlier = range(frame - 1, max(frame - reach, -1), -1)
        missing = next(
            (each for each in earlier if each not in self._passed and each not in self._pictures), None
        )

        def work(frame: int) -> None:
            try:
                # Whoever reads the frame meets the same error, and can report it.
                with suppress(PintrackError, av.FFmpegError):
                    self._stored(frame, backward=True)
            finally:
                self._reading_back.release()

        if missing is not None and self._reading_back.acquire(blocking=False):
            threading.Thread(target=work, args=(missing,), name="pintrack-read-back").start()

    def _stored(
        self,
        frame: int,
        *,
        backward: bool = False,
        around: int = _AROUND,
        given_up: Callable[[], bool] = lambda: False,
    ) -> av.VideoFrame | None:
        """Return a frame as the decoder gives it, or None if it gives none or the caller gives up."""
        if (picture := self._passed.get(frame)) is not None or frame in self._lost:
            return picture
        with self._pool.lend(frame) as decoder:
            if (picture := self._passed.get(frame)) is not None or given_up():
                return picture  # another thread got there while this one waited
            # One run fills at most half, so that two readers going backward do not evict each other.
            decoder.wanted_from = frame - (
                self._passed.limit // 2 // self._frame_bytes if backward else around
            )
            if not self._pool.reaches(decoder, frame):
                decoder.start_at(self._pool.key_before(frame))
            picture = self._run(decoder, frame, given_up)
            if picture is None and not given_up():
                self._lost.add(frame)
            return picture

    def _run(self, decoder: Decoder, wanted: int, given_up: Callable[[], bool]) -> av.VideoFrame | None:
        for frame, picture in decoder.advance(wanted):
            if self._closed:
                raise PintrackError(f"{self.path}: the footage has been closed")
            size = self._frame_bytes = _size(picture)
            if frame >= decoder.wanted_from and (wanted - frame) * size < self._passed.limit // 2:
                self._passed.put(frame, picture, size)
                decoder.held += size * (frame != wanted)
            if frame == wanted:
                return picture
            if given_up():
                break
        return None

    def close(self) -> None:
        super().close()
        self._pool.close()
        self._passed.clear()


def _size(picture: av.VideoFrame) -> int:
    return picture.width * picture.height * max(8, picture.format.padded_bits_per_pixel) // 8


def _format_for(stored: av.VideoFormat) -> tuple[str, float | None]:
    """Choose the pixel format to return, and its white; None where the values must tell."""
    bits = max(component.bits for component in stored.components)
    if not stored.name.startswith(("gray", "ya", "mono")):
        if bits <= 8:
            return "rgb24", 255.0
        # FFmpeg garbles the colours of an odd width on the quicker way, to packed 16-bit RGB.
        return "gbrp16le" if stored.width % 2 else "rgb48le", 65535.0
    if bits <= 8:
        return "gray", 255.0
    return (f"gray{bits}le", 2.0**bits - 1) if bits < 16 else ("gray16le", None)
