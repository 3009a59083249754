"""What is on screen, and the menus."""

import threading
from dataclasses import fields, replace

import numpy as np
import pytest
import tifffile
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QAction
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel, QToolButton

from pintrack import Pin
from pintrack.api.regions import ellipse
from pintrack.errors import PintrackError
from pintrack.model.step import unpacked
from pintrack.project import identities, spans
from pintrack.trackers.settings import Settings
from pintrack.vision.ellipses import ellipse_outlines
from pintrack_app.window.picture.cursor import hint_for
from pintrack_app.window.picture.markers import PointState, marker
from pintrack_app.window.picture.overlays import Overlay
from pintrack_app.window.picture.underlay import Underlay
from tests.window.driver import CORNER, FLAT, FRAMES, OTHER_CORNER


def hint(user) -> str:
    space = user.space
    lines = hint_for(space.session, space.canvas.pointer, space.placing, space.canvas.viewport.mapping).lines
    return " | ".join(text for text, _ in lines)


def test_every_action_is_in_a_menu_with_a_key_of_its_own(user):
    def leaves(actions: list[QAction]) -> list[QAction]:
        found = []
        for action in actions:
            found += leaves(action.menu().actions()) if action.menu() else [action]
        return [action for action in found if not action.isSeparator()]

    in_menus = leaves(user.window.menuBar().actions())
    assert set(in_menus) == set(user.window.commands.values())
    assert all(action.shortcut().toString() for action in in_menus)
    keys = [key.toString() for action in in_menus for key in action.shortcuts()]
    assert len(keys) == len(set(keys))
    buttons = [button for button in user.space.findChildren(QToolButton) if button.isVisible()]
    assert buttons and all(button.defaultAction() in in_menus for button in buttons)


def test_keys_step_leap_and_play(user):
    steps = {"Right": 1, "Shift+Right": 11, "Left": 10, "Shift+Left": 0, "End": FRAMES - 1, "Home": 0}
    for key, frame in steps.items():
        user.press(key)
        assert user.frame_on_screen() == user.space.transport.number.value() == frame
    user.press("G")
    user.type("33")
    user.press("Space")
    user.wait(lambda: not user.space.playhead.playing)
    assert user.frame_on_screen() == FRAMES - 1


def test_while_a_seek_is_slow_clicks_and_overlays_belong_to_the_picture_on_screen(user, monkeypatch):
    footage, go = user.space.session.footage, threading.Event()
    read = footage.read
    monkeypatch.setattr(footage, "read", lambda frame: go.wait(30) and read(frame))
    user.press("End", settle=False)
    user.click(CORNER)
    assert user.selected.pins[0].frame == user.space.canvas.scene.frame == user.frame_on_screen() == 0
    go.set()
    user.settle()
    assert user.frame == 0


def test_a_frame_that_cannot_be_read_is_reported_and_not_shown(user, monkeypatch):
    def fail(frame):
        raise PintrackError(f"clip: frame {frame} cannot be decoded")

    monkeypatch.setattr(user.space.session.footage, "read", fail)
    user.press("Right")
    assert "frame 1 cannot be decoded" in user.message and user.space.playhead.frame == 0


def test_changing_frame_cancels_a_drag(user):
    user.click(CORNER)
    user.grab(CORNER, OTHER_CORNER)
    user.press("Right")
    user.release(OTHER_CORNER)
    assert len(user.project.history.undoable) == 1


@pytest.mark.parametrize("notches", [0, 3, 7])
def test_whole_coordinates_are_the_centres_of_pixels_at_any_zoom(start, tmp_path, notches):
    stack = np.zeros((2, 100, 150), np.uint8)
    stack[:, 70, 120] = 255
    tifffile.imwrite(tmp_path / "dot.tif", stack)
    user = start()
    user.open(tmp_path / "dot.tif")
    canvas = user.space.canvas
    before, at = canvas.viewport.mapping, QPointF(canvas.mapTo(user.window, user.on_canvas((120, 70))))
    if notches:
        QTest.wheelEvent(user.window.windowHandle(), at, QPoint(0, 120 * notches))
        user.settle()
        assert canvas.viewport.mapping.scale > 2 * before.scale
    canvas.pointer.move(None)
    light = user.screen()[..., 0].astype(float)
    light[light < 40] = 0
    rows, columns = np.indices(light.shape) + 0.5
    centre = QPointF((columns * light).sum() / light.sum(), (rows * light).sum() / light.sum())
    assert canvas.viewport.mapping.to_picture(centre) == pytest.approx((120, 70), abs=0.12)
    assert (centre - before.point(120, 70)).manhattanLength() < 12


def test_dragging_the_background_pans_and_pins_nothing(user):
    before = user.space.canvas.viewport.mapping
    user.drag(CORNER, OTHER_CORNER)
    assert user.space.canvas.viewport.mapping.x > before.x + 50 and not user.project.tracks
    user.press("F")
    assert user.space.canvas.viewport.mapping.x == pytest.approx(before.x)


def test_hovering_says_what_a_click_would_do(user):
    user.hover(FLAT)
    assert hint(user) == "Click: new track | Strength 0.0, weak | Shift pins it anyway"
    user.click(CORNER)
    user.press("P")
    user.hover(OTHER_CORNER)
    assert hint(user).startswith("Click: pin point 1 | Strength") and hint(user).endswith("good")
    magnified = user.screen()
    user.press("M")
    assert (user.screen() != magnified).any()


