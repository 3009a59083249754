"""Regions in the engine, alone and beside points."""

from dataclasses import replace

import numpy as np
import pytest

from pintrack.model.pin import Pin
from pintrack.trackers.jobs import Job, Request
from pintrack.trackers.scheduler import Scheduler
from pintrack.trackers.settings import Settings
from tests.regions.scenes import wandering
from tests.scenes import collect, follow, whole_job


@pytest.fixture(scope="module")
def scene():
    return wandering(16)


def test_points_and_regions_do_not_change_each_other(scene):
    tracks = [[scene.pin(3), scene.pin(9)], [Pin(0, 150, 30)], [scene.pin(5)]]
    together = follow(scene, tracks, method="klt", direction=-1)
    for row, pins in enumerate(tracks):
        assert together[row].tobytes() == follow(scene, [pins], method="klt")[0].tobytes()


@pytest.mark.parametrize("method", ["klt", "auto"])
def test_the_picture_never_leads_a_point_or_a_region(scene, method):
    reached, progress = {0: 0, 1: 0}, 0.0
    for batch in Scheduler(scene).run(whole_job(scene, [[scene.pin(0)], [Pin(0, 150, 30)]], method=method)):
        reached.update(zip(batch.tracks.tolist(), batch.frames.tolist(), strict=True))
        assert batch.playhead is None or 0 <= min(reached.values()) - batch.playhead <= 1
        assert batch.progress >= progress
        progress = batch.progress
    assert progress == 1 and reached == {0: 15, 1: 15}


def test_stepping_goes_on_from_where_it_stopped_with_the_same_result(scene):
    scheduler, request = Scheduler(scene), Request(0, (scene.pin(0),), 1, 6)
    first = list(scheduler.run(Job((request,), Settings())))
    rest = list(scheduler.run(Job((replace(request, first=7, last=15),), Settings())))
    assert len(rest) == 9
    assert collect(first + rest, 1, 16).tobytes() == follow(scene, [request.pins]).tobytes()


def test_the_seed_decides_the_particles(scene):
    one, again, other = (
        follow(scene, [[scene.pin(0)]], region_method="motion", seed=seed) for seed in (1, 1, 2)
    )
    assert one.tobytes() == again.tobytes()
    assert not np.array_equal(one["position"][0, 1:], other["position"][0, 1:])
