import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pintrack.errors import PintrackError
from pintrack.filters.gates import gate_limit, squared_distance
from pintrack.model.detections import Detections
from pintrack.model.step import unpacked
from pintrack.trackers.targets.corrections import Anchors
from pintrack.trackers.targets.encounters import find_encounters
from pintrack.trackers.targets.linking import link_detections
from pintrack.trackers.targets.noise import estimate_noise
from pintrack.trackers.targets.rows import Assignment, by_target
from pintrack.trackers.targets.settings import ASSOCIATIONS, MOTIONS, LinkSettings
from tests.benchmarks.mot_scores import score, table_of
from tests.benchmarks.targets import reference_sets
from tests.target_scenes import crossing, detect, truth_of, wander


def link(detections, **changes):
    return link_detections(detections, LinkSettings.of(**changes))


def scores(paths, detections, **changes):
    table = table_of(link(detections, **changes))
    table[:, 4:] = 20
    return score(truth_of(paths), table)


@pytest.mark.parametrize("offline", [True, False])
@pytest.mark.parametrize(
    "choice",
    [{"motion": each} for each in MOTIONS] + [{"association": each} for each in ASSOCIATIONS[1:]],
    ids=str,
)
def test_every_choice_keeps_crossing_targets_apart(choice, offline):
    paths = crossing(apart=0.6)
    result = scores(paths, detect(paths, missed=0.1), offline=offline, **choice)
    assert (result["tracks"], result["switches"]) == (2, 0)
    assert result["IDF1"] > 95


@pytest.mark.parametrize(
    "faults",
    [{"missed": 0.35}, {"clutter": 1.0}, {"merging": True}, {"missed": 0.1, "sized": False}],
    ids=str,
)
def test_the_default_copes_with_a_poor_detector(faults):
    paths = wander(8, 120, seed=5)
    result = scores(paths, detect(paths, **faults))
    assert result["MOTA"] > 93
    assert result["IDF1"] > 90


@pytest.mark.parametrize("zoom", [0.1, 30])
def test_the_size_of_the_pixels_does_not_matter(zoom):
    plain = detect(wander(5, 60), missed=0.1, merging=True)
    zoomed = link(Detections.of(plain.frames, zoom * plain.positions, zoom * plain.sizes))
    assert zoomed.rows["position"] / zoom == pytest.approx(link(plain).rows["position"])


@pytest.mark.parametrize("missed", [0, 0.4])
def test_the_noise_is_read_off_the_detections(missed):
    noise_model = estimate_noise(detect(wander(10, 200), noise=0.05, missed=missed), LinkSettings())
    assert np.sqrt(np.median(noise_model.noise)) == pytest.approx(1.0, rel=0.15)


def test_a_gap_is_joined_and_filled_with_wider_ellipses_that_hold_the_truth():
    paths = crossing(90)[:, :1]
    seen = paths.copy()
    seen[30:55] = np.nan
    assert (
        len(link(detect(seen), offline=False).identities)
        == len(link(detect(seen), longest_gap=20).identities)
        == 2
    )
    (rows,) = by_target(link(detect(seen)).rows)
    assert (rows["assignment"][30:55] == Assignment.MISSED).all()
    assert np.abs(rows["position"] - paths[:, 0]).max() < 3
    assert rows["covariance"][42, 0] > 2 * rows["covariance"][15, 0]
    assert (np.diff(rows["gate"][30:55, 0]) > 0).all()
    assert (
        squared_distance(rows["position"] - paths[:, 0], unpacked(rows["covariance"])) < gate_limit(0.95)
    ).mean() > 0.9


def test_a_fast_target_among_resting_ones_is_followed():
    paths = np.concatenate(
        [wander(8, 60, 1, speed=0.01, room=100), wander(1, 60, 2, speed=1, room=800)], axis=1
    )
    assert scores(paths, detect(paths))["IDF1"] > 99


def test_a_target_that_dashes_and_rests_by_turns_stays_one():
    paths = wander(1, 60, speed=0.6, steering=0.25, room=900)[np.cumsum(np.arange(200) % 50 < 10)]
    assert scores(paths, detect(paths, noise=0.01))["IDF1"] > 99


def test_smoothing_lessens_the_error():
    paths = wander(1, 150, room=2000)
    raw, smoothed = (
        link(detect(paths, noise=0.1), smooth=each).rows["position"] - paths[:, 0] for each in (False, True)
    )
    assert smoothed.std() < 0.7 * raw.std()


