"""When frames were taken, and the shape of their pixels."""

from fractions import Fraction

import av
import numpy as np
import pytest
import tifffile
from PIL import Image

from pintrack import open_footage
from pintrack.footage.clock import times_of
from tests.footage.media import add_stream, numbers_in, picture, write_video

GREY = np.array([picture(frame) for frame in range(5)])


def video_at(rate, path, encoder="libx264", frames=range(40), **metadata):
    with av.open(
        path, "w", container_options={"movflags": "use_metadata_tags"} if metadata else {}
    ) as container:
        container.metadata.update(metadata)
        stream = add_stream(container, encoder, rate)
        for frame in frames:
            made = av.VideoFrame.from_ndarray(picture(frame), "gray")
            made.pts, made.time_base = frame, Fraction(1, rate)
            container.mux(stream.encode(made))
        container.mux(stream.encode(None))
    return path


@pytest.mark.parametrize("name", ["a.mkv", "a.flv", "a.mp4"])
@pytest.mark.parametrize("rate", [240, 700, 1500, 2000, 10_000, 100_000])
def test_a_high_rate_survives_a_coarse_clock(tmp_path, rate, name):
    with open_footage(video_at(rate, tmp_path / name)) as footage:
        assert numbers_in(footage) == list(range(40))
        assert footage.times == pytest.approx(np.arange(40) / rate, rel=1e-3)
        assert (footage.timed, footage.warnings) == (True, ())


def test_a_high_rate_that_is_not_declared_is_found_from_the_stamps():
    stamps = np.round(np.arange(400) / 3)
    assert times_of(stamps, 1e-3, 1e-3) == pytest.approx(np.arange(400) / 3000, rel=1e-3)


@pytest.mark.parametrize(("rate", "name"), [(25, "a.avi"), (1000, "a.mkv"), (700, "a.mkv")])
def test_a_dropped_frame_is_not_smoothed_over(tmp_path, rate, name):
    frames = [*range(20), *range(21, 40)]
    with open_footage(video_at(rate, tmp_path / name, "ffv1", frames)) as footage:
        assert footage.times == pytest.approx(np.array(frames) / rate, abs=0.0005)


@pytest.mark.parametrize(
    ("stamps", "times"),
    [
        ([0, 40, 80, 80, 160, 200], [0, 40, 80, 120, 160, 200]),
        ([0, 40, np.nan, 160, 200, np.nan], [0, 40, 100, 160, 200, 240]),
        ([900, 940, 980, 0, 40, 140], [0, 40, 80, 120, 160, 260]),
        ([np.nan] * 3, [0, 40, 80]),
    ],
)
def test_a_faulty_stamp_moves_no_other_frame(stamps, times):
    assert times_of(np.array(stamps, float), 1e-3, 0.04) == pytest.approx(np.array(times) / 1000)


@pytest.mark.parametrize(
    ("name", "encoder", "options", "timed"),
    [
        ("a.mjpeg", "mjpeg", {"strict": "-1"}, False),
        ("a.hevc", "libx265", {"x265-params": "vui-timing-info=0:log-level=none"}, False),
        ("a.h264", "libx264", {}, True),
        ("a.y4m", "rawvideo", {}, True),
    ],
)
def test_a_raw_stream_is_timed_only_if_it_names_its_rate(tmp_path, name, encoder, options, timed):
    with open_footage(write_video(tmp_path / name, encoder, options, frames=range(5))) as footage:
        assert (footage.timed, footage.times[4]) == (timed, pytest.approx(0.16))


def test_slow_motion_from_a_phone_is_warned_of(tmp_path):
    for taken, count in (("240.000000", 1), ("30.000000", 0)):
        path = video_at(30, tmp_path / "a.mp4", frames=range(5), **{"com.android.capture.fps": taken})
        with open_footage(path) as footage:
            assert ["taken at 240 frames" in each for each in footage.warnings] == [True] * count


@pytest.mark.parametrize(
    ("unit", "seconds"),
    [
        ("sec", 1),
        ("Seconds", 1),
        ("msec", 1e-3),
        ("milliseconds", 1e-3),
        ("\\u00B5s", 1e-6),
        ("\\u03BCsec", 1e-6),
        ("usec", 1e-6),
        ("ns", 1e-9),
        ("mins", 60),
        ("hr", 3600),
        ("hours", 3600),
        ("day", 86400),
    ],
)
def test_imagej_s_unit_of_time_is_honoured(tmp_path, unit, seconds):
    metadata = {"axes": "TYX", "finterval": 5, "tunit": unit}
    tifffile.imwrite(tmp_path / "a.tif", GREY, imagej=True, metadata=metadata)
    with open_footage(tmp_path / "a.tif") as footage:
        assert (footage.timed, footage.warnings) == (True, ())
        assert footage.times[2] == pytest.approx(10 * seconds)


