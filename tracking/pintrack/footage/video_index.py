"""Which packet of a video holds each frame, when it is shown, and where decoding can start."""

import math
import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import av
import numpy as np
from av.container import InputContainer

from pintrack.arrays import Array, Floats, Ints
from pintrack.errors import PintrackError
from pintrack.footage.base import ASSUMED_RATE
from pintrack.footage.clock import times_of
from pintrack.footage.packets import open_video, packets_of, pictures_of, video_streams
from pintrack.footage.sequence import single_picture
from pintrack.limits import MOST_FRAMES, check_most, check_picture

PACKET = np.dtype(
    [
        ("pts", "f8"),
        ("dts", "f8"),
        ("pos", "i8"),
        ("size", "i8"),
        ("key", "?"),
        ("discard", "?"),
        ("bad", "?"),
    ]
)
REORDER_DEPTH = 16
"""The furthest that H.264 and HEVC move a picture between decoding order and display order."""
DECODE_TIME_FORMATS = ("avi", "asf", "h264", "hevc", "m4v", "mpegvideo")
"""These store no display times: what FFmpeg reports for them is a guess."""
OPEN_ENDED_FORMATS = ("flv", "h264", "hevc", "m4v", "mpeg", "mpegts", "mpegvideo")
"""These do not say how long they are."""
UNTIMED_FORMATS = ("fits", "mpjpeg", "ser")
"""FFmpeg makes up a rate for these, as it does for raw streams and runs of pictures."""
SPARE_PACKET_CODECS = ("mpeg4", "vp8")
"""Sound streams of these can have packets that give no picture."""


@dataclass(frozen=True)
class Key:
    """A packet at which decoding can start."""

    packet: int
    frame: int
    """The first frame that comes out right from here."""
    stamp: int | None
    mark: tuple[int, int] | None
    """Offset and size, by which the packet is known after a seek."""


@dataclass(frozen=True)
class VideoIndex:
    codec: str
    intra_only: bool
    frames: Ints
    """The frame that each packet shows, or -1."""
    sizes: Ints
    """Of each packet, by which a seek that has gone astray is known."""
    times: Floats | None
    keys: list[Key]
    settings: dict[str, dict[int, Any]]
    """The palettes and codec headers that the container attaches to packets, by kind and packet."""
    pixel_aspect: float | None
    notes: list[str]
    cut_short: bool
    open_ended: bool
    """Only decoding the last packet can tell whether the file is whole."""
    left_out: int
    """How many frames were found not to decode, and have no number."""


def index_video(path: Path, *, partial_end: bool = False) -> VideoIndex:
    """Read the packets without decoding them, unless their timestamps do not give the display order.

    `partial_end` says that the last packet is known to be incomplete.
    """
    container, stream = open_video(path)
    with container:
        check_picture(stream.codec_context.width, stream.codec_context.height, path)
        rows, settings = _read_packets(container, stream)
        check_most(len(rows), MOST_FRAMES, "frames or more", path)
        packets = np.array(rows, PACKET)
        if not rows:
            raise PintrackError(f"{path}: the video is cut short or damaged: it holds no frames")
        if len(rows) == 1 and container.format.name.endswith("_pipe"):
            raise single_picture(path)
        tick = float(stream.time_base or 0)
        rate = stream.codec_context.framerate or stream.guessed_rate
        timed = bool(stream.codec_context.framerate) or _records_times(container)
        aspect = float(stream.sample_aspect_ratio or 0) or None
        notes = _notes(path, container, stream)
        guessed = container.format.name in DECODE_TIME_FORMATS
        held_back = stream.codec_context.reorder_depth
        codec = stream.codec_context.codec.canonical_name
        intra_only = stream.codec_context.codec.intra_only or codec == "cfhd"  # as CineForm nearly always is
        open_ended = container.format.name in OPEN_ENDED_FORMATS
        packets["bad"][-1] |= partial_end
        cut_short = _ends_early(container, stream, packets)
    if cut_short and packets["bad"][-1]:
        packets = packets[:-1]

    order = None if guessed and held_back else _order_by_stamps(path, packets, held_back)
    if order is None:
        order = _order_by_decoding(path, len(packets))
    if not len(order):
        raise PintrackError(f"{path}: the video is cut short or damaged: no frame can be decoded")
    stamps = packets["dts" if guessed else "pts"][np.sort(order)]
    # Stamps that rise in the order of storing are dealt out in turn, however the pictures are reordered.
    if not guessed and not (np.diff(stamps) > 0).all():
        stamps = packets["pts"][order]
    times = times_of(stamps, tick, 1 / float(rate or ASSUMED_RATE))
    left_out = 0 if codec in SPARE_PACKET_CODECS else _left_out(packets, order)
    if cut_short:
        # The pictures that a decoder holds back may belong after ones that were lost with the end.
        count = max(1, len(order) - held_back)
        order, times = order[:count], times[:count]
    frames = np.full(len(packets), -1, np.int64)
    frames[order] = np.arange(len(order))
    timed = timed and bool(rate or np.isfinite(stamps).any())
    return VideoIndex(
        codec=codec,
        intra_only=intra_only,
        frames=frames,
        sizes=packets["size"].copy(),
        times=times if timed else None,
        keys=_keys(packets, frames),
        settings=settings,
        pixel_aspect=aspect,
        notes=notes,
        cut_short=cut_short,
        open_ended=open_ended,
        left_out=left_out,
    )


