"""Drawing, tracking and correcting regions by mouse and keys."""

import numpy as np
import pytest

from pintrack.model.pin import Pin
from pintrack.project import Source
from pintrack.project.regions import shape_on
from pintrack_app.window.features.regions.reshaping import handles_of, turning_handle
from tests.window.driver import FLAT

LEAF = [(70, 40), (100, 55), (95, 90), (65, 80), (55, 60)]


def draw(user):
    user.press("Z")
    user.drag((50, 40), (90, 100))
    return user.selected.pins[0]


def size(pin):
    return np.ptp(pin.shape.curve(), axis=0)


def test_an_ellipse_is_drawn_tracked_corrected_by_a_handle_and_undone(user):
    pin = draw(user)
    assert user.selected.name == "region 1" and (pin.x, pin.y, *size(pin)) == pytest.approx(
        (70, 70, 40, 60), abs=0.5
    )
    user.press("T")
    assert user.samples()["position"][39] == pytest.approx((109, 70), abs=1)
    user.go_to(20)
    edge = user.on_canvas((90 + 20 * 0.6, 70 + 30 * 0.8))
    around = user.screen()[edge.y() - 3 : edge.y() + 4, edge.x() - 3 : edge.x() + 4]
    assert (around[..., 0] - around[..., 2]).max() > 150  # the track's yellow, on grey footage
    user.drag((110, 70), (120, 73))
    user.settle()
    pinned = user.selected.pin_at(20)
    assert (pinned.x, pinned.y, *size(pinned)) == pytest.approx((95, 70, 50, 60), abs=1.2)
    assert 41 < 2 * shape_on(user.project.estimates, user.selected, 12).axes[0] < 50
    assert (user.samples()["source"] != Source.NONE).all()
    user.press("Ctrl+Z")
    assert user.selected.pins == (pin,)
    assert 2 * shape_on(user.project.estimates, user.selected, 20).axes[0] == pytest.approx(40, abs=1)


def test_the_edge_moves_a_region_and_the_round_handle_turns_it(user):
    pin = draw(user)
    user.drag((82, 94), (92, 99))
    (pin,) = user.selected.pins
    assert (pin.x, pin.y, *size(pin)) == pytest.approx((80, 75, 40, 60), abs=0.6)
    start = turning_handle(pin, 20 / user.space.canvas.viewport.mapping.scale)
    dx, dy = start - (pin.x, pin.y)
    user.drag(start, (pin.x - dy, pin.y + dx))
    assert size(user.selected.pins[0]) == pytest.approx((60, 40), abs=1)


def test_the_pin_tool_needs_no_corner_for_a_region_and_redraws_an_ellipse(user):
    pin = draw(user)
    user.press("Right", "P")
    user.click(FLAT)
    assert user.selected.pin_at(1).shape == pin.shape
    user.drag(np.add(FLAT, (12, 24)), np.add(FLAT, (2, 24)))
    moved = user.selected.pin_at(1)
    assert moved.shape == pin.shape and moved.x == pytest.approx(FLAT[0] - 10, abs=0.7)
    user.press("Right")
    user.drag((150, 20), (180, 40))
    assert size(user.selected.pin_at(2)) == pytest.approx((30, 20), abs=0.6)


@pytest.mark.parametrize("closing", ["Return", LEAF[0], LEAF[-1]])
def test_an_outline_is_clicked_and_backspace_takes_only_its_own_points(user, closing):
    user.project.add_tracks({"other": [Pin(0, 200, 120)]})
    user.press("Shift+Z")
    for point in [*LEAF[:3], (20, 20)]:
        user.click(point)
    user.press("Backspace")
    for point in LEAF[3:]:
        user.click(point)
    user.press(closing) if closing == "Return" else user.click(closing)
    assert [track.name for track in user.project.tracks.values()] == ["other", "region 1"]
    assert handles_of(user.selected.pins[0]) == pytest.approx(np.array(LEAF), abs=0.4)
    user.drag(LEAF[1], (115, 45))
    assert handles_of(user.selected.pins[0]) == pytest.approx(
        np.array([LEAF[0], (115, 45), *LEAF[2:]]), abs=0.6
    )


def test_a_shape_that_cannot_be_tracked_is_refused_with_its_cause(user):
    user.press("Z")
    user.click((50, 50))
    assert "needs a size" in user.message
    user.drag((50, 50), (90, 50))
    assert "has no size" in user.message
    user.press("Shift+Z")
    for point in [(40, 40), (90, 90), (90, 40), (40, 90)]:
        user.click(point)
    user.press("Return")
    assert "crosses itself" in user.message and not user.project.tracks
