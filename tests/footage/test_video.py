import threading
import wave
from concurrent.futures import ThreadPoolExecutor

import av
import numpy as np
import pytest

from pintrack import PintrackError, PintrackWarning, open_footage
from pintrack.footage import decoder
from pintrack.footage.video_index import index_video
from tests.footage.media import (
    COLOURS,
    HEIGHT,
    WIDTH,
    add_stream,
    cut,
    number_on,
    numbers_in,
    patches,
    picture,
    write_video,
)

CLOSED = {"x264-params": "keyint=10:scenecut=0:bframes=3:b-adapt=0"}
OPEN = {"x264-params": "keyint=10:scenecut=0:bframes=3:b-adapt=0:open-gop=1"}
MPEG = {"g": "9", "bf": "2", "b": "1M", "sc_threshold": "1000000000"}
VIDEOS = {
    "b-frames.mp4": ("libx264", CLOSED),
    "open-gop.mp4": ("libx264", OPEN),
    "open-gop.mkv": ("libx264", OPEN),
    "open-gop.mts": ("libx264", OPEN),
    "b-frames.avi": ("libx264", CLOSED),
    "b-frames.flv": ("libx264", CLOSED),
    "raw.h264": ("libx264", OPEN),
    "intra-refresh.mp4": ("libx264", {"x264-params": "keyint=10:intra-refresh=1:bframes=0:ref=1"}),
    "hevc.mp4": ("libx265", {"x265-params": "keyint=10:log-level=none"}),
    "program.mpg": ("mpeg2video", MPEG),
    "raw.m2v": ("mpeg2video", MPEG),
    "mpeg4.avi": ("mpeg4", MPEG),
    "windows.wmv": ("wmv2", {"g": "10", "b": "1M"}),
    "vp9.webm": ("libvpx-vp9", {"g": "10", "cpu-used": "8"}),
    "a:b 100%d é.mov": ("libx264", CLOSED),
}


@pytest.fixture
def decoded(monkeypatch):
    """The packet numbers of all pictures that the readers' decoders give."""
    numbers, pictures_of = [], decoder.pictures_of

    def counting(stream, packets):
        for each in pictures_of(stream, packets):
            numbers.append(each.pts)
            yield each

    monkeypatch.setattr(decoder, "pictures_of", counting)
    return numbers


def assert_seeks_like_it_plays(path, expected):
    with open_footage(path, cache_bytes=0) as footage:
        played = [footage.read(frame) for frame in range(len(footage))]
        assert [number_on(each) for each in played] == list(expected)
        for frame in np.random.default_rng(0).permutation(len(footage)):
            assert np.array_equal(footage.read(frame), played[frame]), frame
        assert footage.warnings == ()
        return footage.times


@pytest.mark.parametrize("name", VIDEOS)
def test_seeking_gives_the_picture_that_playing_gives(tmp_path, name):
    times = assert_seeks_like_it_plays(write_video(tmp_path / name, *VIDEOS[name]), range(40))
    assert times == pytest.approx(np.arange(40) / 25)


def test_gif(tmp_path):
    assert_seeks_like_it_plays(write_video(tmp_path / "a.gif", "gif", pixels="gray"), range(40))


def test_frames_that_an_edit_list_trims_are_not_counted(tmp_path):
    path = write_video(tmp_path / "a.mp4", options=CLOSED, stamps=range(-6, 34))
    assert_seeks_like_it_plays(path, range(6, 40))


@pytest.mark.parametrize("start", [0, 30])
def test_reordered_frames_whose_stamps_are_in_the_order_of_storing(tmp_path, start):
    def draw(frame):  # flashes, between which the encoder puts no B-frames
        flash = np.random.default_rng(frame).integers(0, 256, (HEIGHT - 12, WIDTH), np.uint8)
        return np.vstack([picture(frame)[:12], flash]) if frame < start else picture(frame)

    path = write_video(tmp_path / "a.mxf", frames=range(50), draw=draw)
    assert assert_seeks_like_it_plays(path, range(50)) == pytest.approx(np.arange(50) / 25)


def test_joined_recordings_play_one_after_the_other(tmp_path):
    parts = [write_video(tmp_path / f"{at}.ts", options=CLOSED, frames=range(at, at + 20)) for at in (0, 20)]
    joined = tmp_path / "joined.ts"
    joined.write_bytes(b"".join(part.read_bytes() for part in parts))
    assert assert_seeks_like_it_plays(joined, range(40)) == pytest.approx(np.arange(40) / 25)