@pytest.mark.parametrize("unit", ["frames", "fortnight", "m"])
def test_an_unknown_unit_gives_no_times(tmp_path, unit):
    metadata = {"axes": "TYX", "finterval": 5, "tunit": unit, "fps": 7}
    tifffile.imwrite(tmp_path / "a.tif", GREY, imagej=True, metadata=metadata)
    with open_footage(tmp_path / "a.tif") as footage:
        assert not footage.timed
        assert f"unit of time, {unit!r}, is not known" in footage.warnings[0]


UNEVEN = [3, 4, 6, 7, 11]


@pytest.mark.parametrize(
    ("metadata", "times"),
    [
        ({"TimeIncrement": 2, "TimeIncrementUnit": "d"}, np.arange(5) * 172800),
        ({"TimeIncrement": 2, "TimeIncrementUnit": "µs"}, np.arange(5) * 2e-6),
        (
            {"Plane": {"DeltaT": [t + c / 4 for t in UNEVEN for c in (0, 1)]}, "TimeIncrement": 9},
            [0, 1, 3, 4, 8],
        ),
        (
            {"Plane": {"DeltaT": [t for t in UNEVEN for _ in "01"], "DeltaTUnit": ["min"] * 10}},
            [0, 60, 180, 240, 480],
        ),
        ({"Plane": {"DeltaT": [0] * 10}, "TimeIncrement": 9}, np.arange(5) * 9),
    ],
)
def test_ome_times_come_from_the_planes_or_else_the_increment(tmp_path, metadata, times):
    both = np.stack([GREY, 255 - GREY], axis=1)
    tifffile.imwrite(tmp_path / "a.tif", both, ome=True, metadata={"axes": "TCYX", **metadata})
    with open_footage(tmp_path / "a.tif") as footage:
        assert footage.timed
        assert footage.times == pytest.approx(times)


def test_scanimage_s_pages_of_one_moment_are_channels(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.tif") as file:
        for page, time in zip(GREY, UNEVEN, strict=True):
            for channel in (page, 255 - page):
                file.write(channel, description=f"frameTimestamps_sec = {time:.6f}\n", metadata=None)
    with open_footage(tmp_path / "a.tif") as footage:
        assert (numbers_in(footage), footage.times.tolist()) == ([0, 1, 2, 3, 4], [0, 1, 3, 4, 8])
        assert "first of 2 channels" in footage.warnings[0]


def test_micro_manager_s_times_are_read(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.tif") as file:
        for page, time in zip(GREY, UNEVEN, strict=True):
            file.write(
                page, metadata=None, extratags=[(51123, "s", 0, f'{{"ElapsedTime-ms": {time}}}', True)]
            )
    with open_footage(tmp_path / "a.tif") as footage:
        assert footage.times == pytest.approx([0, 0.001, 0.003, 0.004, 0.008])


@pytest.mark.parametrize(
    ("stored", "turned", "aspect"),
    [(Fraction(4, 3), False, 4 / 3), (Fraction(4, 3), True, 3 / 4), (Fraction(1280, 1281), False, 1)],
)
def test_a_video_gives_the_shape_of_its_upright_pixels(tmp_path, stored, turned, aspect):
    def prepare(stream):
        stream.codec_context.sample_aspect_ratio = stored
        if turned:
            stream.set_display_rotation(90)

    with open_footage(write_video(tmp_path / "a.mp4", frames=range(3), prepare=prepare)) as footage:
        assert footage.pixel_aspect == pytest.approx(aspect)
        assert ["not square" in each for each in footage.warnings] == [True] * (aspect != 1)


@pytest.mark.parametrize(
    "options",
    [
        {"imagej": True, "resolution": (2, 4), "metadata": {"axes": "TYX"}},
        {
            "ome": True,
            "metadata": {
                "axes": "TYX",
                "PhysicalSizeX": 0.5,
                "PhysicalSizeY": 250,
                "PhysicalSizeYUnit": "nm",
            },
        },
    ],
)
def test_a_stack_gives_the_shape_of_its_pixels(tmp_path, options):
    tifffile.imwrite(tmp_path / "a.tif", GREY, **options)
    with open_footage(tmp_path / "a.tif") as footage:
        assert footage.pixel_aspect == pytest.approx(2)


@pytest.mark.parametrize("suffix", ["png", "jpg", "tif", "bmp"])
def test_a_folder_gives_the_shape_of_its_pixels(tmp_path, suffix):
    Image.fromarray(GREY[0]).save(tmp_path / f"0.{suffix}", dpi=(100, 200))
    with open_footage(tmp_path) as footage:
        assert footage.pixel_aspect == pytest.approx(2, abs=0.001)


@pytest.mark.parametrize(
    ("encoder", "pixels", "suffix"), [("png", "gray", "png"), ("mjpeg", "yuvj420p", "jpg")]
)
def test_frames_extracted_by_ffmpeg_keep_their_video_s_shape(tmp_path, encoder, pixels, suffix):
    def prepare(stream):
        stream.codec_context.sample_aspect_ratio = Fraction(4, 3)

    write_video(tmp_path / f"0.{suffix}", encoder, frames=range(1), pixels=pixels, prepare=prepare)
    with open_footage(tmp_path) as footage:
        assert footage.pixel_aspect == pytest.approx(4 / 3)
