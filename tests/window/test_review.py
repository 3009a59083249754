"""Reviewing with mouse and keys: the timeline, the queue, the pages, and edits to spans and identities."""

from types import SimpleNamespace

import numpy as np
import pytest
from PySide6.QtCore import QRect, Qt
from PySide6.QtTest import QTest

from pintrack.model.pin import Pin
from pintrack.model.step import Verdict
from pintrack.project import Source
from pintrack.project.review import Item
from pintrack_app.window.features.review.axis import FrameAxis
from pintrack_app.window.features.review.drawer import Drawer
from pintrack_app.window.features.review.reviewing import Reviewing
from pintrack_app.window.features.review.timeline import Timeline
from pintrack_app.window.panels.close_up import CloseUp
from pintrack_app.window.panels.track_list import TrackList, describe_point
from pintrack_app.window.session.tools import Tool
from tests.window.driver import CORNER, FLAT, FRAMES, LEFT, OTHER_CORNER, truth


def review(user) -> SimpleNamespace:
    parts = {"timeline": Timeline, "drawer": Drawer, "reviewing": Reviewing, "axis": FrameAxis}
    return SimpleNamespace(**{name: user.space.findChild(kind) for name, kind in parts.items()})


def sweep(user, start, end):
    """Drag in the timeline from one (frame, lane) to another."""
    timeline = review(user).timeline
    start, end = (timeline.point_of(*each).toPoint() for each in (start, end))
    QTest.mousePress(timeline, LEFT, pos=start)
    QTest.mouseMove(timeline, end)
    QTest.mouseRelease(timeline, LEFT, pos=end)
    user.settle()


def watch_and_press(user, key):
    """The first press only plays the marked frames that have not been shown."""
    edits = len(user.project.history.undoable)
    user.press(key)
    user.wait(lambda: not user.space.playhead.playing)
    assert len(user.project.history.undoable) == edits
    user.press(key)


def see_filmstrip(user):
    strip = review(user).drawer.page
    user.wait(
        lambda: strip.cells[8][0] == user.frame and all(each[2] in strip.patches for each in strip.cells)
    )
    strip.repaint()


def sources(user, track_id, source):
    return np.flatnonzero(user.samples(track_id)["source"] == source).tolist()


def test_the_timeline_goes_to_frames_and_marks_spans_to_edit(tracked):
    user = tracked
    sweep(user, (12, 1), (12, 1))
    assert (user.frame, user.selected.name, user.space.session.span) == (12, "b", None)
    sweep(user, (5, 0), (9, 1))
    watch_and_press(user, "Y")
    assert sources(user, 0, Source.ACCEPTED) == sources(user, 1, Source.ACCEPTED) == [5, 6, 7, 8, 9]
    assert user.space.session.queue.survey(user.selected).checked_share((0, FRAMES - 1)) == 6 / FRAMES
    timeline = review(user).timeline
    accepted, plain = (timeline.point_of(frame, 0).toPoint() for frame in (7, 20))
    picture = timeline.grab().toImage()
    assert picture.pixelColor(accepted.x(), accepted.y() - 5).green() > 90
    assert picture.pixelColor(plain.x(), plain.y() - 5).green() < 60
    sweep(user, (20, 0), (24, 0))
    watch_and_press(user, "Ctrl+Shift+H")
    assert np.flatnonzero(~user.samples(0)["visible"]).tolist() == [20, 21, 22, 23, 24]
    sweep(user, (18, 0), (26, 0))
    user.press("Ctrl+Shift+X")
    assert sources(user, 0, Source.NONE) == list(range(18, 27))
    sweep(user, (18, 0), (26, 0))
    user.press("Ctrl+R")
    assert np.abs(user.samples(0)["position"][22] - truth(CORNER, 22)).max() < 0.5
    user.press(*["Ctrl+Z"] * 4)
    assert not user.project.tracks[0].accepted and user.samples(0)["visible"].all()