def test_a_recording_that_starts_between_key_frames_opens_from_the_first_whole_one(tmp_path):
    path = write_video(tmp_path / "a.ts", options=OPEN)
    with av.open(path) as container:
        offset = [packet.pos for packet in container.demux()][4]
    path.write_bytes(path.read_bytes()[offset:])
    assert_seeks_like_it_plays(path, range(10, 40))


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv"])
def test_times_follow_a_variable_rate(tmp_path, name):
    stamps = np.cumsum([0] + [1, 1, 4] * 13).tolist()
    times = assert_seeks_like_it_plays(write_video(tmp_path / name, options=CLOSED, stamps=stamps), range(40))
    assert times == pytest.approx(np.array(stamps) / 25)


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("quarters", range(4))
def test_the_display_matrix_is_applied_once(tmp_path, quarters, mirrored):
    path = write_video(
        tmp_path / "a.mov",
        frames=range(3),
        draw=lambda frame: np.rot90(picture(frame)[:, :: -1 if mirrored else 1], -quarters),
        prepare=lambda stream: stream.set_display_rotation(90 * quarters, hflip=mirrored),
    )
    with open_footage(path) as footage:
        assert (footage.width, footage.height) == (WIDTH, HEIGHT)
        assert np.abs(footage.read(2).mean(axis=2) - picture(2)).mean() < 8


@pytest.mark.parametrize(
    ("pixels", "gain", "white"), [("gray", 1, 255), ("gray10le", 4, 1023), ("gray16le", 16, 4095)]
)
def test_grey_video_keeps_its_values_in_one_channel(tmp_path, pixels, gain, white):
    def draw(frame):
        return picture(frame) if gain == 1 else picture(frame).astype(np.uint16) * gain + 1

    with open_footage(write_video(tmp_path / "a.mkv", "ffv1", pixels=pixels, draw=draw)) as footage:
        assert footage.white == white
        assert np.array_equal(footage.read(7), draw(7))
        assert not footage.read(7).flags.writeable


def test_ten_bit_colour_comes_as_sixteen(tmp_path):
    with open_footage(write_video(tmp_path / "a.mkv", "ffv1", pixels="yuv420p10le")) as footage:
        assert (footage.read(3).dtype, footage.white) == (np.uint16, 65535)
        assert np.abs(footage.read(3)[..., 1] / 257 - picture(3)).max() < 2


def test_colour_is_rgb_by_the_matrix_that_the_video_names(tmp_path):
    planes = np.empty((3, HEIGHT, WIDTH), np.uint8)
    planes[:] = np.reshape((63, 102, 240), (3, 1, 1))  # pure red in BT.709
    with av.open(tmp_path / "a.mp4", "w") as container:
        stream = add_stream(
            container, "libx264", 25, {"x264-params": "colormatrix=bt709:qp=0"}, pixels="yuv444p"
        )
        container.mux(stream.encode(av.VideoFrame.from_ndarray(planes, "yuv444p")) + stream.encode(None))
    with open_footage(tmp_path / "a.mp4") as footage:
        assert footage.read(0)[9, 9].tolist() == pytest.approx([255, 0, 0], abs=2)


def test_reading_backward_decodes_each_frame_about_once(tmp_path, decoded):
    with open_footage(write_video(tmp_path / "a.mp4", options=CLOSED), 100 * WIDTH * HEIGHT) as footage:
        assert [number_on(footage.read(frame)) for frame in range(39, -1, -1)] == list(range(39, -1, -1))
    assert len(decoded) <= 42


def test_a_long_way_from_the_key_frame_less_is_decoded_and_the_pictures_are_the_same(tmp_path, decoded):
    options = {"x264-params": "keyint=250:scenecut=0:bframes=3:b-adapt=0"}
    path = write_video(tmp_path / "a.mp4", options=options, frames=range(120))
    with open_footage(path) as footage:
        played = [footage.read(frame) for frame in range(120)]
    with open_footage(path, 120 * WIDTH * HEIGHT) as footage:
        decoded.clear()
        footage.read(110)
        assert len(decoded) < 80
        for frame in range(110, -1, -1):
            assert np.array_equal(footage.read(frame), played[frame]), frame