def test_the_card_gives_no_other_strength_beside_a_refusal(user):
    user.click(FLAT)
    corner = user.space.placing.offer.corner
    user.hover((corner.x + 1, corner.y))
    assert "corner strength 0.0" in user.message and hint(user) == "Click: new track | On the ringed corner"


def test_each_overlay_is_there_when_scrubbing_back_and_has_a_switch(user, monkeypatch):
    # Nothing in the scene moves against the rest.
    monkeypatch.setattr(
        user.space.tracker_thread, "motion_map", lambda frame, settings: np.eye(8, dtype=bool)
    )
    user.project.change_settings(replace(user.project.settings, method="cnlf"))
    user.click(CORNER)
    user.press("T", "Shift+Left", "M", *"++++++")
    user.wait(user.space.tracker_thread.can_show)
    for key, overlay in enumerate(Overlay, 1):
        before = user.screen()
        user.press(str(key))
        assert (user.screen() != before).any(), overlay
        user.press(str(key))
        assert (user.screen() == before).all(), overlay


def test_clouds_of_different_sizes_are_drawn_together(tracked):
    user, project = tracked, tracked.project
    project.add_tracks({"region": [ellipse(0, 120, 60, 30, 30)]})
    user.press("T")
    spans.accept(project, [0], (0, FRAMES - 1))
    project.change_settings(replace(project.settings, method="cnlf", particles=40))
    user.go_to(20)
    user.settle()
    before = user.screen()
    assert len({len(cloud) for cloud in user.space.canvas.scene.clouds}) == 3
    project.recolour(project.tracks, "#123456")
    assert (user.screen() != before).any()


def test_ellipses_lie_at_their_mahalanobis_distance():
    covariances, centres = np.array([[4, 1.5, 1], [0.2, -0.1, 9]]), np.array([[3.0, 4], [50, -2]])
    offsets = ellipse_outlines(centres, covariances, np.array([5.99, 9.2]), 24) - centres[:, None]
    squares = np.einsum("nki,nij,nkj->nk", offsets, np.linalg.inv(unpacked(covariances)), offsets)
    np.testing.assert_allclose(squares, np.broadcast_to([[5.99], [9.2]], squares.shape))


def test_states_differ_by_shape(prepared):
    images = [marker(state, "#ffffff", 1).toImage() for state in PointState]
    shapes = {bytes(image.constBits()) for image in images}
    assert len(shapes) == len(PointState)


def test_dim_16_bit_footage_can_be_stretched(start, tmp_path):
    stack = np.random.default_rng(0).integers(3000, 7000, (2, 60, 90)).astype(np.uint16)
    stack[:, :4, :4] = 65535
    tifffile.imwrite(tmp_path / "dim.tif", stack)
    user = start()
    user.open(tmp_path / "dim.tif")
    dim = user.screen()
    user.press("A")
    assert user.screen()[200:400, 200:400].std() > 8 * dim[200:400, 200:400].std()
    user.press("Shift+A")
    assert (user.screen() == dim).all()


def test_names_stay_plain_text_and_unique(user, answers):
    user.click(CORNER)
    user.press("F2")
    user.type("<i>a</i>")
    user.click(OTHER_CORNER)
    user.press("F2")
    user.type("<i>a</i>")
    assert user.selected.name == "point 1" and "already a track named" in user.message
    assert user.space.track_list.tree.currentItem().text(0) == "point 1"
    assert {label.textFormat() for label in user.space.findChildren(QLabel) if "<i>" in label.text()} == {
        Qt.TextFormat.PlainText
    }
    answers.append("#123456")
    user.press("C")
    assert user.selected.colour == "#123456"


def test_every_setting_has_an_entry_with_its_tip_and_unit(user):
    for entry in fields(Settings):
        about, editor = entry.metadata["about"], user.space.settings_panel.form.editors[entry.name]
        assert about.tip[:12] in editor.toolTip()
        assert not about.unit or editor.suffix() == f" {about.unit}"


def test_the_window_fits_a_small_laptop(user):
    user.click(CORNER)
    least = user.window.minimumSizeHint()
    assert least.width() <= 1366 and least.height() <= 700


@pytest.mark.parametrize("count", [3, 60])
def test_redrawing_only_what_an_edit_touched_gives_the_whole_picture(user, count):
    project, chance = user.project, np.random.default_rng(0)
    places = chance.uniform((20, 20), (190, 140), (count, 2))
    project.add_tracks({f"p{k}": [Pin(0, *place)] for k, place in enumerate(places)})
    user.press("T")
    user.go_to(20)
    for edit in (
        lambda: project.set_pin(1, Pin(20, 200, 30)),
        lambda: project.recolour([2], "#123456"),
        lambda: identities.swap(project, 0, 2, 15),
        lambda: identities.split(project, 0, 25),
        lambda: project.remove_tracks([1]),
        *[project.undo] * 5,
    ):
        before = user.screen()
        edit()
        for _ in ("at once", "once healed"):
            patched = user.screen()
            user.space.canvas._scene, user.space.canvas._underlay = None, Underlay()
            user.space.canvas.redraw()
            assert np.abs(patched - user.screen()).max() <= 4  # Qt's smoothing rounds by where it starts
            user.settle()
        assert (patched != before).any()
