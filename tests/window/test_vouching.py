"""Nobody may vouch for what they were not shown, by any key."""

import threading

import pytest
from PySide6.QtWidgets import QApplication

from pintrack.model.pin import Pin, PinKind
from pintrack.project import Source
from pintrack.project.review import Item
from tests.window.driver import CORNER, FRAMES, OTHER_CORNER, truth
from tests.window.test_review import see_filmstrip, sources, watch_and_press


@pytest.fixture
def queued(tracked):
    tracked.space.session.review_sources.append(lambda project: [Item(1, 20, 17, 23, "test", 900)])
    return tracked


@pytest.mark.parametrize("away", [["Home"], ["Shift+Right"], ["Right"] * 4])
def test_accepting_from_another_frame_only_leads_back_to_the_item(queued, away):
    user = queued
    user.press("Q")
    see_filmstrip(user)
    user.press(*away, "Y")
    assert not user.project.tracks[1].accepted and user.frame == 20 and "Not accepted" in user.message
    user.press("Y")
    assert user.project.tracks[1].accepted == ((17, 23),)


def test_without_the_filmstrip_an_item_is_played_first(queued):
    user, played = queued, []
    user.press("J", "Q")
    user.space.playhead.shown.connect(lambda: played.append(user.frame))
    watch_and_press(user, "Y")
    assert played[:7] == list(range(17, 24)) and user.project.tracks[1].accepted == ((17, 23),)


def test_frames_that_were_watched_are_accepted_at_once(tracked):
    tracked.press("[")
    for _ in range(4):
        tracked.press("Right")
        QApplication.processEvents()  # a frame that was read and not yet painted has not been watched
    tracked.press("]", "Y")
    assert sources(tracked, 0, Source.ACCEPTED) == [1, 2, 3, 4]


def test_an_estimate_that_changed_since_it_was_shown_is_shown_again(tracked):
    user = tracked
    user.press("[", *["Right"] * 4, "]")
    user.project.set_pin(0, Pin(0, CORNER[0] + 1, CORNER[1]))
    user.settle()
    watch_and_press(user, "Y")
    assert sources(user, 0, Source.ACCEPTED) == [1, 2, 3, 4]


@pytest.mark.parametrize("key", ["Y", "H", "Ctrl+Left"])
def test_a_point_outside_the_view_is_brought_into_it_first(tracked, key):
    user = tracked
    user.space.canvas.viewport.look_at(220, 140, 30)
    user.settle()
    user.press("Right")
    watch_and_press(user, key)
    assert user.space.canvas.rect().contains(user.on_canvas(truth(CORNER, 1)))
    assert user.samples(0)["source"][1] in (Source.ACCEPTED, Source.PIN)


@pytest.mark.parametrize("key", ["Y", "H", "E", "Ctrl+Left", "Ctrl+Shift+H", "X", "Ctrl+K"])
def test_a_frame_that_is_still_being_read_takes_no_word(tracked, monkeypatch, key):
    user, go = tracked, threading.Event()
    read, before = user.space.session.footage.read, user.project.tracks
    monkeypatch.setattr(user.space.session.footage, "read", lambda frame: go.wait(30) and read(frame))
    user.press("Shift+Right", key, settle=False)
    go.set()
    user.settle()
    assert user.project.tracks == before and user.message.startswith("Not ") and user.frame == 10


def test_a_seam_is_not_pinned_on_a_frame_that_was_never_shown(user):
    hidden = [Pin(frame, kind=PinKind.HIDDEN) for frame in range(10, 15)]
    user.project.add_tracks({"a": [Pin(0, *CORNER), *hidden], "b": [Pin(0, *OTHER_CORNER)]})
    user.space.tracking.follow = False
    user.press("T", "Shift+Right", "Ctrl+K")
    assert len(user.project.tracks) == 2 and "on frame 15" in user.message
    user.go_to(15)
    user.press("Ctrl+K")
    assert sources(user, 0, Source.ENDED) == list(range(15, FRAMES))