def _read_packets(
    container: InputContainer, stream: av.VideoStream
) -> tuple[list[tuple[Any, ...]], dict[str, dict[int, Any]]]:
    rows: list[tuple[Any, ...]] = []
    settings: dict[str, dict[int, Any]] = {}
    for p in islice(packets_of(container, stream), MOST_FRAMES + 1):
        for kind in ("palette", "new_extradata"):
            if p.has_sidedata(kind):
                settings.setdefault(kind, {})[len(rows)] = p.get_sidedata(kind)
        rows.append(
            (p.pts, p.dts, -1 if p.pos is None else p.pos, p.size, p.is_keyframe, p.is_discard, p.is_corrupt)
        )
    return rows, settings


def _records_times(container: InputContainer) -> bool:
    kind = container.format
    raw = av.format.Flags.no_timestamps in av.format.Flags(kind.flags)
    return not (raw or kind.name.endswith("_pipe") or kind.name in UNTIMED_FORMATS)


def _notes(path: Path, container: InputContainer, stream: av.VideoStream) -> list[str]:
    """List what may make the frames or the times other than a person expects."""
    notes = []
    if container.format.name == "mjpeg":
        with path.open("rb") as file:
            if file.read(2) != b"\xff\xd8":
                notes.append("JPEG pictures were found inside a file of unknown kind: some may be missing")
    sizes = [
        (s.codec_context.width, s.codec_context.height) for s in video_streams(container) if s.codec_context
    ]
    alike = sizes.count((stream.codec_context.width, stream.codec_context.height))
    if alike > 1:
        notes.append(f"using the first of {alike} video streams")
    # Phones store slow motion, and time lapses, with the times at which they are to be played.
    taken = re.match(r"\d+\.?\d*", container.metadata.get("com.android.capture.fps", ""))
    played = float(stream.average_rate or 0)
    if taken and played and not 2 / 3 < float(taken[0]) / played < 3 / 2:
        notes.append(
            f"it was taken at {float(taken[0]):g} frames a second, but its times are for playing at "
            f"{played:.3g}: set the real rate before measuring"
        )
    return notes