def test_glancing_through_large_frames_decodes_each_once_at_most(tmp_path, decoded, monkeypatch):
    monkeypatch.setattr("pintrack.footage.decoder.MOST_HELD", 16 * WIDTH * HEIGHT)
    options = {"x264-params": "keyint=250:scenecut=0:bframes=3:b-adapt=0"}
    path = write_video(tmp_path / "a.mp4", options=options, frames=range(120))
    with open_footage(path) as footage:
        played = [footage.read(frame) for frame in range(120)]
    with open_footage(path) as footage:
        decoded.clear()
        for frame in range(0, 120, 7):
            assert np.array_equal(footage.glance(frame), played[frame]), frame
    assert len(decoded) <= 120


def test_a_reader_that_trails_another_is_not_taken_to_go_backward(tmp_path, monkeypatch):
    read_back = []
    with open_footage(write_video(tmp_path / "a.mp4", options=CLOSED)) as footage:
        monkeypatch.setattr(footage, "_read_back", lambda frame, reach: read_back.append(frame))
        for frame in (20, 30, 21, 31, 22, 32, 29):
            assert number_on(footage.read(frame)) == frame
    assert read_back == [29]


def test_two_readers_do_not_make_each_other_seek(tmp_path, decoded):
    with open_footage(write_video(tmp_path / "a.mp4", options=CLOSED), cache_bytes=0) as footage:
        for frame in range(20):
            assert [number_on(footage.read(frame + start)) for start in (0, 20)] == [frame, frame + 20]
    assert len(decoded) == 40


def test_threads_read_at_once(tmp_path):
    with open_footage(write_video(tmp_path / "a.mp4", options=OPEN), 20 * WIDTH * HEIGHT) as footage:
        frames = np.random.default_rng(0).integers(0, 40, 400).tolist()
        with ThreadPoolExecutor(6) as pool:
            assert [number_on(each) for each in pool.map(footage.read, frames)] == frames


def test_a_slow_decode_holds_up_no_other_reader(tmp_path, monkeypatch):
    entered, release, start_at = threading.Event(), threading.Event(), decoder.Decoder.start_at

    def stalling(self, key):
        if key == 3:
            entered.set()
            assert release.wait(30)
        start_at(self, key)

    monkeypatch.setattr(decoder.Decoder, "start_at", stalling)
    with (
        open_footage(write_video(tmp_path / "a.mp4", options=CLOSED)) as footage,
        ThreadPoolExecutor() as pool,
    ):
        slow = pool.submit(footage.read, 35)
        assert entered.wait(30)
        assert [number_on(footage.read(frame)) for frame in (0, 15)] == [0, 15]
        release.set()
        assert number_on(slow.result()) == 35


@pytest.mark.parametrize("share", [0.1, 0.3, 0.5, 0.7])
@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "a.ts", "a.avi", "a.gif"])
def test_a_truncated_video_opens_as_far_as_it_decodes(tmp_path, name, share):
    if name == "a.gif":
        path = write_video(tmp_path / name, "gif", pixels="gray")
    else:
        muxer = {"movflags": "faststart"} if name == "a.mp4" else None
        path = write_video(tmp_path / name, options=CLOSED, muxer=muxer)
    with open_footage(path) as whole:
        pictures = [whole.read(frame) for frame in range(40)]
    with av.open(path) as container:
        start = [packet.pos for packet in container.demux()][2] / container.size  # of the third packet
    with open_footage(cut(path, start + share * (1 - start))) as footage:
        assert 0 < len(footage) < 40
        assert all(np.array_equal(footage.read(frame), pictures[frame]) for frame in range(len(footage)))
        assert len(footage.warnings) == 1
        assert "cut short" in footage.warnings[0]


