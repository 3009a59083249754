"""Seeking against playing, for every encoder and container that this PyAV can write."""

import io
import os
import struct
from contextlib import suppress
from fractions import Fraction

import av
import cv2
import numpy as np
import pytest

from pintrack import open_footage
from pintrack.footage import decoder
from tests.footage.media import HEIGHT, WIDTH, add_stream, number_on, picture, write_video

FRAMES, KEY_INTERVAL = 14, 4
SIZES = ((WIDTH, HEIGHT), (176, 144), (256, 128), (720, 576))
"""Some encoders take only one of the larger."""
OPTIONS = {
    "libx264": {"x264-params": f"keyint={KEY_INTERVAL}:scenecut=0:b-adapt=0:open-gop=1"},
    "libx265": {"x265-params": f"keyint={KEY_INTERVAL}:log-level=none:pools=none", "preset": "ultrafast"},
    "libsvtav1": {"preset": "12"},
    "libvpx-vp9": {"cpu-used": "8"},
    "cinepak": {"max_strips": "1", "max_extra_cb_iterations": "0"},
    "dnxhd": {"profile": "dnxhr_lb"},
    **{name: {"bf": "2"} for name in ("mpeg1video", "mpeg2video", "mpeg4")},
}


@pytest.fixture(autouse=True)
def usual_priority():
    """Run as root, SVT-AV1 leaves this thread at real-time priority, where a spin starves all others."""
    yield
    if hasattr(os, "sched_setscheduler") and os.sched_getscheduler(0) == os.SCHED_FIFO:
        os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))


def writable(kind, names):
    found = {}
    for name in sorted(names):
        with suppress(ValueError):
            made = kind(name, "w")
            found[made.name] = made
    return found.values()


# Those named after a device's maker or driver need that device.
ENCODERS = [
    codec.name
    for codec in writable(av.Codec, av.codecs_available)
    if codec.type == "video"
    and not codec.name.endswith(("_amf", "_mf", "_nvenc", "_qsv", "_v4l2m2m", "_vaapi", "_videotoolbox"))
]
# One without a file name's ending writes to a device, to the network or to many files.
CONTAINERS = [
    each
    for each in writable(av.ContainerFormat, av.formats_available)
    if each.is_output and each.extensions and not each.no_file
]


def frames_for(size, pixels):
    for frame in range(FRAMES):
        grey = cv2.resize(picture(frame), size, interpolation=cv2.INTER_NEAREST)
        if pixels == "pal8":
            ramp = np.arange(256, dtype=np.uint8)
            made = av.VideoFrame.from_ndarray((grey, np.column_stack([ramp | 255, ramp, ramp, ramp])), "pal8")
        else:
            made = av.VideoFrame.from_ndarray(grey, "gray").reformat(format=pixels)
        made.pts, made.time_base = frame, Fraction(1, 25)
        yield made


def encoded(encoder, pixels, container, size):
    """Return a file's bytes, or None if PyAV cannot write it."""
    file = io.BytesIO()
    with suppress(av.FFmpegError, ValueError):
        with av.open(file, "w", format=container) as output:
            stream = add_stream(output, encoder, 25, OPTIONS.get(encoder), size, pixels)
            stream.codec_context.gop_size = KEY_INTERVAL
            stream.codec_context.thread_count = 1
            output.start_encoding()
            for frame in (*frames_for(size, pixels), None):
                output.mux(stream.encode(frame))
        return file.getvalue()
    return None


def played(path):
    """Decode in order with PyAV alone. What it cannot play back was not truly written."""
    with suppress(av.FFmpegError, IndexError), av.open(path) as container:
        # Streaming ASF comes back with its framing inside the pictures, which not every decoder reports.
        if "asf_stream" in path.name and (context := container.streams.video[0].codec_context):
            context.options = {"err_detect": "explode"}
        return [each.to_ndarray(format="rgb24") for each in container.decode(video=0) if not each.is_corrupt]
    return []


def videos_by(encoder, folder):
    formats = [each.name for each in av.Codec(encoder, "w").video_formats or ()] or ["bgr24", "pal8"]
    for pixels in {formats[0], *({"pal8"} & set(formats))}:
        for size in SIZES:
            written = False
            for container in CONTAINERS:
                if data := encoded(encoder, pixels, container.name, size):
                    path = folder / f"{pixels}-{container.name}.{min(container.extensions)}"
                    path.write_bytes(data)
                    written = True
                    if len(pictures := played(path)) == FRAMES:
                        yield path, pictures
            if written:
                break


def faults_in(path, pictures):
    with open_footage(path, cache_bytes=0) as footage:
        if len(footage) != len(pictures):
            return [len(footage), *footage.warnings]
        own = [footage.read(frame) for frame in range(len(footage))]
        # Deep and grey pictures are converted in other ways than the reference, so these are only near it.
        faults = [
            f"played {frame}"
            for frame, (one, other) in enumerate(zip(own, pictures, strict=True))
            if np.abs(np.atleast_3d(one) / footage.white * 255 - other).mean() > 2
        ]
    order = np.random.default_rng(0).permutation(len(own)).tolist()
    # A used decoder may know the wrong things, and a new one, as for a scan, knows nothing.
    with open_footage(path, cache_bytes=0) as footage:
        faults += [f"sought {at}" for at in order if not np.array_equal(footage.read(at), own[at])]
        for at in order[:5]:
            scanned = [footage.upright(each) for _, each in footage.scan(at, at)]
            faults += [f"scanned {at}"] * (not np.array_equal(scanned, own[at : at + 1]))
        return faults + [each for each in footage.warnings if "not square" not in each]


