import numpy as np
import pytest

import pintrack
from pintrack.vision.corners import MIN_STRENGTH, strength_at
from pintrack.vision.pictures import to_grey
from pintrack_app.demo import demo_truth, make_demo


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("demo")


def test_the_video_is_made_once(folder):
    first = make_demo(folder)
    written = first.footage.stat().st_mtime_ns
    assert make_demo(folder) == first
    assert first.footage.stat().st_mtime_ns == written
    assert list(first.footage.parent.iterdir()) == [first.footage]


def test_every_pin_is_a_good_corner_where_the_truth_starts(folder):
    demo, truth = make_demo(folder), demo_truth()
    with pintrack.open_footage(demo.footage) as footage:
        grey = to_grey(footage.read(0), footage.white)
    for name, [pin] in demo.pins.items():
        assert strength_at(grey, pin.x, pin.y) > 2 * MIN_STRENGTH, name
        assert truth[name][0][0] == pytest.approx((pin.x, pin.y), abs=1e-3)


def test_some_points_are_hidden_and_come_back():
    visible = {name: seen for name, (_, seen) in demo_truth().items()}
    assert all(seen[0] and seen[-1] for seen in visible.values())
    assert not visible["balloon star"].all()
    assert not visible["red door"].all()


def test_the_default_tracker_follows_every_point_to_the_end(folder):
    demo = make_demo(folder)
    with pintrack.open_footage(demo.footage) as footage:
        tracks = pintrack.track(footage, demo.pins)
    for name, (positions, visible) in demo_truth().items():
        errors = np.hypot(*(tracks[name].positions - positions).T)
        assert np.median(errors[visible]) < 1, name
        assert errors[-1] < 3, name
