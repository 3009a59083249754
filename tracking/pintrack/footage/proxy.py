"""A lossy copy of a video in short clips, any frame of which can be shown at once."""

import math
import secrets
import threading
from collections.abc import Generator
from contextlib import closing, suppress
from itertools import groupby
from pathlib import Path
from typing import TypeGuard

import av
import cv2
from av.video.reformatter import VideoReformatter

from pintrack.arrays import Array
from pintrack.footage.base import Footage
from pintrack.footage.proxy_clip import ClipReader, ClipWriter
from pintrack.footage.video import Video

CLIP = 16
"""Frames in each file."""
SLOW = 20 * 1920 * 1080
"""A video gets a proxy if a seek may have to decode more pixels than this."""
QUICK = 6 * 1920 * 1080
"""Up to this many, the video itself is as quick."""


def needs_proxy(footage: Footage) -> TypeGuard[Video]:
    # Deep grey footage is often dim and shown stretched, which eight bits could not stand in for.
    if not isinstance(footage, Video) or footage.deep_grey:
        return False
    return (footage.key_interval - 1) * footage.width * footage.height > SLOW


class Proxy:
    """`folder` is this video's alone. Any thread may read while another, or another process, makes clips."""

    def __init__(self, video: Video, folder: Path) -> None:
        self.video, self.folder = video, folder
        self._lock = threading.Lock()
        self._clip: ClipReader | None = None

    def is_quicker(self, frame: int) -> bool:
        return self.video.distance_to(frame) * self.video.width * self.video.height > QUICK

    def read(self, frame: int) -> Array | None:
        """Return the likeness of a frame, in its size and type, or None if there is none yet."""
        number = frame // CLIP
        with self._lock:
            try:
                if self._clip is None or self._clip.first != number * CLIP:
                    self._clip = ClipReader(self._path(number).read_bytes(), number * CLIP)
                picture = self._clip.picture(frame)
            except OSError:
                return None
            except (ValueError, av.FFmpegError):
                self._clip = None
                with suppress(OSError):
                    self._path(number).unlink()  # to be made again
                return None
            if picture is None:
                return None
            pixels = self.video.upright(picture)
        # Not by FFmpeg, which garbles colours when it scales to 16 bits.
        size = self.video.width, self.video.height
        return pixels if pixels.shape[1::-1] == size else cv2.resize(pixels, size)

    def make(self) -> Generator[tuple[float, int], None, None]:
        """Write the missing clips. After each frame, yield the share that is done and the bytes written."""
        count, present = math.ceil(len(self.video) / CLIP), set(self.folder.glob("*.clip"))
        missing = [number for number in range(count) if self._path(number) not in present]
        done, reformatter = count - len(missing), VideoReformatter()
        for _, pairs in groupby(enumerate(missing), lambda pair: pair[1] - pair[0]):
            run = [number for _, number in pairs]
            with closing(self.video.scan(run[0] * CLIP, (run[-1] + 1) * CLIP - 1)) as frames:
                for number, pictures in groupby(frames, lambda pair: pair[0] // CLIP):
                    writer = ClipWriter(number * CLIP, reformatter)
                    for frame, picture in pictures:
                        if {picture.width, picture.height} == {self.video.width, self.video.height}:
                            writer.add(frame, picture)
                        yield done / count, 0
                    done += 1
                    yield done / count, self._write(number, writer.finish())

    def _path(self, number: int) -> Path:
        return self.folder / f"{number}.clip"

    def _write(self, number: int, data: bytes) -> int:
        # Not synced, which would hold up the saving of edits: the checksum catches what a power cut spoils.
        self.folder.mkdir(parents=True, exist_ok=True)
        draft = self.folder / f"{secrets.token_hex(6)}.part"
        try:
            draft.write_bytes(data)
            draft.replace(self._path(number))
        finally:
            draft.unlink(missing_ok=True)
        return len(data)