@pytest.mark.parametrize("encoder", ENCODERS)
def test_seeking_gives_what_playing_gives(tmp_path, encoder):
    faults = {path.name: faults_in(path, pictures) for path, pictures in videos_by(encoder, tmp_path)}
    if not faults:
        pytest.skip(f"PyAV cannot write and play a video with {encoder}")
    assert {name: found for name, found in faults.items() if found} == {}


def palette_avi(path, palettes):
    """Uncompressed 8-bit AVI, whose palette changes on the frames that `palettes` names."""

    def chunk(name, *parts):
        return name + struct.pack("<I", len(data := b"".join(parts))) + data

    main = struct.pack("<14I", 40000, 0, 0, 0, FRAMES, 0, 1, 0, WIDTH, HEIGHT, 0, 0, 0, 0)
    stream = b"vidsDIB " + struct.pack("<12I", 0, 0, 0, 1, 25, 0, FRAMES, 0, 0, 0, 0, 0)
    bitmap = struct.pack("<3I2H6I", 40, WIDTH, HEIGHT, 1, 8, 0, WIDTH * HEIGHT, 0, 0, 256, 0)
    colours = {frame: np.repeat(greys.astype(np.uint8), 4).tobytes() for frame, greys in palettes.items()}
    movie = []
    for frame in range(FRAMES):
        if frame and frame in colours:
            movie.append(chunk(b"00pc", bytes(4), colours[frame]))
        movie.append(chunk(b"00db", picture(frame)[::-1].tobytes()))
    streams = chunk(b"LIST", b"strl", chunk(b"strh", stream), chunk(b"strf", bitmap, colours[0]))
    head = chunk(b"LIST", b"hdrl", chunk(b"avih", main), streams)
    path.write_bytes(chunk(b"RIFF", b"AVI ", head, chunk(b"LIST", b"movi", *movie)))
    return path


def test_a_frame_has_the_palette_in_force_however_it_is_reached(tmp_path):
    ramp = np.arange(256)
    path = palette_avi(tmp_path / "a.avi", {0: ramp, 6: 255 - ramp, 10: ramp // 2})
    right = [picture(f) if f < 6 else 255 - picture(f) if f < 10 else picture(f) // 2 for f in range(FRAMES)]
    with open_footage(path, cache_bytes=0) as footage:
        assert footage.key_interval == 1
        for frame in (12, 3, 8, 1, 13, 6, 5, 0):
            assert np.array_equal(footage.read(frame)[..., 0], right[frame]), frame


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "a.ts", "a.avi"])
@pytest.mark.parametrize(("interval", "b_frames"), [(10, 3), (5, 3), (17, 0)])
def test_intra_refresh_gives_the_frame_asked_for(tmp_path, name, interval, b_frames):
    options = {"x264-params": f"keyint={interval}:intra-refresh=1:bframes={b_frames}"}
    path = write_video(tmp_path / name, options=options, frames=range(60))
    pictures = played(path)
    assert faults_in(path, pictures) == []
    for frame in (23, 45, 59):
        with open_footage(path) as footage:
            assert np.array_equal(footage.read(frame), pictures[frame])
            assert footage.warnings == ()


@pytest.mark.parametrize("encoder", ["libx264", "libx265", "mpeg2video", "mpeg4", "libvpx-vp9", "qtrle"])
def test_frames_that_are_wrongly_marked_as_keys_are_not_started_from(tmp_path, encoder):
    pixels, name = ("rgb24", "a.mov") if encoder == "qtrle" else ("yuv420p", "a.mp4")
    path = write_video(tmp_path / name, encoder, {"g": "9", **OPTIONS.get(encoder, {})}, pixels=pixels)
    # Without its table of key frames, every frame counts as one.
    path.write_bytes(b"free".join(path.read_bytes().rsplit(b"stss", 1)))
    assert faults_in(path, played(path)) == []


def test_a_seek_that_meets_other_packets_than_playing_is_made_again_from_earlier(tmp_path, monkeypatch):
    seek = decoder.Decoder._seek

    def losing_a_packet(self, aim, key):
        packets = seek(self, aim, key)
        return packets and (packet for count, packet in enumerate(packets) if count != 2)

    monkeypatch.setattr(decoder.Decoder, "_seek", losing_a_packet)
    path = write_video(tmp_path / "a.mp4", options=OPTIONS["libx264"])
    with open_footage(path, cache_bytes=0) as footage:
        assert [number_on(footage.read(frame)) for frame in (30, 19, 35, 7)] == [30, 19, 35, 7]
        assert footage.warnings == ()


def test_video_whose_headers_change_midway_is_decoded_with_those_in_force(tmp_path):
    parts = [
        write_video(tmp_path / f"{at}.flv", options={"x264-params": params}, frames=frames, stamps=frames)
        for at, params in ((0, "keyint=5:bframes=0:cabac=0"), (20, "keyint=5:bframes=0:cabac=1"))
        for frames in [range(at, at + 20)]
    ]
    path = tmp_path / "joined.flv"
    path.write_bytes(parts[0].read_bytes() + parts[1].read_bytes()[13:])
    pictures = played(path)
    assert [number_on(each) for each in pictures] == list(range(40))
    assert faults_in(path, pictures) == []
