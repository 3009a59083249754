"""Regions as tracks of a project."""

import numpy as np
import pytest

from pintrack.errors import PintrackError
from pintrack.model.pin import Pin, PinKind
from pintrack.model.shape import Shape
from pintrack.project import load_project, save_project
from pintrack.project.regions import shape_on
from tests.project.helpers import new_project

KITE = Shape.through(np.array([(0, -20), (15, 0), (0, 31), (-15, 0.1)]))


def test_shapes_come_back_from_the_file(tmp_path):
    project = new_project()
    hidden = Pin(9, kind=PinKind.HIDDEN)
    project.add_tracks(
        {
            "head": [Pin(3, 50, 60, shape=Shape.ellipse(20.1, 30)), hidden],
            "kite": [Pin(0, 80, 90, shape=KITE)],
        }
    )
    save_project(project, tmp_path / "a.pintrack")
    assert load_project(tmp_path / "a.pintrack").tracks == project.tracks


def test_a_bare_pin_moves_a_region_and_keeps_its_shape():
    project = new_project()
    pins = [Pin(0, 50, 60, shape=Shape.ellipse(20, 30)), Pin(10, 50, 60, shape=Shape.ellipse(40, 30))]
    (head,) = project.add_tracks({"head": pins})
    project.set_pin(head, Pin(5, 70, 80))
    assert project.tracks[head].pin_at(5) == Pin(5, 70, 80, shape=Shape.ellipse(30, 30))
    project.undo()
    assert list(project.tracks[head].pins) == pins
    assert shape_on(project.estimates, project.tracks[head], 99) == Shape.ellipse(40, 30)


@pytest.mark.parametrize(
    ("shape", "cause"),
    [(None, "both a point and a region"), (KITE, "all be ellipses"), (Shape.of((0, 0, 0, 5)), "no size")],
)
def test_a_track_of_mixed_or_empty_shapes_is_refused(shape, cause):
    with pytest.raises(PintrackError, match=cause):
        new_project().add_tracks({"a": [Pin(0, 5, 5, shape=Shape.ellipse(9, 9)), Pin(1, 5, 5, shape=shape)]})
