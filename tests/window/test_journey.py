"""The whole job, from opening footage to the exported file, by mouse and keys."""

import csv

import numpy as np
import pytest

from pintrack.model.pin import PinKind
from pintrack.project import Source, load_project
from pintrack.vision.corners import MIN_STRENGTH
from tests.project.helpers import known_frames, state
from tests.window.driver import CORNER, FLAT, FRAMES, OTHER_CORNER, Qt, truth


def assert_follows(user, point, frames):
    positions = user.samples()["position"][list(frames)]
    np.testing.assert_allclose(positions, [truth(point, frame) for frame in frames], atol=1)


def test_from_footage_to_csv(start, clip, answers, tmp_path):
    user = start()
    answers.append(clip)
    user.opening(lambda: user.press("Ctrl+Shift+O"))

    user.press("Shift+Right")
    user.click(truth(CORNER, 10))
    (pin,) = user.selected.pins
    assert pin.frame == 10 and (pin.x, pin.y) == pytest.approx(truth(CORNER, 10), abs=0.3)

    user.press(".", ".")
    assert user.frame == 12 and known_frames(user.project, 0) == [11, 12]
    user.press("T")
    assert user.frame == FRAMES - 1
    user.press("PgUp", ",")
    assert user.frame == 9 and known_frames(user.project, 0)[0] == 9
    user.press("Shift+T")
    assert user.frame == 0
    assert_follows(user, CORNER, range(FRAMES))
    tracked = state(user.project)

    # The point is dragged onto another feature, so what follows shows that it was tracked again.
    user.go_to(20)
    user.drag(truth(CORNER, 20), truth(OTHER_CORNER, 20))
    user.settle()
    assert user.frame == 20 and [pin.frame for pin in user.selected.pins] == [10, 20]
    assert_follows(user, OTHER_CORNER, range(20, FRAMES))
    assert_follows(user, CORNER, range(11))
    assert (user.samples()["source"] != Source.NONE).all()
    user.press("Ctrl+Z")
    assert state(user.project) == tracked
    user.press("Ctrl+Shift+Z")
    assert_follows(user, OTHER_CORNER, range(20, FRAMES))
    user.press("Del")
    assert user.frame == 20 and len(user.selected.pins) == 1
    assert_follows(user, CORNER, range(FRAMES))

    before = user.samples()["position"][20]
    user.press("Ctrl+Right", "Ctrl+Right", "Ctrl+Shift+Up")
    assert user.samples()["position"][20] - before == pytest.approx((0.5, -1))
    user.press("Ctrl+Z")
    assert user.selected.pin_at(20) is None

    user.go_to(25)
    user.press("H")
    assert user.samples()["visible"][24:27].tolist() == [True, False, True]
    user.go_to(35)
    user.press("E")
    assert [pin.kind for pin in user.selected.pins] == [PinKind.HERE, PinKind.HIDDEN, PinKind.END]

    user.press("F2")
    user.type("<b>nose</b> & tail")
    user.click(truth(OTHER_CORNER, 35))
    user.press("Shift+Del")
    assert [track.name for track in user.project.tracks.values()] == ["<b>nose</b> & tail"]

    path = tmp_path / "work.pintrack"
    answers.append(path)
    user.press("Ctrl+S")
    user.press("Home", "Ctrl+Down")
    finished = state(user.project)
    user.press("Ctrl+W")
    assert user.space is None and state(load_project(path)) == finished
    assert not list((tmp_path / "home" / "drafts").iterdir())

    recent = user.window.welcome.recent
    spot = recent.visualItemRect(recent.topLevelItem(0)).center()
    user.opening(lambda: user.qtbot.mouseClick(recent.viewport(), Qt.MouseButton.LeftButton, pos=spot))
    assert state(user.project) == finished and "work.pintrack" in user.window.windowTitle()

    answers.append(tmp_path / "tracks.csv")
    user.press("Ctrl+E")
    user.export_dialog().go.click()
    user.wait(lambda: user.message.startswith("Exported"))
    with (tmp_path / "tracks.csv").open(newline="") as stream:
        rows = list(csv.DictReader(stream))
    assert [int(row["frame"]) for row in rows] == list(range(35))
    assert {row["track"] for row in rows} == {"<b>nose</b> & tail"}
    assert [row["frame"] for row in rows if row["source"] == "pin"] == ["0", "10", "25"]
    assert [row["frame"] for row in rows if row["visible"] == "0"] == ["25"]
    assert (float(rows[30]["x"]), float(rows[30]["y"])) == pytest.approx(truth(CORNER, 30), abs=1)


@pytest.mark.parametrize("way", ["key", "click", "button"])
def test_a_weak_click_is_refused_and_the_nearest_corner_offered(user, way):
    user.click(FLAT)
    assert not user.project.tracks and "corner strength 0.0" in user.message
    corner = user.space.placing.offer.corner
    if way == "key":
        user.press("Return")
    elif way == "click":
        user.click((corner.x + 1, corner.y))
    else:
        user.qtbot.mouseClick(user.window.notice.buttons[0], Qt.MouseButton.LeftButton)
    assert user.selected.pins == (corner,) and user.message == ""
    assert user.space.placing.strength(corner.x, corner.y) >= MIN_STRENGTH


def test_an_offer_does_not_outlive_its_frame(user):
    user.click(FLAT)
    user.press("Right", "Return")
    assert not user.project.tracks and user.message == ""


def test_shift_pins_a_weak_spot(user):
    user.click(FLAT, Qt.KeyboardModifier.ShiftModifier)
    assert user.samples()["position"][0] == pytest.approx(FLAT, abs=0.3)


def test_the_tool_decides_between_a_new_track_and_a_pin(user):
    user.click(CORNER)
    user.click(OTHER_CORNER)
    user.click(CORNER)
    assert len(user.project.tracks) == 2 and user.selected.id == 0
    user.press("Tab")
    assert user.selected.id == 1
    user.press("Shift+Tab", "Shift+Right", "P")
    user.click(truth(CORNER, 10))
    assert [len(track.pins) for track in user.project.tracks.values()] == [2, 1]


def test_suggestions_fill_the_picture_or_a_box_as_one_edit(user):
    user.press("S")
    user.wait(lambda: len(user.project.tracks) == 20)
    user.press("Ctrl+Z", "B")
    assert not user.project.tracks
    user.drag((110, 120), (40, 30))
    user.wait(lambda: user.project.tracks)
    pins = [track.pins[0] for track in user.project.tracks.values()]
    assert len(pins) > 5 and all(39 <= pin.x <= 111 and 29 <= pin.y <= 121 for pin in pins)


def test_the_only_pin_cannot_be_marked_away(user):
    user.click(CORNER)
    user.press("H", "E")
    assert user.selected.pins[0].kind == PinKind.HERE and "only pin" in user.message


def test_the_demo_opens_ready_to_track_and_closes_without_a_question(start):
    user = start()
    user.opening(lambda: user.qtbot.mouseClick(user.window.welcome.demo, Qt.MouseButton.LeftButton))
    user.press(".")
    assert len(user.project.tracks) > 2 and user.frame == 1
    assert user.space.canvas.scene.samples["visible"].any()
    user.press("Ctrl+W")
    assert user.space is None
