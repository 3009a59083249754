import threading

import cv2
import numpy as np
import pytest
from PySide6.QtCore import Qt

from pintrack.footage import proxy, proxy_shelf
from pintrack.footage.video import Video
from pintrack_app.window.features.proxying import Proxying
from tests.footage.media import HEIGHT, WIDTH, number_on, write_video
from tests.footage.test_proxy import LONG


@pytest.fixture
def slow_video(tmp_path, monkeypatch):
    monkeypatch.setattr(proxy, "SLOW", 20 * WIDTH * HEIGHT)
    monkeypatch.setattr(proxy, "QUICK", 6 * WIDTH * HEIGHT)
    return write_video(tmp_path / "slow.mp4", options=LONG, frames=range(120))


@pytest.fixture
def decoding(monkeypatch):
    """The video's own frame comes only once this is set."""
    allowed, fetch = threading.Event(), Video.fetch
    monkeypatch.setattr(Video, "fetch", lambda *arguments: allowed.wait() and fetch(*arguments))
    yield allowed
    allowed.set()


def opened(start, path):
    user = start()
    user.open(path)
    proxying = user.space.findChild(Proxying)
    user.wait(lambda: proxying.progress is None)
    return user, proxying.note


def test_a_seek_shows_the_proxy_and_then_the_video_itself(start, slow_video, decoding):
    user, note = opened(start, slow_video)
    playhead = user.space.playhead
    user.press("End")
    assert (playhead.picture.exact, note.text()) == (False, "Proxy picture")
    for frame in range(118, 108, -1):
        user.press("Left")
        assert user.frame == number_on(playhead.picture.pixels) == frame
    user.click((40, 40), Qt.KeyboardModifier.ShiftModifier)
    assert [pin.frame for pin in user.selected.pins] == [109]

    decoding.set()
    user.wait(lambda: playhead.at_rest)
    assert (user.frame, playhead.picture.exact, note.text()) == (109, True, "")
    assert np.array_equal(playhead.picture.pixels, user.space.session.footage.read(109))
    user.press("Left")
    assert (user.frame, playhead.picture.exact) == (108, True)


def test_a_seek_that_is_taken_back_still_ends_on_the_video_itself(start, slow_video, decoding):
    user, _ = opened(start, slow_video)
    playhead = user.space.playhead
    user.press("End")
    playhead.seek(60)
    playhead.hold()
    decoding.set()
    user.wait(lambda: playhead.picture.exact)
    assert user.frame == number_on(playhead.picture.pixels) == 119


def test_playback_and_saved_pictures_never_use_the_proxy(start, slow_video, decoding, answers, tmp_path):
    user, _ = opened(start, slow_video)
    playhead, exact = user.space.playhead, []
    user.press("End")
    answers.append(tmp_path / "view.png")
    user.press("Ctrl+Shift+P")
    saved = cv2.imread(str(tmp_path / "view.png"))
    assert playhead.picture.exact
    view = user.space.canvas.view()  # named, since its bits do not keep it alive
    assert np.array_equal(saved.ravel(), np.reshape(view.constBits(), (-1, 4))[:, :3].ravel())

    user.go_to(60)
    assert not playhead.picture.exact
    playhead.shown.connect(lambda: exact.append(playhead.picture.exact))
    user.press("Space", settle=False)
    user.wait(lambda: user.frame > 63)
    assert all(exact)


def test_the_switch_is_remembered_and_off_writes_nothing(start, slow_video, clip, tmp_path):
    user = start()
    user.open(clip)
    user.press("Ctrl+Shift+Y")
    user, _ = opened(start, slow_video)
    user.press("End")
    assert user.space.playhead.picture.exact
    assert not (tmp_path / "home" / "proxies").exists()


@pytest.mark.parametrize("cause", ["no more room", "cannot be written"])
def test_without_a_place_for_the_proxy_seeking_still_works(start, slow_video, tmp_path, monkeypatch, cause):
    if cause == "no more room":
        monkeypatch.setattr(proxy_shelf, "LEAST_FREE", 10**18)
    else:
        (tmp_path / "home").mkdir()
        (tmp_path / "home" / "proxies").touch()
    user, note = opened(start, slow_video)
    assert note.text() == "Proxy unfinished"
    assert cause in note.toolTip()
    user.press("End")
    assert number_on(user.space.playhead.picture.pixels) == 119
