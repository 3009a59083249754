"""Decoders that each keep their place in a video, and the pool that lends them to threads."""

import math
import threading
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import Any

import av
from av.video.frame import PictureType

from pintrack.footage.packets import open_video, packets_of, pictures_of
from pintrack.footage.video_index import VideoIndex

MAX_DECODERS = 3
"""One for the window, and one for each direction of tracking."""
NEAR = 8
"""Decoding this many frames more costs about as much as a seek."""
MOST_HELD = 96 * 2**20
"""By all idle decoders: FFmpeg keeps the memory of a decoder's pictures until it is closed, cached or not."""
TRUSTED_CODECS = ("av1", "h264", "hevc", "mpeg2video", "vp9")
"""Their standards say what a key frame is, so seeks in them need no trial."""
_TRIED = 3
"""Frames compared in a trial of seeking."""


class _Astray(Exception):
    """The packets after a seek are not those that playing meets."""


class Decoder:
    """For one thread at a time."""

    def __init__(self, path: Path, index: VideoIndex, marks: dict[Any, int], *, threads: bool = True) -> None:
        self._index, self._marks = index, marks
        self._open = partial(open_video, path, threads=threads)
        self._container, self._stream = self._open()
        self._pictures: Iterator[av.VideoFrame] = iter(())
        self._is_h264 = self._stream.codec_context.name == "h264"
        self._unread = True
        self.next_frame: float = math.inf
        """The earliest frame that can be reached without a seek."""
        self.wanted_from = 0
        """Earlier frames are left out if no other frame is built on them."""
        self.whole_from = 0
        """No frame from here on has been left out so far."""
        self.held = 0
        """Bytes of its pictures that were put in a cache."""

    def start_at(self, key: int) -> None:
        """Go to a key of the index."""
        self.next_frame, self.whole_from = self._index.keys[key].frame, 0
        self._pictures = self._vouched(key)

    def _vouched(self, key: int) -> Iterator[av.VideoFrame]:
        """Yield pictures that are as playing gives them, starting ever earlier until that is sure."""
        step = 1
        while key > 0:
            with suppress(_Astray):
                pictures = self._from(key)
                for picture in pictures:
                    frame = self._index.frames[picture.pts]
                    if self._index.keys[key].frame <= frame <= self.next_frame and self._is_whole(picture):
                        yield picture
                        yield from pictures
                        return
                    if frame >= self.next_frame:
                        break
            key, step = key - step, 2 * step
        with suppress(_Astray):  # the file has changed, and its frames will be found missing
            yield from self._from(0)

    def _is_whole(self, picture: av.VideoFrame) -> bool:
        """Say whether a picture owes nothing to those before the place where decoding began."""
        # H.264's decoder gives nothing until then, also with intra refresh. Some old ones name no type.
        unnamed = picture.pict_type == PictureType.NONE
        return not picture.is_corrupt and (picture.key_frame or unnamed or self._is_h264)

    def _from(self, key: int) -> Iterator[av.VideoFrame]:
        # Containers seek inexactly: aim ever earlier, and in the end read from the start.
        first, aim, packets = self._index.keys[key].packet, key, None
        if not self._unread and "new_extradata" in self._index.settings:
            self._reopen()  # only a new decoder has the first headers
        while aim > 0 and packets is None:
            packets = self._seek(aim, key)
            aim -= key - aim + 1
        if packets is None:
            if not self._unread:
                self._reopen()
            packets = islice(packets_of(self._container, self._stream), first, None)
        self._unread = False
        return pictures_of(self._stream, self._prepared(packets, first))

    def _reopen(self) -> None:
        self._container.close()
        self._container, self._stream = self._open()
        self._unread = True

    def _prepared(self, packets: Iterator[Any], first: int) -> Iterator[tuple[int, Any]]:
        """Number the packets, and give each what it would have had in playing."""
        index, context = self._index, self._stream.codec_context
        for number in range(first, len(index.frames)):
            packet = next(packets, None)
            if packet is None or packet.size != index.sizes[number]:
                raise _Astray
            for given in index.settings.values():
                latest = max((at for at in given if at <= first), default=-1) if number == first else number
                if latest in given:
                    packet.set_sidedata(given[latest])
            # Only in H.264 is a picture that is marked as no reference sure to be none.
            if self._is_h264:
                frame = int(index.frames[number])
                unwanted = 0 <= frame < self.wanted_from
                context.skip_frame = "NONREF" if unwanted else "DEFAULT"
                self.whole_from = max(self.whole_from, (frame + 1) * unwanted)
            yield number, packet

    def _seek(self, aim: int, key: int) -> Iterator[Any] | None:
        """Seek to key `aim`, and return the packets from key `key` on, unless it was overshot."""
        stamp = self._index.keys[aim].stamp
        if stamp is None:
            return None
        self._unread = False
        try:
            self._container.seek(stamp, stream=self._stream)
        except av.FFmpegError:
            return None
        packets = packets_of(self._container, self._stream)
        for packet in packets:
            found = self._marks.get((packet.pos, packet.size), -1)
            if found >= key:
                return chain([packet], packets) if found == key else None
        return None

    def advance(self, last: int) -> Iterator[tuple[int, av.VideoFrame]]:
        """Yield frames and their pictures until frame `last` has been passed."""
        while self.next_frame <= last:
            picture = next(self._pictures, None)
            if picture is None:
                self.next_frame = math.inf
                return
            frame = int(self._index.frames[picture.pts])
            # Frames shown before the key may lean on pictures that this decoder has not seen.
            if frame >= self.next_frame:
                self.next_frame = frame + 1
                yield frame, picture

    def close(self) -> None:
        self._pictures = iter(())
        self._container.close()


