"""A known number of targets."""

import re
from itertools import islice, product

import numpy as np
import pytest
from scipy.optimize import linprog

from pintrack.filters.jumps import find_jumps
from pintrack.filters.network_flow import cheapest_flows
from pintrack.trackers.targets.corrections import Anchors
from pintrack.trackers.targets.linking import link_detections
from pintrack.trackers.targets.rows import Assignment, by_target
from pintrack.trackers.targets.settings import LinkSettings
from tests.benchmarks.mot_scores import score, table_of
from tests.target_scenes import crossing, detect, truth_of, wander

PATHS = wander(5, 200, 3, room=25)


def link(detections, count, frames=0):
    return link_detections(detections, LinkSettings(count=count), frames)


@pytest.mark.parametrize("seed", range(5))
def test_the_flow_costs_what_the_linear_programme_does(seed):
    rng = np.random.default_rng(seed)
    starts, ends = np.array([(a, b) for a, b in product(range(12), repeat=2) if 0 < b - a < 4]).T
    costs = np.sort(rng.uniform(0, 5, (len(starts), 2)))
    (*_, flow), added = zip(*islice(cheapest_flows(starts, ends, costs, 0, 11), 4), strict=True)
    balance = (starts == np.arange(12)[:, None]) * 1 - (ends == np.arange(12)[:, None])
    supply, bounds = [4, *[0] * 10, -4], [(0, 1)] * len(starts) + [(0, None)] * len(starts)
    best = linprog(costs.T.ravel(), A_eq=np.tile(balance, 2), b_eq=supply, bounds=bounds)
    assert (balance @ flow).tolist() == supply
    assert (flow > 0) @ costs[:, 0] + np.maximum(flow - 1, 0) @ costs[:, 1] == pytest.approx(best.fun)
    assert sum(added) == pytest.approx(best.fun)


@pytest.mark.parametrize(
    "faults",
    [{}, {"missed": 0.35}, {"clutter": 0.5}, {"missed": 0.1, "clutter": 0.1}, {"sized": False}],
    ids=str,
)
def test_the_result_is_that_many_tracks_on_every_frame_whatever_the_detector(faults):
    linking = link(detect(PATHS, merging=True, **faults), 5, len(PATHS))
    assert [len(rows) for rows in by_target(linking.rows)] == [len(PATHS)] * 5
    table = table_of(linking)
    table[:, 4:] = 20
    assert score(truth_of(PATHS), table)["MOTA"] > 88
    assert linking.warning == ""


def test_three_that_begin_in_one_blob_and_meet_again_each_get_their_side_of_it():
    time = np.arange(150)
    apart = 12 + 20 * np.sin(np.pi * time / 100) ** 2
    paths = np.stack([np.column_stack([2 * time, side * apart]) for side in (-1, 0, 1)], axis=1)
    tracks = sorted(
        by_target(link(detect(paths, merging=True, noise=0.01), 3).rows), key=lambda t: t["position"][50, 1]
    )
    assert [(rows["assignment"][[0, 50, 100]] == Assignment.MERGED).tolist() for rows in tracks] == [
        [True, False, True]
    ] * 3
    assert np.stack([rows["position"] for rows in tracks], axis=1) == pytest.approx(paths, abs=10)
    assert all(np.abs(rows["size"][20:] - 20).max() < 3 for rows in tracks)


@pytest.mark.parametrize("side", [1, -1])
def test_two_that_end_in_one_blob_stay_out_of_a_neighbour_s(side):
    time = np.arange(60)
    apart = np.clip(50.0 - time, 5, 25)
    paths = np.stack([np.column_stack([2 * time, y]) for y in (-apart, apart, side * (apart + 28))], axis=1)
    found = detect(paths, merging=True, noise=0.01)
    linking = link(found.take((found.frames != 58) | (np.abs(found.positions[:, 1]) < 20)), 3)
    ends = sorted(rows["position"][-1, 1] for rows in by_target(linking.rows))
    assert ends == pytest.approx(sorted(paths[-1, :, 1]), abs=6) and linking.warning == ""


@pytest.mark.parametrize("seed", range(4))
def test_a_blob_that_parts_for_a_frame_gives_each_target_its_own_part(seed):
    time = np.arange(90)
    apart = np.where(np.isin(time, (42, 45, 48)) | (np.abs(time - 45) > 5), 10.5, 9.5)
    paths = np.stack([np.column_stack([2 * time, side * apart]) for side in (-1, 1)], axis=1)
    linking = link(detect(paths, seed, merging=True, noise=0.01), 2)
    tracks = sorted(by_target(linking.rows), key=lambda rows: rows["position"][0, 1])
    taken = np.stack([rows["detection"][[42, 45, 48]] for rows in tracks], axis=1)
    assert linking.detections.positions[taken] == pytest.approx(paths[[42, 45, 48]], abs=1)


def test_a_target_that_is_seen_late_is_predicted_with_a_doubt_that_grows():
    paths = crossing(apart=0)[:, :1].copy()
    paths[:20] = np.nan
    rows = link(detect(paths), 1, 70).rows
    assert (rows["detection"] >= 0).tolist() == [False] * 20 + [True] * 40 + [False] * 10
    assert (np.diff(rows["covariance"][:21, 0]) < 0).all() and rows["covariance"][0, 0] > 25**2


def test_a_speck_that_never_stirs_does_not_take_a_target_s_place():
    found = detect(np.concatenate([PATHS, np.full((200, 1, 2), -50.0)], axis=1), merging=True)
    assert link(found, 5).rows["position"].min() > 0


@pytest.mark.parametrize(
    ("count", "cause"),
    [
        (3, r"count of 3: \d+ of the 200 frames have more targets, up to 5 on frame \d+, and \d+ detections"),
        (9, "count of 9: no frame has more than 5; the result has [5-8] tracks"),
    ],
)
def test_a_wrong_count_is_told(count, cause):
    assert re.search(cause, link(detect(PATHS, merging=True), count).warning)


def test_one_too_many_is_told_although_lost_targets_coast_and_many_misses_are_not():
    paths = wander(12, 300, room=12, steering=0.4)
    assert "no frame has more than 12" in link(detect(paths, merging=True), 13).warning
    assert link(detect(wander(20, 300), missed=0.3), 20).warning == ""


def test_a_target_that_leaves_or_jumps_is_told():
    paths = crossing(200, speed=1, apart=0) + np.array([(0, 0), (0, 100)])
    away, moved = paths.copy(), paths.copy()
    away[60:130, 0], moved[100:, 0, 1] = np.nan, -320
    assert link(detect(away), 2).warning.endswith("a target is in no detection on frames 60 to 129")
    assert re.search(r"jump (39|40)\d px on frame 100$", link(detect(moved), 2).warning)


def test_a_jump_that_a_correction_made_is_not_put_down_to_the_detections_alone():
    paths = crossing(100, speed=1, apart=0) + np.array([(0, 0), (0, 300)])
    anchors = Anchors(np.array([0, 0]), np.array([49, 50]), paths[[49, 50], [0, 1]])
    warning = link_detections(detect(paths), LinkSettings(count=2), 100, anchors).warning
    assert warning.startswith("the detections and your corrections contradict a count of 2: a target has to")


def test_a_dash_or_a_long_gap_is_no_jump():
    steps = np.ones(100)
    steps[[20, 21, 22, 50, 80]] = 40, 60, 30, 50, 200
    frames = np.arange(101) + 60 * (np.arange(101) > 50)
    assert find_jumps(
        frames, np.column_stack([np.append(0, steps.cumsum()), np.zeros(101)]), 10
    ).tolist() == [80]