@pytest.mark.parametrize("name", ["raw.h264", "raw.m2v", "program.mpg"])
def test_truncation_is_noticed_where_no_length_is_recorded(tmp_path, name):
    path = write_video(tmp_path / name, *VIDEOS[name])
    with av.open(path) as container:
        key = [bytes(packet) for packet in container.demux() if packet.is_keyframe][2]
    data = path.read_bytes()
    path.write_bytes(data[: data.index(key[300:320], len(data) // 3)])
    with open_footage(path) as footage:
        assert numbers_in(footage) == list(range(len(footage)))
        assert len(footage) >= 15
        assert "cut short" in footage.warnings[0]


def video_without(frame, path):
    write_video(path, "mjpeg", pixels="yuvj420p")
    with av.open(path) as container:
        lost = bytes(list(container.demux())[frame])
    path.write_bytes(path.read_bytes().replace(lost, bytes(len(lost))))
    return path


def test_a_frame_found_lost_on_opening_is_left_out_with_a_warning(tmp_path):
    with open_footage(video_without(5, tmp_path / "a.avi")) as footage:
        assert numbers_in(footage) == [*range(5), *range(6, 40)]
        assert footage.times[5] == pytest.approx(6 / 25)
        assert footage.warnings[0].endswith("frames left out: 1")


def test_a_frame_found_lost_later_repeats_the_one_before_with_a_warning(tmp_path):
    path = video_without(25, tmp_path / "a.avi")
    with open_footage(path) as footage, pytest.warns(PintrackWarning, match="frame 25"):
        assert numbers_in(footage) == [*range(25), 24, *range(26, 40)]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.mp4", None, "no such file"),
        ("a.mp4", b"", "empty"),
        ("a.mp4", b"not a film\n" * 99, "not a video"),
        ("a.txt", b"not a film\n" * 999, "not a video"),
        ("a.ffconcat", b"ffconcat version 1.0\nfile real.mp4\n", "not a video"),
        (
            "a.m3u8",
            b"#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXTINF:2,\nreal.mp4\n#EXT-X-ENDLIST\n",
            "not a video",
        ),
    ],
)
def test_what_is_not_a_video_is_refused_by_name(tmp_path, name, content, cause):
    write_video(tmp_path / "real.mp4", frames=range(2))
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(PintrackError, match=f"{name}: .*{cause}"):
        open_footage(tmp_path / name)


def test_an_address_is_refused(tmp_path):
    with pytest.raises(PintrackError, match="only local files"):
        open_footage(write_video(tmp_path / "a.mp4", frames=range(2)).as_uri())


def test_a_video_that_lost_its_index_says_so(tmp_path):
    with pytest.raises(PintrackError, match="cut short"):
        open_footage(cut(write_video(tmp_path / "a.mp4"), 0.5))


def test_sound_alone_is_refused(tmp_path):
    with wave.open(str(tmp_path / "a.wav"), "wb") as sound:
        sound.setparams((1, 2, 8000, 0, "NONE", ""))
        sound.writeframes(bytes(8000))
    with pytest.raises(PintrackError, match="holds no video"):
        open_footage(tmp_path / "a.wav")


@pytest.mark.parametrize("frame", [-1, 3])
def test_a_frame_outside_the_footage_is_refused(tmp_path, frame):
    path = write_video(tmp_path / "a.mp4", frames=range(3))
    with open_footage(path) as footage, pytest.raises(PintrackError, match="frames run 0 to 2"):
        footage.read(frame)


@pytest.mark.parametrize("pixels", ["yuv420p", "yuv420p10le", "yuv422p10le", "yuv440p10le", "yuv420p12le"])
@pytest.mark.parametrize("width", [98, 99])
def test_colours_are_right_at_any_depth_and_width(tmp_path, pixels, width):
    drawn = patches()[:, :width]
    path = write_video(tmp_path / "a.mkv", "ffv1", frames=range(2), pixels=pixels, draw=lambda _: drawn)
    with open_footage(path) as footage:
        assert footage.read(1)[8::33, 8::33] / footage.white * 255 == pytest.approx(COLOURS, abs=3)


def test_idle_decoders_share_one_limit_on_the_memory_they_hold(tmp_path, monkeypatch):
    monkeypatch.setattr(decoder, "MOST_HELD", 100)
    path = write_video(tmp_path / "video.mp4", options=CLOSED)
    pool = decoder.DecoderPool(path, index_video(path))
    with pool.lend(5) as fuller, pool.lend(25) as emptier:
        for each, key, held in ((fuller, 0, 70), (emptier, 2, 40)):
            each.start_at(key)
            list(each.advance(10 * key + 4))
            each.held = held
    # Only the emptier has kept its place: the other frame is reached from its key again.
    assert (pool.distance_to(5), pool.distance_to(25)) == (5, 0)
    pool.close()