def _ends_early(container: InputContainer, stream: av.VideoStream, packets: Array) -> bool:
    """Compare what was read with what the container promises. Mark the last packet bad if it is partial."""
    kind, last, file_size = container.format.name, packets[-1], container.size or 0
    if last["bad"]:
        return True
    if kind == "mpegts":
        packets["bad"][-1] = all(file_size % size for size in (188, 192, 204))
        return bool(packets["bad"][-1])
    if kind == "gif":
        with Path(container.name.removeprefix("file:")).open("rb") as file:
            file.seek(-1, 2)
            packets["bad"][-1] = file.read() not in (b";", b"\0")
        return bool(packets["bad"][-1])
    if kind == "cine":
        return len(packets) < (stream.duration or 0)
    stamps = np.fmax(packets["pts"], packets["dts"])
    stamps = np.sort(stamps[np.isfinite(stamps)]) * float(stream.time_base or 0)
    if len(stamps) < 2:
        return stream.frames > len(packets)
    end = stamps[-1] + 2.5 * np.diff(stamps).max()
    if stream.frames:
        # An edit list, or AVI's dropped frames, also leave fewer packets than the header counts.
        length = stream.frames if kind == "avi" else stream.duration or 0
        at_end = last["pos"] + last["size"] >= file_size
        return stream.frames > len(packets) and bool(at_end or end < length * (stream.time_base or 0))
    if kind.startswith("matroska"):
        if found := re.fullmatch(r"(\d+):(\d+):(\d+\.?\d*)", stream.metadata.get("DURATION", "")):
            return bool(end < 3600 * int(found[1]) + 60 * int(found[2]) + float(found[3]))
        # The container's duration is that of its longest stream, which may be the sound.
        return len(container.streams) == 1 and bool(end < (container.duration or 0) / av.time_base)
    return False


def _order_by_stamps(path: Path, packets: Array, held_back: int) -> Ints | None:
    """List the packets shown, in display order, or return None if their timestamps cannot tell."""
    stamps = packets["pts"]
    if not len(stamps) or np.isnan(stamps).any() or len(np.unique(stamps)) < len(stamps):
        return None
    shown = np.flatnonzero(~packets["discard"])
    order = shown[np.argsort(stamps[shown])]
    if not len(order) or np.abs(order - shown).max() > 2 * REORDER_DEPTH:
        return None  # the clock jumps back, as where recordings were joined
    # Decode the start as a check: some streams spend two packets on a picture, or begin with a few
    # that refer to pictures from before the recording was cut.
    count = max(int(shown[0]), int(packets["key"].argmax())) + REORDER_DEPTH
    if held_back and np.array_equal(order, shown):
        count += 8 * REORDER_DEPTH  # the codec may reorder, and the stamps may not know: look further
    decoded = _order_by_decoding(path, min(count, len(packets)))
    if not len(decoded) or decoded[0] not in order:
        return None
    order = order[int((order == decoded[0]).argmax()) :]
    return order if np.array_equal(order[order < count], decoded) else None


def _order_by_decoding(path: Path, count: int) -> Ints:
    container, stream = open_video(path)
    with container:
        stream.codec_context.options = {"skip_loop_filter": "all"}  # only the order matters here
        packets = enumerate(islice(packets_of(container, stream), count))
        numbers = dict.fromkeys(picture.pts for picture in pictures_of(stream, packets))
    return np.array(list(numbers), np.int64)


def _left_out(packets: Array, order: Ints) -> int:
    """Count the packets that should have given a picture, from the second that did onward."""
    silent = ~packets["discard"]
    silent[order] = False
    count = int(silent[np.sort(order)[:2][-1] :].sum())
    return count if 3 * count < len(packets) else 0  # more is interlaced video, with a packet a field


def _keys(packets: Array, frames: Ints) -> list[Key]:
    keys = [Key(0, 0, None, None)]
    numbers = np.flatnonzero(packets["key"] & (packets["pos"] >= 0) & (frames > 0))
    rows = packets[numbers].tolist()
    uses = Counter(row[2:4] for row in packets[packets["key"]].tolist())  # an edit list can repeat packets
    for number, (pts, dts, pos, size, *_) in zip(numbers.tolist(), rows, strict=True):
        if uses[pos, size] == 1 and frames[number] > keys[-1].frame:
            stamp = dts if math.isnan(pts) else pts
            keys.append(
                Key(number, int(frames[number]), None if math.isnan(stamp) else int(stamp), (pos, size))
            )
    return keys