def test_the_queue_leads_from_item_to_item(tracked):
    user, reviewing = tracked, review(tracked).reviewing
    items = [
        Item(1, 20, 18, 22, "test", 900),
        Item(0, 30, 29, 31, "test", 800),
        Item(0, 9, 9, 9, "test", 700),
    ]
    user.space.session.review_sources.append(lambda project: items)
    fitted = user.space.canvas.viewport.mapping.scale
    user.press("Q")
    assert (user.selected.name, user.frame) == ("b", 20) and user.message.startswith("b: test")
    assert user.space.canvas.viewport.mapping.scale > 2 * fitted
    assert (
        user.on_canvas(truth(OTHER_CORNER, 20)) - user.space.canvas.rect().center()
    ).manhattanLength() < 12
    see_filmstrip(user)
    user.press("Y")
    assert user.project.tracks[1].accepted == ((18, 22),) and (user.selected.name, user.frame) == ("a", 30)
    user.press("F")
    user.click(truth(FLAT, 30))  # no corner, but a correction is never refused
    user.settle()
    assert np.abs(user.samples(0)["position"][30] - truth(FLAT, 30)).max() < 0.5
    user.press("Q", "Shift+Q")
    assert user.frame == 30
    assert [item for item in user.space.session.queue.items() if item.reason == "test"] == items[2:]
    user.press("Esc")
    assert reviewing.current is None and user.space.session.tool == Tool.NEW_TRACK


def test_the_pages_show_the_selected_point(tracked):
    user, drawer = tracked, review(tracked).drawer
    user.go_to(20)
    user.press("U")
    user.wait(lambda: drawer.page.plots["x"].readout.text())
    assert float(drawer.page.plots["x"].readout.text()) == pytest.approx(CORNER[0] + 20, abs=0.3)
    assert float(drawer.page.plots["speed"].readout.text()) == pytest.approx(1, abs=0.2)
    view = drawer.page.plots["y"].view
    QTest.mouseClick(
        view.viewport(), LEFT, pos=view.mapFromScene(view.getViewBox().sceneBoundingRect().center())
    )
    user.wait(lambda: user.space.playhead.settled and user.frame in (19, 20))
    user.go_to(30)
    user.press("I")
    user.wait(lambda: drawer.page.tiles.inspection)
    found = drawer.page.tiles.inspection
    assert "was taken" in drawer.page.sentence.text() and found.subject.match[0] == 30
    assert found.surface.argmin() == found.surface.size // 2
    user.press("K")
    strip = drawer.page
    user.wait(lambda: len(strip.patches) == 16)
    assert [cell[0] for cell in strip.cells] == [0, *range(23, 38)]
    QTest.mouseClick(strip, LEFT, pos=strip.box_of(1).center().toPoint())
    user.wait(lambda: user.frame == 23)
    user.press("Ctrl+A", "Shift+Del", "U", "I", "V", "Ctrl+T")
    assert not user.project.tracks


def test_the_centred_view_follows_the_point(tracked):
    tracked.press("W", "Shift+Right", "Shift+Right")
    middle = tracked.space.canvas.rect().center()
    assert tracked.frame == 20 and (tracked.on_canvas(truth(CORNER, 20)) - middle).manhattanLength() < 6


def test_a_truth_and_a_second_method_are_scored(tracked, answers, tmp_path):
    user, path = tracked, tmp_path / "truth.csv"
    rows = (f"a,{frame},{CORNER[0] + frame + 3},{CORNER[1]}\n" for frame in range(FRAMES))
    path.write_text("track,frame,x,y\n" + "".join(rows) + "stranger,0,1,1\n")
    answers.append(path)
    before = user.screen()
    user.press("Ctrl+Shift+C")
    page = review(user).drawer.page
    user.wait(lambda: page.cells[1][0].text())
    assert "'stranger'" in user.message
    assert float(page.cells[1][-1].text()) == pytest.approx(3, abs=0.2)
    assert float(page.plot.readout.text()) == pytest.approx(3, abs=0.2)
    at = user.on_canvas((CORNER[0] + 3, CORNER[1]))
    assert (user.screen() != before)[at.y() - 3 : at.y() + 4, at.x() - 3 : at.x() + 4].any()
    page.method.setCurrentText("klt")
    user.press("Ctrl+U")
    user.wait(lambda: page.cells[2][0].text() == "klt")
    assert float(page.cells[2][-1].text()) == pytest.approx(3, abs=0.3)


