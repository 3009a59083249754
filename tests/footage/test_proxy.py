import os
import shutil
from itertools import count

import numpy as np
import pytest

from pintrack import open_footage
from pintrack.footage import proxy as proxies
from pintrack.footage import proxy_clip, proxy_shelf
from pintrack.footage.proxy import Proxy, needs_proxy
from pintrack.footage.proxy_shelf import Shelf
from tests.footage.media import HEIGHT, WIDTH, number_on, patches, picture, write_folder, write_video
from tests.footage.test_video import VIDEOS

LONG = {"x264-params": "keyint=250:scenecut=0:bframes=3:b-adapt=0"}


def made(video, folder):
    proxy = Proxy(video, folder)
    assert list(proxy.make())[-1][0] == 1
    return proxy


def shown_by(proxy):
    """The number on each of the proxy's pictures, read out of order."""
    pictures = {k: proxy.read(int(k)) for k in np.random.default_rng(0).permutation(len(proxy.video))}
    return [
        None if each is None else number_on(each, proxy.video.white) for _, each in sorted(pictures.items())
    ]


@pytest.fixture
def video(tmp_path):
    with open_footage(write_video(tmp_path / "long.mp4", options=LONG, frames=range(70))) as footage:
        yield footage


@pytest.mark.parametrize("name", VIDEOS)
def test_a_proxy_shows_the_frame_that_was_asked_for(tmp_path, name):
    with open_footage(write_video(tmp_path / name, *VIDEOS[name])) as video:
        assert shown_by(made(video, tmp_path / "proxy")) == list(range(40))
        # Making one clip again starts from a seek.
        (tmp_path / "proxy" / "1.clip").unlink()
        again = shown_by(made(video, tmp_path / "proxy"))
        assert again == list(range(40))


def test_trimmed_and_repeated_frames_keep_their_numbers(tmp_path):
    frames = [*range(20), *[20] * 10, *range(30, 40)]
    with open_footage(write_video(tmp_path / "a.mp4", frames=frames, stamps=range(-6, 34))) as video:
        assert shown_by(made(video, tmp_path / "proxy")) == frames[6:]


def tagged(**tags):
    return lambda stream: [setattr(stream.codec_context, name, value) for name, value in tags.items()]


@pytest.mark.parametrize(
    ("codec", "pixels", "prepare"),
    [
        ("libx264", "yuv444p", tagged(colorspace=1)),
        ("libx264", "yuvj444p", tagged()),
        ("libx264", "yuv444p10le", tagged(colorspace=9, color_range=2)),
        ("libx264", "yuv444p", lambda stream: stream.set_display_rotation(90)),
        ("libx264rgb", "rgb24", tagged()),
        ("png", "gray", tagged()),
    ],
)
@pytest.mark.parametrize("most_pixels", [10**6, 3000])
def test_a_proxy_has_the_size_type_and_colours_of_the_video(
    tmp_path, monkeypatch, codec, pixels, prepare, most_pixels
):
    monkeypatch.setattr(proxy_clip, "_MOST_PIXELS", most_pixels)
    path = write_video(
        tmp_path / "a.mov", codec, frames=range(3), pixels=pixels, draw=patches, prepare=prepare
    )
    with open_footage(path) as video:
        likeness, exact = made(video, tmp_path / "proxy").read(2), video.read(2)
    assert (likeness.shape, likeness.dtype) == (exact.shape, exact.dtype)
    assert np.abs(likeness.astype(int) - exact)[16::33, 16::33].max() < 0.025 * video.white


def test_making_goes_on_where_it_was_stopped(video, tmp_path):
    proxy = Proxy(video, tmp_path / "proxy")
    steps = proxy.make()
    next(share for share, _ in steps if share > 0.3)
    steps.close()
    assert shown_by(proxy) == [*range(32), *[None] * 38]
    assert sum(written > 0 for _, written in proxy.make()) == 3
    assert shown_by(proxy) == list(range(70))
    assert not list(proxy.make())


