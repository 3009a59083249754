"""Finding the count where no target comes or goes, and not forcing it where one does."""

import numpy as np
import pytest

from pintrack.model.detections import Detections
from pintrack.trackers.targets.rows import by_target
from tests.arenas import Arena
from tests.benchmarks.identities import ABSENCES, Case, with_absences
from tests.benchmarks.targets import linked
from tests.target_scenes import detect, wander

CROWD = wander(9, 600, 1, room=15, steering=0.15)
TIME = np.arange(600)[:, None]
LANE, OTHER_LANE = (TIME * (0.5, 0) + np.array([0, y]) for y in (0, 150))


def lives(linking):
    return sorted((int(rows["frame"][0]), int(rows["frame"][-1])) for rows in by_target(linking.rows))


@pytest.mark.parametrize("faults", [{}, {"missed": 0.05, "clutter": 0.1}, {"sized": False}], ids=str)
def test_a_crowd_that_stays_is_as_many_tracks_without_being_told(faults):
    found = lives(linked(detect(CROWD, merging=True, **faults)))
    assert len(found) == 9 and all(first < 3 and last > 596 for first, last in found)


@pytest.mark.parametrize("name", ABSENCES)
def test_no_target_is_seen_where_there_is_none(name):
    paths = with_absences(CROWD, name)
    rows = linked(detect(paths, merging=True)).rows
    seen = np.bincount(rows["frame"][rows["detection"] >= 0], minlength=len(paths))
    assert (seen > (~np.isnan(paths[..., 0])).sum(axis=1)).sum() <= 10


def with_two_more(one, other):
    """Add two paths, far from the crowd."""
    return np.concatenate([CROWD, np.stack([one, other], axis=1) - 400], axis=1)


def test_one_that_goes_is_not_joined_to_one_that_comes_elsewhere():
    paths = with_two_more(np.where(TIME < 300, LANE, np.nan), np.where(TIME >= 310, OTHER_LANE, np.nan))
    assert lives(linked(detect(paths, merging=True))) == [(0, 299), *[(0, 599)] * 9, (310, 599)]


def test_a_brief_visitor_keeps_its_track():
    paths = with_two_more(LANE, np.where(abs(TIME - 300) <= 15, OTHER_LANE, np.nan))
    assert lives(linked(detect(paths, merging=True))) == [*[(0, 599)] * 10, (285, 315)]


def test_a_stray_detection_is_kept_if_the_shortest_track_allows_it():
    found = detect(with_two_more(LANE, np.where(TIME == 300, OTHER_LANE, np.nan)), merging=True)
    assert [(300, 300) in lives(linked(found, shortest_track=each)) for each in (1, 5)] == [True, False]


def test_a_wing_that_comes_loose_for_a_while_is_no_target():
    found = detect(with_two_more(LANE, OTHER_LANE), merging=True)
    wing = np.arange(200, 215)
    found = Detections.of(
        np.append(found.frames, wing),
        np.vstack([found.positions, LANE[wing] - (400, 388)]),
        np.vstack([found.sizes, np.full((len(wing), 2), 8)]),
    )
    assert lives(linked(found)) == [(0, 599)] * 11


def test_a_large_target_is_not_taken_for_two():
    found = detect(with_two_more(LANE, OTHER_LANE), merging=True)
    sizes = np.where(found.positions[:, 1:] < -350, 1.5, 1) * found.sizes
    assert lives(linked(Detections.of(found.frames, found.positions, sizes))) == [(0, 599)] * 11


def test_an_animal_that_hides_is_known_again_by_its_looks():
    case = Case(Arena("flies", 8, 700, 4, 3))  # it comes back away from the edge
    hidden = (case.animals() == 0) & (abs(case.found.frames - 350) < 25)
    case.found = case.found.take(~hidden)
    assert case.score(case.link(False, True))["tracks"] == 8