def test_tracks_start_from_a_truth_file_and_are_compared_in_two_steps(user, answers, tmp_path):
    rows = (f"m/nose,{frame},{CORNER[0] + frame},{CORNER[1]},{int(frame > 4)}\n" for frame in range(FRAMES))
    (tmp_path / "truth.csv").write_text("track,frame,x,y,visible\n" + "".join(rows))
    answers.append(tmp_path / "truth.csv")
    user.press("Ctrl+Shift+C")
    user.wait(lambda: user.window.notice.buttons)
    QTest.mouseClick(user.window.notice.buttons[0], LEFT)
    page = review(user).drawer.page
    user.wait(lambda: user.space.tracking.idle and page.cells[1][-1].text())
    assert user.selected.name == "m/nose" and user.selected.pins == (Pin(5, *truth(CORNER, 5)),)
    assert float(page.cells[1][-1].text()) < 0.3 and not user.window.commands["track_truth"].isEnabled()


def test_compare_pairs_tracks_that_were_replaced_and_drops_old_complaints(tracked, answers, tmp_path):
    user, path = tracked, tmp_path / "truth.csv"
    for name in ("stranger", "a"):
        rows = (f"{name},{frame},{CORNER[0] + frame + 3},{CORNER[1]}\n" for frame in range(FRAMES))
        path.write_text("track,frame,x,y\n" + "".join(rows))
        answers.append(path)
        user.press("Ctrl+Shift+C")
        user.wait(lambda: user.space.operations.newest is None)
        assert ("paired by name" in user.message) == (name == "stranger")
    page = review(user).drawer.page
    page.method.setCurrentText("klt")
    user.press("Ctrl+U")
    user.wait(lambda: page.cells[2][0].text() == "klt")
    user.press("Ctrl+A", "Shift+Del")
    user.wait(lambda: page.note.text() == "No figures: no track has a name that is in truth.csv.")
    user.project.add_tracks({"a": [Pin(0, CORNER[0] - 1, CORNER[1])]})
    user.press("T")
    user.wait(lambda: page.cells[1][-1].text()[:1] in ("3", "4"))
    assert float(page.cells[1][-1].text()) == pytest.approx(4, abs=0.3) and not page.cells[2][0].text()
    assert page.note.text() == "All tracks, against truth.csv:"
    user.project.rename(user.selected.id, "renamed")
    user.wait(lambda: page.plot.title.text().startswith("renamed from truth.csv"))


@pytest.mark.parametrize(("verdict", "ink"), [(Verdict.CENTRED, "good"), (Verdict.MISMATCH, "error")])
def test_the_overlay_and_the_inspector_agree_on_a_taken_match(tracked, verdict, ink):
    user = tracked
    steps = user.project.estimates.rows([0], 20, 20)[0]["step"]
    steps["verdict"], steps["measurement"] = verdict, (150, 120)
    user.project.estimates.write(np.array([0]), np.array([20]), steps, None)
    user.go_to(20)
    user.press("I")
    tiles = review(user).drawer.page.tiles
    user.wait(lambda: tiles.inspection)
    at = user.on_canvas((150, 120))
    for widget, box in (
        (user.space.canvas, QRect(at.x() - 6, at.y() - 6, 12, 12)),
        (tiles, QRect(0, 0, int(tiles.width() * 0.55), tiles.height())),  # the three grey patches
    ):
        part = widget.grab(box).toImage()
        colours = [part.pixelColor(x, y) for x in range(part.width()) for y in range(part.height())]
        tints = [each.green() - each.red() for each in colours]
        assert (max(tints) > 40, min(tints) < -40) == (ink == "good", ink == "error")