@pytest.mark.parametrize(
    "spoil",
    [
        lambda path: path.write_bytes(b""),
        lambda path: path.write_bytes(path.read_bytes()[:-9]),
        lambda path: shutil.copy(path.with_name("2.clip"), path),
    ],
)
def test_a_spoiled_clip_is_never_shown_and_is_made_again(video, tmp_path, spoil):
    proxy = made(video, tmp_path / "proxy")
    spoil(proxy.folder / "1.clip")
    assert shown_by(proxy) == [None if 16 <= k < 32 else k for k in range(70)]
    assert shown_by(made(video, proxy.folder)) == list(range(70))


def test_a_frame_that_does_not_decode_shifts_no_other(video, tmp_path, monkeypatch):
    scan = video.scan
    monkeypatch.setattr(video, "scan", lambda *run: (each for each in scan(*run) if each[0] not in (20, 48)))
    absent = [*range(20, 32), *range(48, 64)]
    assert shown_by(made(video, tmp_path / "proxy")) == [None if k in absent else k for k in range(70)]


def test_only_video_that_seeks_slowly_needs_a_proxy(video, tmp_path, monkeypatch):
    assert video.key_interval == 70
    assert not needs_proxy(video)
    monkeypatch.setattr(proxies, "SLOW", 30 * WIDTH * HEIGHT)
    assert needs_proxy(video)
    deep = {"pixels": "gray16le", "draw": lambda frame: picture(frame).astype(np.uint16)}
    for path in (
        write_video(tmp_path / "short.mp4", options={"g": "10"}),
        write_video(tmp_path / "deep.mkv", "ffv1", {"g": "40"}, **deep),
        write_folder(tmp_path / "frames"),
    ):
        with open_footage(path) as footage:
            assert not needs_proxy(footage)


def test_the_distance_to_a_frame_follows_the_cache_and_the_decoders(video):
    assert video.distance_to(60) == 59
    video.read(50)
    assert [video.distance_to(frame) for frame in (50, 45, 60, 20)] == [0, 0, 9, 20]


@pytest.mark.parametrize("after", [0, 1, 5])
def test_a_seek_that_was_given_up_costs_no_frame(tmp_path, after):
    """Its decoder has left out frames ahead of where it stopped."""
    path = write_video(tmp_path / "a.mp4", options=LONG, frames=range(70))
    for frame in range(1, 30):
        with open_footage(path) as video:
            calls = count()
            video.fetch(69, lambda calls=calls: next(calls) >= after)
            assert video.distance_to(69) > 30
            assert number_on(video.read(frame)) == frame
            assert number_on(video.read(69)) == 69
            assert video.warnings == ()


def test_a_video_keeps_its_place_when_moved_and_not_when_changed(tmp_path):
    shelf, path = Shelf(tmp_path / "shelf"), tmp_path / "a.mp4"
    path.write_bytes(b"video")
    place = shelf.place_for(path, "print", 40)
    path = path.rename(tmp_path / "b.mp4")
    assert shelf.place_for(path, "print", 40) == place
    assert shelf.place_for(path, "other", 40) != place
    os.utime(path, (1, 1))
    assert shelf.place_for(path, "print", 40) != place


def test_the_proxies_used_longest_ago_make_room(tmp_path, monkeypatch):
    monkeypatch.setattr(proxy_shelf, "MOST_BYTES", 350)
    monkeypatch.setattr(proxy_shelf, "LEAST_FREE", 0)
    shelf, places = Shelf(tmp_path), [tmp_path / name for name in ("a" * 32, "b" * 32, "c" * 32, "not ours")]
    for age, place in enumerate(places):
        place.mkdir()
        (place / "0.clip").write_bytes(bytes(100))
        os.utime(place, (1000 - age, 1000 - age))
    assert shelf.make_room(places[2], 100)
    assert [place.exists() for place in places] == [True, False, True, True]
    assert not shelf.make_room(places[2], 300)
    monkeypatch.setattr(proxy_shelf, "LEAST_FREE", 10**18)
    assert not shelf.make_room(places[2], 1)
    assert places[2].exists() and places[3].exists()