def test_targets_that_huddle_for_longer_than_any_gap_stay_two():
    time = np.arange(200)
    apart = 6 + 2.0 * np.maximum(np.abs(time - 100) - 60, 0)
    paths = np.stack(
        [np.column_stack([time, 50 * np.sin(time / 40) + side * apart]) for side in (1, -1)], axis=1
    )
    linking = link(detect(paths, merging=True, noise=0.01))
    assert score(truth_of(paths), table_of(linking))["IDF1"] > 98
    assert [(rows["assignment"] == Assignment.MERGED).sum() > 120 for rows in by_target(linking.rows)] == [
        True,
        True,
    ]
    (encounter,) = find_encounters(linking)
    assert encounter["first"] < 41 < 159 < encounter["last"]


def test_blobs_that_merge_again_and_again_make_no_third_target():
    apart = np.where(np.isin(np.arange(120) // 12, (2, 4, 6)), 9.5, 11)
    paths = np.stack([np.column_stack([side * apart, np.arange(120) / 2]) for side in (1, -1)], axis=1)
    tracks = by_target(link(detect(paths, merging=True, noise=0.005)).rows)
    assert [(len(rows), (rows["assignment"] == Assignment.MERGED).sum()) for rows in tracks] == [
        (120, 36)
    ] * 2


def test_a_blob_that_flickers_between_two_shapes_is_one_target():
    frames = np.arange(60)
    folded = np.isin(frames, (28, 29)) | (frames > 30)
    positions, sizes = np.column_stack([frames, 9 * folded]), np.where(folded[:, None], (78, 52), (75, 92))
    assert len(link(Detections.of(frames, positions, sizes)).identities) == 1


def test_a_piece_that_leaves_a_blob_for_a_while_is_no_target():
    rows = [(f, 2 * f, 50, 60, 60) for f in range(60) if not 20 <= f < 35]
    rows += [row for f in range(20, 35) for row in ((f, 2 * f, 56, 60, 46), (f, 2 * f, 22, 18, 16))]
    table = np.array(rows, float)
    assert len(link(Detections.of(table[:, 0], table[:, 1:3], table[:, 3:])).identities) == 1


def test_size_tells_apart_two_targets_that_meet_and_turn_back():
    time = np.arange(41)
    x = 2.0 * np.abs(time - 20)
    positions = np.column_stack([np.append(x, -x), np.zeros(82)])
    linking = link(Detections.of(np.tile(time, 2), positions, np.repeat([[20, 20], [45, 45]], 41, axis=0)))
    assert [np.ptp(rows["size"]) < 1 for rows in by_target(linking.rows)] == [True, True]


@pytest.mark.parametrize("scale", [1, 100])
def test_a_track_of_low_scores_alone_is_dropped_but_low_scores_carry_a_good_one(scale):
    frames = np.append(np.arange(60), np.arange(8))
    positions = np.column_stack([2 * frames, np.repeat([0, 200], [60, 8])])
    sure = np.concatenate(
        [np.linspace(0.97, 1, 25), np.full(5, 0.6), np.linspace(0.97, 1, 30), np.full(8, 0.55)]
    )
    detections = Detections.of(frames, positions, np.full((68, 2), 20), scale * sure)
    (rows,) = by_target(link(detections).rows)
    assert (rows["detection"] >= 0).sum() == 60
    assert (link(detections, min_score=0.9 * scale).rows["detection"] >= 0).sum() == 55


def test_splitting_waits_and_sees_through_a_decoy():
    rows = [(f, 3 * f, max(f - 9, 0) * 1.5) for f in range(20)] + [(10, 30, -0.5)]
    table, fixed = np.array(rows, float), {"measurement_noise": 0.5, "process_noise": 0.5, "offline": False}
    detections = Detections.of(table[:, 0], table[:, 1:], np.full((21, 2), 20))
    taken = (
        link(detections, association=each, **fixed).rows["detection"][10] for each in ("optimal", "splitting")
    )
    assert [detections.positions[row, 1] for row in taken] == [-0.5, 1.5]


def test_jpda_goes_between_two_equal_detections_and_widens():
    table = np.array([(f, 3 * f, 0) for f in range(10)] + [(10, 30, -1), (10, 30, 1)], float)
    fixed = {"measurement_noise": 0.5, "process_noise": 0.5, "offline": False, "smooth": False}
    detections = Detections.of(table[:, 0], table[:, 1:], np.full((12, 2), 20))
    soft, hard = (link(detections, association=each, **fixed).rows[10] for each in ("jpda", "optimal"))
    assert soft["position"][1] == pytest.approx(0, abs=1e-9)
    assert abs(hard["position"][1]) > 0.5
    assert soft["covariance"][2] > 2 * hard["covariance"][2]


@pytest.mark.parametrize(
    "changes", [{}, {"preset": "paper"}, {"association": "jpda", "offline": False}], ids=str
)
def test_anchors_turn_a_crossing_into_a_bounce_where_the_paths_meet(changes):
    paths = crossing(apart=0.6)
    anchors = Anchors(np.array([7, 7]), np.array([2, 55]), np.array([paths[2, 0], paths[55, 1]]))
    linking = link_detections(detect(paths), LinkSettings.of(**changes), anchors=anchors)
    assert sorted(linking.identities) == [-1, 7]
    ours = by_target(linking.rows)[linking.identities.argmax()]
    assert np.abs(ours["position"][:, 1] - paths[..., 1].min(axis=1)).max() < 5


def test_the_order_of_the_rows_does_not_matter():
    plain = detect(wander(5, 40), clutter=0.3)
    order = np.random.default_rng(0).permutation(len(plain))
    shuffled = Detections.of(plain.frames[order], plain.positions[order], plain.sizes[order])
    assert link(shuffled).rows.tobytes() == link(plain).rows.tobytes()


def test_frames_far_apart_cost_nothing():
    frames = np.append(np.arange(6), np.arange(6) + 9_000_000)
    assert [len(rows) for rows in by_target(link(Detections.of(frames, np.zeros((12, 2)))).rows)] == [6, 6]


SMALL = st.integers(0, 6)


@pytest.mark.filterwarnings("error")
@settings(max_examples=80, deadline=None, derandomize=True)
@given(
    st.lists(st.tuples(SMALL, SMALL, SMALL, SMALL, st.sampled_from([0, 0.5, 1, np.nan])), max_size=40),
    st.lists(st.tuples(st.integers(-1, 2), SMALL, SMALL, SMALL), max_size=6),
    st.fixed_dictionaries(
        {
            "preset": st.sampled_from(["default", "default", "paper"]),
            "motion": st.sampled_from(MOTIONS),
            "association": st.sampled_from(ASSOCIATIONS),
            "shortest_track": st.sampled_from([1, 5]),
            "count": st.sampled_from([0, 0, 1, 3]),
        }
    ),
)
def test_any_heap_of_detections_gives_sound_tracks(rows, anchors, changes):
    table, known = np.array(rows, float).reshape(-1, 5), np.array(anchors, np.int64).reshape(-1, 4)
    detections = Detections.of(table[:, 0], table[:, 1:3], table[:, [3, 3]], table[:, 4])
    anchors = Anchors(known[:, 0], known[:, 1], known[:, 2:].astype(float))
    linking = link_detections(detections, LinkSettings.of(**changes), anchors=anchors)
    own = linking.rows[linking.rows["assignment"] == Assignment.MATCHED]
    assert len(set(own["detection"])) == len(own)
    assert (linking.detections.frames[own["detection"]] == own["frame"]).all()
    assert np.isfinite(linking.rows["position"]).all() and (linking.rows["covariance"][:, ::2] > 0).all()
    assert len(by_target(linking.rows)) == len(linking.identities)
    assert all((np.diff(each["frame"]) == 1).all() for each in by_target(linking.rows))
    assert (find_encounters(linking)["stake"] > 0).all()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([0, 1], [(0, 0)]), r"positions have shape \(1, 2\), not \(2, 2\)"),
        (([0.5], [(0, 0)]), "detection 0: its frame"),
        (([0, 1], [(0, 0), (np.nan, 0)]), "detection 1: its centre"),
        (([0], [(0, 0)], [(-3, 4)]), "its size is negative"),
        ((["a"], [(0, 0)]), "not an array of numbers"),
    ],
)
def test_bad_arrays_are_refused(arguments, cause):
    with pytest.raises(PintrackError, match=cause):
        Detections.of(*arguments)


def test_the_default_beats_its_marks_on_the_reference_detections(shared):
    results = [score(truth, table_of(link(detections))) for _, detections, truth in reference_sets()]
    assert np.mean([each["MOTA"] for each in results]) > 75
    assert np.mean([each["IDF1"] for each in results]) > 76
