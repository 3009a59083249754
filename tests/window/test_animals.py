"""Labelling and reviewing animals with mouse and keys."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QRect, QSize, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from pintrack.model.pin import Pin, PinKind
from pintrack.model.skeleton import Skeleton
from pintrack.project import Source
from pintrack.project.animals import set_skeleton
from pintrack.project.review.risk import answers_in
from pintrack_app.window.features.review.last_good import LastGood
from pintrack_app.window.features.review.queue_panel import QueuePanel
from tests.window.driver import CORNER, FLAT, LEFT, OTHER_CORNER, truth
from tests.window.test_review import review, see_filmstrip, sources

PARTS = {"left ear": CORNER, "right ear": OTHER_CORNER, "belly": (130, 40)}
CTRL = Qt.KeyboardModifier.ControlModifier


def skeleton_dialog(user, key):
    user.press(key)
    user.wait(QApplication.activeModalWidget)
    return QApplication.activeModalWidget()


def confirm(user, dialog):
    QTest.keyClick(dialog.parts, Qt.Key.Key_Return, CTRL)
    user.window.activateWindow()
    user.wait(user.space.canvas.hasFocus)


def pins(user):
    return {
        track.name: [(pin.frame, str(pin.kind)) for pin in track.pins]
        for track in user.project.tracks.values()
    }


def positions(user, frame):
    return np.array([user.samples(key)["position"][frame] for key in user.project.tracks])


def doubt(user, track_id, first, last):
    frames = np.arange(first, last + 1)
    steps = user.project.estimates.rows([track_id], first, last)[0]["step"]
    steps["covariance"] = 400, 0, 400
    user.project.estimates.write(0 * frames + track_id, frames, steps, None)


@pytest.fixture
def mouse(user):
    set_skeleton(user.project, Skeleton(tuple(PARTS), (("left ear", "right ear"),)))
    user.project.add_tracks({f"mouse/{part}": [Pin(0, *at)] for part, at in PARTS.items()})
    user.space.tracking.follow = False
    user.press("T")
    return user


def test_each_click_takes_the_next_part(user):
    dialog = skeleton_dialog(user, "Shift+P")
    dialog.parts.setPlainText("nose\nmid-back\n\ntail\npaw")
    dialog.edges.setPlainText("nose - mid-back - tail")
    confirm(user, dialog)
    assert user.space.session.animals.skeleton.edges == (("nose", "mid-back"), ("mid-back", "tail"))
    user.click(FLAT)  # no corner
    user.click((FLAT[0] + 1, FLAT[1]))  # within reach of the last
    user.press("Ctrl+Z", "H", "Tab")
    user.click(CORNER)
    user.click(OTHER_CORNER)
    assert "All parts are pinned" in user.message
    assert pins(user) == {
        "animal 1/nose": [(0, "here")],
        "animal 1/mid-back": [(0, "hidden")],
        "animal 1/paw": [(0, "here")],
    }
    user.press("Shift+N")
    user.click(OTHER_CORNER)
    user.press("Shift+Right", "Tab", "Tab", "Shift+Tab")
    user.click(CORNER)
    assert pins(user)["animal 2/nose"] == [(0, "here")] and pins(user)["animal 1/mid-back"][1] == (10, "here")


def test_the_dialog_renames_refuses_saves_and_loads(mouse, answers, tmp_path):
    dialog = skeleton_dialog(mouse, "Ctrl+Shift+K")
    dialog.parts.setPlainText("left ear\nright ear")
    dialog.accept()
    assert dialog.isVisible() and "lacks belly" in dialog.note.text()
    dialog.parts.setPlainText("L ear\nright ear\nbelly")
    answers.extend([tmp_path / "mouse.json"] * 2)
    dialog.save.click()
    confirm(mouse, dialog)
    skeleton = mouse.space.session.animals.skeleton
    assert "mouse/L ear" in pins(mouse) and skeleton.edges == (("L ear", "right ear"),)
    mouse.press("Ctrl+A", "Shift+Del")
    set_skeleton(mouse.project, Skeleton(("other",)))
    dialog = skeleton_dialog(mouse, "Ctrl+Shift+K")
    dialog.load.click()
    confirm(mouse, dialog)
    assert (
        mouse.space.session.animals.skeleton == skeleton
        and mouse.space.placing.target.name == "animal 1/L ear"
    )


def test_each_click_steps_on_and_the_gaps_are_tracked(user):
    user.press("Shift+F")
    user.space.toolbar.stride.setValue(5)
    for frame in (0, 5, 10):
        assert user.frame == frame
        user.click(truth(CORNER, frame))
        user.settle()
    user.press("H")
    assert (
        pins(user) == {"point 1": [(0, "here"), (5, "here"), (10, "here"), (15, "hidden")]}
        and user.frame == 20
    )
    assert sources(user, 0, Source.TRACKED) == [1, 2, 3, 4, 6, 7, 8, 9]


def test_the_corner_test_refuses_only_free_points_and_has_a_switch(user):
    user.click(FLAT)
    assert not user.project.tracks
    user.press("Shift+C")
    user.click(FLAT)
    user.press("Shift+C", "P", "Shift+Right")
    user.click(truth(FLAT, 10))
    assert pins(user) == {"point 1": [(0, "here"), (10, "here")]}


def test_the_lists_group_by_animal_and_fold_together(mouse):
    user, tree, timeline = mouse, mouse.space.track_list.tree, review(mouse).timeline
    user.project.add_tracks({"ball": [Pin(0, 20, 20)], "rat/belly": [Pin(0, 30, 30)]})
    tops = [tree.topLevelItem(index) for index in range(tree.topLevelItemCount())]
    assert [(top.text(0), top.childCount()) for top in tops] == [("mouse", 3), ("rat", 1), ("ball", 0)]
    QTest.mouseClick(tree.viewport(), LEFT, pos=tree.visualItemRect(tops[0]).center())
    assert user.space.session.selection == [0, 1, 2]
    user.press("F2")
    user.type("vole")
    user.wait(lambda: "vole/belly" in pins(user))
    QTest.mouseClick(timeline, LEFT, pos=QPoint(8, round(timeline.point_of(0, 0).y())))
    assert not tree.topLevelItem(0).isExpanded()
    QTest.mouseClick(timeline, LEFT, pos=timeline.point_of(5, 2).toPoint())
    assert user.selected.name == "rat/belly"


def test_a_whole_animal_is_moved_hidden_and_accepted_in_one_edit_each(mouse):
    user = mouse
    user.go_to(10)
    before, edits = positions(user, 10), len(user.project.history.undoable)
    user.hover(before[0])
    QTest.mousePress(user.window.windowHandle(), LEFT, CTRL, user._in_window(before[0]))
    user.hover(before[0] + (12, 6))
    user.release(before[0] + (12, 6))
    np.testing.assert_allclose(positions(user, 10) - before, [(12, 6)] * 3, atol=0.6)
    user.press("Shift+Right", "Shift+H", "Shift+Right", "Alt+Y")
    assert len(user.project.history.undoable) == edits + 3
    for track in user.project.tracks.values():
        assert track.pin_at(20).kind == PinKind.HIDDEN and track.accepted == ((30, 30),)


def test_sides_and_animals_swap_by_key(mouse, answers):
    user = mouse
    user.project.add_tracks({f"rat/{part}": [Pin(0, x - 20, y + 15)] for part, (x, y) in PARTS.items()})
    user.press("T")
    user.go_to(20)
    before, early = positions(user, 20), positions(user, 5)
    user.space.session.select(2)
    answers.append("Do it anyway")  # the two sides are far apart
    user.press("Shift+S")
    assert not answers
    np.testing.assert_array_equal(positions(user, 20), before[[1, 0, 2, 3, 4, 5]])
    user.press("Ctrl+Z", "Shift+X")
    np.testing.assert_array_equal(positions(user, 20), before[[3, 4, 5, 0, 1, 2]])
    np.testing.assert_array_equal(positions(user, 5), early)


def test_edges_are_drawn_and_have_a_switch(mouse):
    at, drawn = mouse.on_canvas(np.add(CORNER, OTHER_CORNER) / 2), mouse.screen()
    mouse.press("Shift+E")
    assert (mouse.screen() != drawn)[at.y() - 1 : at.y() + 2, at.x() - 1 : at.x() + 2].any()


def test_a_visit_goes_through_an_animals_parts_and_the_review_ends(mouse):
    user, reviewing = mouse, review(mouse).reviewing
    for key, first in ((0, 20), (1, 21), (2, 21)):
        doubt(user, key, first, 24)
    user.space.canvas.viewport.look_at(*CORNER, 30)
    user.press("Q")
    assert (user.frame, user.selected.name, len(reviewing.visits)) == (21, "mouse/left ear", 1)
    assert user.space.canvas.in_view(positions(user, 21)).all()
    last_good = user.space.findChild(LastGood)
    user.wait(lambda: last_good.picture)
    assert last_good.isVisible() and last_good.picture.frame == 19 and not last_good.grab().isNull()
    user.click(truth(CORNER, 21))
    assert user.selected.name == "mouse/right ear"
    user.click(truth(OTHER_CORNER, 21))
    assert user.selected.name == "mouse/belly"
    user.settle()
    see_filmstrip(user)
    user.press("Y")
    assert user.message.endswith("The review is done.") and len(answers_in(user.project)) == 3
    user.press("Ctrl+Z")
    assert not user.project.tracks[2].accepted and len(answers_in(user.project)) == 2


def test_a_part_that_was_hidden_at_first_is_asked_for_and_catches_up(mouse):
    mouse.project.add_tracks({"mouse/tail": [Pin(0, kind=PinKind.HIDDEN)]})
    mouse.press("Q")
    assert mouse.frame == 20 and "never pinned" in mouse.message
    mouse.click(truth((80, 80), 20))
    mouse.settle()
    assert np.abs(mouse.samples(3)["position"][[5, 35]] - [truth((80, 80), 5), truth((80, 80), 35)]).max() < 1


def test_the_work_is_not_called_done_while_frames_are_untracked(user):
    user.project.add_tracks({"a": [Pin(10, *truth(CORNER, 10))]})
    user.press("T", "Q")
    assert "Not tracked yet: 10 positions" in user.message and "done" not in user.message


def test_space_loops_an_item_and_comes_back_to_it(mouse):
    user, played = mouse, []
    doubt(user, 0, 1, 3)
    user.press("Q")
    user.space.playhead.shown.connect(lambda: played.append(user.frame))
    user.press("Space", settle=False)
    user.wait(lambda: len(played) > 9)
    user.press("Space")
    assert played[:10] == [*range(2, 9), 1, 2, 3] and user.frame == 1 and not user.space.playhead.playing


def test_doubt_shows_without_colour_on_a_red_track_and_follows_the_tolerance(mouse):
    user, timeline = mouse, review(mouse).timeline
    user.project.recolour(0, "#c8322b")
    doubt(user, 0, 20, 24)
    user.space.session.estimated.emit(20, 24)

    def contrast(frame):
        at, image = timeline.point_of(frame, 1).toPoint(), timeline.grab().toImage()
        return np.ptp([image.pixelColor(at.x() + dx, at.y() - 6).lightness() for dx in range(-4, 5)])

    user.wait(lambda: contrast(22) > 80)
    assert contrast(10) == contrast(30) == 0
    user.space.findChild(QueuePanel).tolerance.setValue(200)
    user.wait(lambda: contrast(22) == 0)


def test_a_message_covers_no_point(user):
    canvas, notice = user.space.canvas, user.window.notice
    user.space.session.say("A message that is long enough to reach across much of the picture.", "warning")
    for index in range(2):
        middle = canvas.mapFrom(user.space, notice.geometry().center())
        at = user.project.footage.clamped(*canvas.viewport.mapping.to_picture(middle.toPointF()))
        user.project.add_tracks({str(index): [Pin(0, *at)]})
        for place in positions(user, 0):
            marker = QRect(canvas.mapTo(user.space, user.on_canvas(place)) - QPoint(8, 8), QSize(17, 17))
            assert notice.isVisible() and not notice.geometry().intersects(marker)


def test_a_name_covers_no_point_and_a_crowd_is_quiet(user):
    row = {f"long name {index}": [Pin(0, 40 + 9 * index, 60 - 5 * (index % 2))] for index in range(8)}
    user.project.add_tracks(row)
    user.space.tracking.follow = False
    user.press("T", "Shift+Right")
    named = user.screen()
    user.press("8")
    changed = (user.screen() != named).any(axis=2)
    for at in map(user.on_canvas, positions(user, 10)):
        assert changed.any() and not changed[at.y() - 9 : at.y() + 10, at.x() - 9 : at.x() + 10].any()
    quiet = user.screen()
    user.press("1")  # the trails
    rows = np.flatnonzero((user.screen() != quiet).any(axis=(1, 2)))
    assert abs(rows - user.on_canvas((50, 60)).y()).max() < 6
    user.press("1", "Shift+W")
    assert (user.screen() != quiet)[user.on_canvas((50, 55)).y()].any()
