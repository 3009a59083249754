"""Open a video's container, and decode its packets so that each picture says which packet it came from."""

import os
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import av
from av.container import InputContainer

from pintrack.errors import PintrackError, lacks_memory
from pintrack.footage.foreign import is_cine, unreadable_cine
from pintrack.footage.sequence import single_picture

# Playlists open other files and addresses; the others show any text file, or a name pattern, as video.
REFUSED_FORMATS = {"concat", "dash", "hls", "imf", "rtp", "rtsp", "sap", "sdp", "webm_dash_manifest"}
REFUSED_FORMATS |= {"adf", "bin", "idf", "image2", "tty", "xbin"}
PICTURE_MARKS = (b"\xff\xd8\xff", b"\x89PNG", b"BM", b"P5", b"P6")
# Before PyAV 19, a title that is not UTF-8 is an error unless it is told otherwise.
_LENIENT: dict[str, Any] = {"metadata_errors": "replace"} if int(av.__version__.split(".")[0]) < 19 else {}
_LEAST_THREADS = 6  # pictures that a seek skips each take up a thread's turn, which would leave cores idle


@cache
def _options() -> dict[str, str]:
    formats = ",".join(sorted(set(av.formats_available) - REFUSED_FORMATS))
    return {"protocol_whitelist": "file", "format_whitelist": formats}


def open_video(path: Path, *, threads: bool = True) -> tuple[InputContainer, av.VideoStream]:
    try:
        # "file:" keeps a colon in the name from being taken for a protocol.
        container = av.open(f"file:{path}", container_options=_options(), **_LENIENT)
    except OSError as error:
        raise PintrackError(f"{path}: cannot be read: {error.strerror}") from error
    except av.FFmpegError as error:
        with path.open("rb") as file:
            head = file.read(12)
        if head.startswith(PICTURE_MARKS):
            raise single_picture(path) from error
        if is_cine(path, head):
            raise unreadable_cine(path) from error
        if head[4:8] == b"ftyp":
            raise PintrackError(f"{path}: the video is cut short or damaged: its index is missing") from error
        raise PintrackError(f"{path}: not a video or a TIFF stack, or damaged at its start") from error
    streams = video_streams(container)
    decodable = [stream for stream in streams if stream.codec_context is not None]
    if not decodable:
        container.close()
        raise PintrackError(f"{path}: " + ("its codec is not supported" if streams else "it holds no video"))
    stream = max(decodable, key=lambda stream: stream.codec_context.width * stream.codec_context.height)
    stream.codec_context.thread_type = "AUTO" if threads else "NONE"
    if threads and stream.codec_context.name == "h264" and (os.cpu_count() or 1) < _LEAST_THREADS:
        stream.codec_context.thread_count = _LEAST_THREADS
    return container, stream


def video_streams(container: InputContainer) -> list[av.VideoStream]:
    """List the streams of moving pictures: not a cover."""
    return [s for s in container.streams.video if not s.disposition & av.stream.Disposition.attached_pic]


def packets_of(container: InputContainer, stream: av.VideoStream) -> Iterator[Any]:
    """Yield the packets that hold data, as far as the file can be read."""
    try:
        for packet in container.demux(stream):
            if packet.size:
                yield packet
    except MemoryError:
        raise  # FFmpeg's is one of its errors too, and must not pass for the end of the file
    except (av.FFmpegError, IndexError):  # PyAV raises IndexError for a stream that appears midway
        return


def pictures_of(stream: av.VideoStream, packets: Iterable[tuple[int, Any]]) -> Iterator[av.VideoFrame]:
    """Decode numbered packets. Each picture's `pts` is the number of its packet.

    Timestamps can be missing, repeated or guessed differently after a seek; the numbers cannot.
    """
    for number, packet in packets:
        packet.pts, packet.dts = number, None
        yield from _decode(stream, packet)
    yield from _decode(stream, None)


def _decode(stream: av.VideoStream, packet: Any) -> list[av.VideoFrame]:
    try:
        return [picture for picture in stream.codec_context.decode(packet) if picture.pts is not None]
    except av.FFmpegError as error:
        if lacks_memory(error):
            raise
        return []  # whoever wanted the picture will find it missing