def _pixels(picture: av.VideoFrame) -> bytes:
    with suppress(av.FFmpegError):  # reading a frame says that its pixels are not supported
        return picture.to_ndarray(format="rgb24").tobytes()
    return b""


class DecoderPool:
    """Readers at different places each get a decoder of their own, so that none makes another seek."""

    def __init__(self, path: Path, index: VideoIndex) -> None:
        self._path, self._index = path.absolute(), index
        self._key_frames = [key.frame for key in index.keys]
        self._marks = {key.mark: number for number, key in enumerate(index.keys)}
        self._idle: list[Decoder] = []  # least recently used first
        self._busy: list[int] = []  # the frame that each lent decoder is heading for
        self._changed = threading.Condition()
        self._closed = False

    def key_before(self, frame: int) -> int:
        return bisect_right(self._key_frames, frame) - 1

    def reaches(self, decoder: Decoder, frame: int) -> bool:
        """Say whether decoding on is no slower than seeking."""
        key_frame = self._key_frames[self.key_before(frame)]
        return key_frame - 1 <= decoder.next_frame <= frame and decoder.whole_from <= frame

    def distance_to(self, frame: int) -> float:
        """Count the frames to decode on the way to one: infinity if another reader must finish first."""
        with self._changed:
            if not self._is_free_for(frame):
                return math.inf
            places = [decoder.next_frame for decoder in self._idle if self.reaches(decoder, frame)]
        return frame - max(places, default=self._key_frames[self.key_before(frame)])

    def spare(self, *, threads: bool = True) -> "closing[Decoder]":
        """Make a decoder that is not the pool's."""
        return closing(Decoder(self._path, self._index, self._marks, threads=threads))

    def ends_well(self) -> bool:
        """Say whether the last packet decodes without error."""
        frame = int(self._index.frames[-1])
        if frame < 0:
            return bool((self._index.frames[-4:] < 0).sum() > 1)  # the second fields of interlaced video
        # With threads, a picture can come out before it has been marked corrupt.
        with self.spare(threads=False) as decoder:
            decoder.start_at(max(0, self.key_before(frame) - 1))
            return any(at == frame and not picture.is_corrupt for at, picture in decoder.advance(frame))

    def seeks_well(self) -> bool:
        """Say whether a new decoder gives the same pictures from the second key as from the first."""
        if len(self._key_frames) < 2 or self._index.codec in TRUSTED_CODECS:
            return True
        first, runs = self._key_frames[1], []
        for key in (0, 1):
            with self.spare() as decoder:
                decoder.start_at(key)
                runs.append({at: each for at, each in decoder.advance(first + _TRIED - 1) if at >= first})
        # Where a container knows no key frames it calls them all so, and only the decoder could tell better.
        unmarked = len(self._key_frames) > self._index.frames.max() and not self._index.intra_only
        if unmarked and any(each.pict_type == PictureType.NONE for each in runs[0].values()):
            return False
        played, sought = ({at: _pixels(each) for at, each in run.items()} for run in runs)
        return played == sought

    @contextmanager
    def lend(self, frame: int) -> Iterator[Decoder]:
        decoder = self._take(frame)
        try:
            decoder = decoder or Decoder(self._path, self._index, self._marks)
            yield decoder
        except BaseException:
            if decoder:
                decoder.next_frame = math.inf
            raise
        finally:
            with self._changed:
                self._busy.remove(frame)
                if decoder and self._closed:
                    decoder.close()
                elif decoder:
                    self._idle.append(decoder)
                    self._shed()
                self._changed.notify_all()

    def _shed(self) -> None:
        while sum(decoder.held for decoder in self._idle) > MOST_HELD:
            fullest = max(self._idle, key=lambda decoder: decoder.held)
            self._idle.remove(fullest)
            fullest.close()

    def _is_free_for(self, frame: int) -> bool:
        # A decoder about to arrive next to this frame is worth waiting for.
        return len(self._busy) < MAX_DECODERS and all(abs(frame - other) > NEAR for other in self._busy)

    def _take(self, frame: int) -> Decoder | None:
        """Reserve the best idle decoder, or return None to have a new one made."""
        with self._changed:
            self._changed.wait_for(lambda: self._is_free_for(frame))
            self._busy.append(frame)
            near = [decoder for decoder in self._idle if self.reaches(decoder, frame)]
            if near:
                decoder = max(near, key=lambda decoder: decoder.next_frame)
            elif len(self._idle) + len(self._busy) > MAX_DECODERS:
                decoder = self._idle[0]
            else:
                return None
            self._idle.remove(decoder)
            return decoder

    def close(self) -> None:
        with self._changed:
            self._closed = True
            while self._idle:
                self._idle.pop().close()
