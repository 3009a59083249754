"""One file of a proxy: a checksum, a head, and for each frame the length and bytes of its MPEG-4 packet."""

import struct
import zlib
from fractions import Fraction
from typing import Final

import av
from av.video.frame import PictureType
from av.video.reformatter import ColorRange, Colorspace, VideoReformatter

# Every FFmpeg has this codec, and it is quick both ways. The quantiser gives about 40 dB.
_CODEC: Final = "mpeg4"
_QUALITY, _PIXELS = {"qmin": "5", "qmax": "5"}, "yuv420p"
_MOST_PIXELS, _LONGEST_SIDE = 2048 * 1200, 4096
_HEAD = struct.Struct("<2i")  # first frame, colour space
_NUMBER = struct.Struct("<I")


class ClipWriter:
    """A clip ends before the first frame that is missing or damaged, so that its places never shift."""

    def __init__(self, first: int, reformatter: VideoReformatter) -> None:
        self._head, self._next, self._reformatter = (first, 0), first, reformatter
        self._packets: list[bytes] = []
        self._encoder = av.CodecContext.create(_CODEC, "w")

    def add(self, frame: int, stored: av.VideoFrame) -> None:
        width, height = stored.width, stored.height
        if frame != self._next or stored.is_corrupt:
            return
        scale = min(1, (_MOST_PIXELS / (width * height)) ** 0.5, _LONGEST_SIDE / max(width, height))
        size = [max(2, round(side * scale / 2) * 2) for side in (width, height)]
        colours = Colorspace.ITU601 if stored.format.is_rgb or stored.format.has_palette else None
        picture = self._reformatter.reformat(
            stored, size[0], size[1], _PIXELS, dst_colorspace=colours, dst_color_range=ColorRange.MPEG
        )
        encoder = self._encoder
        if not self._packets:
            self._head = frame, picture.colorspace
            encoder.width, encoder.height, encoder.pix_fmt = picture.width, picture.height, _PIXELS
            encoder.time_base, encoder.options = Fraction(1, 25), _QUALITY
            encoder.gop_size, encoder.max_b_frames, encoder.thread_count = 250, 0, 1
        picture.pts, picture.time_base, picture.pict_type = frame, Fraction(1, 25), PictureType.NONE
        (packet,) = encoder.encode(picture)
        self._packets.append(bytes(packet))
        self._next += 1

    def finish(self) -> bytes:
        body = _HEAD.pack(*self._head) + b"".join(_NUMBER.pack(len(each)) + each for each in self._packets)
        return _NUMBER.pack(zlib.crc32(body)) + body


class ClipReader:
    """Raises ValueError if the data is not the whole clip that starts at frame `first`."""

    def __init__(self, data: bytes, first: int) -> None:
        self._data, self._offset = data, _NUMBER.size + _HEAD.size
        if len(data) < self._offset or _NUMBER.unpack_from(data)[0] != zlib.crc32(data[_NUMBER.size :]):
            raise ValueError("the clip is damaged")
        self.first: int
        self.first, self._colours = _HEAD.unpack_from(data, _NUMBER.size)
        if self.first != first:
            raise ValueError("the clip is out of place")
        self._decoder = av.CodecContext.create(_CODEC, "r")
        self._decoder.thread_count = 1
        self._pictures: list[av.VideoFrame] = []

    def picture(self, frame: int) -> av.VideoFrame | None:
        """Return None if the clip ends before the frame."""
        while len(self._pictures) <= frame - self.first:
            if self._offset == len(self._data):
                return None
            start = self._offset + _NUMBER.size
            self._offset = start + _NUMBER.unpack_from(self._data, self._offset)[0]
            # A packet made from bytes lacks the padding that FFmpeg reads, and decodes wrongly at random.
            packet = av.Packet(self._offset - start)
            packet.update(self._data[start : self._offset])
            (picture,) = self._decoder.decode(packet)
            if picture.is_corrupt:
                raise ValueError("the clip is damaged")
            picture.colorspace, picture.color_range = self._colours, ColorRange.MPEG
            self._pictures.append(picture)
        return self._pictures[frame - self.first]
