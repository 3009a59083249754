"""Stopping, editing and failing while the worker runs."""

import threading

import numpy as np
import pytest
from PySide6.QtWidgets import QLabel, QProgressBar

from pintrack.errors import PintrackError
from pintrack.project import Project, track_samples
from pintrack.project.planning import outdated_runs
from pintrack.trackers import warmup
from pintrack.trackers.scheduler import Scheduler
from tests.project.helpers import known_frames, state
from tests.window.driver import CORNER, FRAMES, OTHER_CORNER, truth


def assert_as_if_tracked_in_one_go(user):
    fresh = Project(user.project.footage, user.project.settings, user.project.tracks.values())
    job = fresh.job()
    for batch in Scheduler(user.space.session.footage).run(job):
        fresh.store(job, batch)
    for track_id in fresh.tracks:
        expected = track_samples(fresh, track_id)["position"]
        np.testing.assert_allclose(user.samples(track_id)["position"], expected, atol=1e-3)


@pytest.fixture
def running(user, brake):
    """Tracking forward, held up on frame 10."""
    user.click(CORNER)
    user.press("T", settle=False)
    brake.allow(10)
    user.wait(lambda: user.frame == 10)
    return user


def test_the_picture_follows_every_frame_with_its_own_overlays(user):
    user.click(CORNER)
    seen, canvas = [], user.space.canvas
    user.space.playhead.shown.connect(
        lambda: seen.append((user.frame_on_screen(), canvas.scene.frame, canvas.scene.samples["position"][0]))
    )
    user.press("T")
    assert [on_screen for on_screen, _, _ in seen] == list(range(1, FRAMES))
    for on_screen, overlaid, position in seen:
        assert overlaid == on_screen and position == pytest.approx(truth(CORNER, on_screen), abs=1)


def test_stop_holds_the_picture_and_tracking_goes_on_from_there(running, brake):
    running.press("Esc", settle=False)
    assert not running.space.tracking.active
    brake.lift()
    running.settle()
    assert running.frame == 10 and known_frames(running.project, 0)[-1] <= 11
    running.press("T")
    assert_as_if_tracked_in_one_go(running)


@pytest.mark.parametrize(
    "keys", [(), ("Ctrl+Z",), ("Ctrl+Z", "Ctrl+Shift+Z"), ("Ctrl+Z", "Ctrl+Z", "Ctrl+Y")]
)
def test_edits_undo_and_redo_while_tracking(running, brake, keys):
    running.drag(truth(CORNER, 10), truth(OTHER_CORNER, 10))
    assert running.selected.pins[-1].frame == 10
    running.press(*keys, settle=False)
    brake.lift()
    running.settle()
    assert running.frame == FRAMES - 1
    assert_as_if_tracked_in_one_go(running)


def test_the_picture_waits_for_a_drag(running, brake):
    running.grab(truth(CORNER, 10), truth(OTHER_CORNER, 10))
    brake.lift()
    running.qtbot.wait(200)
    assert running.frame == 10
    running.release(truth(OTHER_CORNER, 10))
    running.settle()
    assert [pin.frame for pin in running.selected.pins] == [0, 10]


def test_scrubbing_takes_the_picture_from_a_run(running, brake):
    running.go_to(3)
    brake.lift()
    running.settle()
    assert running.frame == 3 and known_frames(running.project, 0) == list(range(1, FRAMES))


def test_healing_covers_the_tracked_extent_and_can_be_stopped_and_finished(running, brake):
    running.press("Esc", settle=False)
    brake.allow(1)
    running.settle()
    last = known_frames(running.project, 0)[-1]
    running.go_to(4)
    running.press("Ctrl+Right", "Esc", settle=False)
    brake.lift()
    running.settle()
    assert outdated_runs(running.project, 0)
    running.press("R")
    assert running.frame == 4 and known_frames(running.project, 0) == [1, 2, 3, *range(5, last + 1)]


def test_only_the_selected_track_when_asked(user):
    user.click(CORNER)
    user.click(OTHER_CORNER)
    user.press("O", ".")
    assert known_frames(user.project, 0) == [] and known_frames(user.project, 1) == [1]


def test_a_setting_tracks_again_and_is_undone(user):
    user.click(CORNER)
    user.press("T")
    before = state(user.project)
    user.space.tabs.setCurrentIndex(1)
    editor = user.space.settings_panel.form.editors["process_noise"]
    editor.setFocus()
    user.type("3")
    user.settle()
    assert user.project.settings.process_noise == 3 and state(user.project)[2] != before[2]
    assert_as_if_tracked_in_one_go(user)
    user.press("Ctrl+Z")
    assert state(user.project) == before and editor.value() == 0


@pytest.mark.parametrize(
    "error", [PintrackError("clip: frame 7 cannot be decoded"), ZeroDivisionError("oops")]
)
def test_a_worker_error_is_shown_and_the_window_stays_usable(user, monkeypatch, error):
    def fail(*_):
        raise error

    user.click(CORNER)
    with monkeypatch.context() as patch:
        patch.setattr(Scheduler, "run", fail)
        user.press("T")
    assert str(error) in user.message and not user.space.tracking.active
    user.press("T")
    assert user.frame == FRAMES - 1


def test_the_window_stops_and_closes_while_the_trackers_are_prepared(start, clip, answers, monkeypatch):
    def never_done(parts, cancelled, progress):
        progress(0.43)
        while not cancelled():
            threading.Event().wait(0.01)

    monkeypatch.setattr(warmup, "warm_up", never_done)
    user = start()
    user.open(clip)
    user.click(CORNER)
    user.press("T", settle=False)
    status = user.space.status
    user.wait(lambda: "Preparing the trackers" in status.activity.text())
    user.wait(lambda: status.findChild(QProgressBar).value() == 43)
    assert "Compiling 43%" in [label.text() for label in status.findChildren(QLabel) if label.isVisible()]
    user.press("Esc", "Right")
    assert user.frame == 1 and not user.space.tracking.active
    user.press("T", settle=False)
    answers.append("Discard")
    assert user.window.close()
    user.wait(user.window.preparation.done.is_set)


def test_only_what_is_used_is_prepared(start, clip, monkeypatch):
    asked = []
    monkeypatch.setattr(warmup, "warm_up", lambda parts, *_: asked.extend(parts))
    user = start()
    user.open(clip)
    user.click(CORNER)
    user.press("T")
    assert asked == ["auto"]
    user.press("I")
    user.wait(lambda: asked == ["auto", "views"])