def test_split_join_and_swap_by_key(tracked, answers):
    user, (a, b) = tracked, (tracked.samples(key)["position"] for key in (0, 1))
    user.go_to(20)
    answers.append("Do it anyway")  # the two are far apart
    user.press("X")
    assert not answers
    np.testing.assert_array_equal(user.samples(0)["position"], [*a[:20], *b[20:]])
    user.press("Ctrl+Z", "Ctrl+K")
    assert user.selected.name == "a (2)" and sources(user, 0, Source.ENDED) == list(range(20, FRAMES))
    user.press("Ctrl+J")
    assert user.message.startswith("Not joined: select the two")
    user.go_to(5)
    user.click(truth(CORNER, 5), Qt.KeyboardModifier.ControlModifier)
    assert len(user.space.track_list.tree.selectedItems()) == 2
    user.press("Ctrl+J")
    assert list(user.project.tracks) == [0, 1]
    np.testing.assert_array_equal(user.samples(0)["position"], a)


def test_the_work_range_limits_tracking_and_playback(user):
    user.project.add_tracks({"a": [Pin(10, *truth(CORNER, 10))]})
    user.go_to(8)
    user.press("[", "Shift+Right", "]", "\\", "Home")
    assert user.frame == 8
    user.press("T", "Shift+T", "End", "T")
    assert sources(user, 0, Source.NONE) == [*range(8), *range(19, FRAMES)]
    assert "restricted" in user.message
    user.press("Space")
    user.wait(lambda: not user.space.playhead.playing)
    assert user.frame == 18
    user.press("\\")
    assert user.space.session.work_range == (0, FRAMES - 1)


def test_rivals_show_by_weight_and_a_huge_gate_leaves_the_close_up_close(tracked):
    user = tracked
    steps = user.project.estimates.rows([0], 20, 20)[0]["step"]
    steps["gate"], steps["gate_limit"], steps["chance"] = (4e4, 0, 4e4), 1, 0.31
    user.go_to(20)
    drawn, places = [], [(150, 30), (180, 30), (210, 30)]
    for weights in ((0, 0, 0), (0.9, 0.1, 0)):
        cloud = np.column_stack([places, weights]).astype(np.float32)
        user.project.estimates.write(np.array([0]), np.array([20]), steps, cloud[None])
        user.press("Right", "Left")
        drawn.append(user.screen())
    changed = (drawn[0] != drawn[1]).any(axis=2)
    heavy, light, unused = (
        changed[at.y() - 15 : at.y() + 15, at.x() - 15 : at.x() + 15].sum()
        for at in map(user.on_canvas, places)
    )
    assert heavy > 2 * light > 100 and not unused
    user.space.session.select(0)
    assert user.space.findChild(CloseUp)._zoom(user.space.canvas.scene.only(user.selected)) == 2
    user.press("I")
    page = review(user).drawer.page
    user.wait(lambda: page.tiles.inspection and page.tiles.inspection.overview)
    assert "Chance 31%, under the 35% needed" in page.figures.text() and not page.grab().isNull()


def test_a_point_that_has_left_is_called_outside(tracked):
    user = tracked
    steps = user.project.estimates.rows([0], 20, 20)[0]["step"]
    steps["position"], steps["visible"], steps["verdict"] = (-9, 50), False, Verdict.MISMATCH
    user.project.estimates.write(np.array([0]), np.array([20]), steps, None)
    user.space.session.select(0)
    user.go_to(20)
    tracks = user.space.findChild(TrackList)
    user.wait(lambda: tracks.tree.topLevelItem(0).text(1) == "outside")
    assert describe_point(user.project, user.selected, 20).endswith("The point is outside the picture.")
