"""Regions in the review queue, and accepted."""

import numpy as np

from pintrack import outline
from pintrack.api.points import track_project
from pintrack.api.regions import NAME, region_project
from pintrack.project import spans
from pintrack.project.review.queue import ReviewQueue
from pintrack.project.trajectories import trajectories_of
from pintrack.trackers.settings import Settings
from tests.regions.scenes import LEAF, LEAF_POINTS, Scene, screen, wandering


def tracked(scene):
    project = region_project(scene, [scene.pin(0)], Settings())
    track_project(project, scene, None, clouds=False)
    return project


def test_the_queue_leads_to_where_a_region_is_covered_and_passes_over_a_sure_one():
    items = ReviewQueue(tracked(Scene(lambda t: (30 + 3 * t, 80), 50, over=[screen(70, 66)]))).items()
    assert [10 <= item.frame <= 36 for item in items] == [True]
    assert not ReviewQueue(tracked(wandering())).items()


def test_an_accepted_outline_keeps_its_shape_when_a_later_pin_has_another():
    project = tracked(Scene(lambda t: (60 + 2 * t, 80), 12, LEAF))
    spans.accept(project, [0], (2, 6))
    before = trajectories_of(project)[NAME].outlines[2:7]
    points = LEAF_POINTS + 80
    points[2, 0] += 15
    project.set_pin(0, outline(10, points))
    assert np.allclose(trajectories_of(project)[NAME].outlines[2:7], before)
