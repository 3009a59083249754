"""What the pictures add to linking: looks, and the pixels of a shared blob."""

import numpy as np
import pytest
import tifffile

import pintrack
from pintrack.errors import PintrackWarning
from pintrack.trackers.targets.encounters import find_encounters
from pintrack.trackers.targets.settings import LinkSettings
from tests.arenas import Arena
from tests.benchmarks.identities import Case
from tests.benchmarks.mot_scores import score, table_of
from tests.benchmarks.targets import pictured, reference_sets
from tests.target_scenes import film, truth_of


@pytest.fixture(scope="module")
def varied():
    return Case(Arena("fish", 5, 400, 11, 2))


@pytest.fixture(scope="module")
def clones():
    return Case(Arena("flies", 5, 400, 12, 0))


@pytest.fixture
def hiding(tmp_path):
    """A dark disc and a grey one go out of sight side by side, and each comes back in the other's lane."""
    time = np.arange(200)
    paths = np.stack(
        [np.column_stack([20 + time, np.where(time < 100, *lanes)]) for lanes in ((60, 90), (90, 60))], 1
    )
    paths = np.where(((time < 90) | (time >= 110))[:, None, None], paths, np.nan)
    # Two more mark out the scene, so that none of this happens at its edge.
    border = np.stack(
        [
            np.column_stack([230 - time * way - 220 * (way < 0), np.full(200, y)])
            for y, way in ((15, 1), (145, -1))
        ],
        1,
    )
    layers = (
        film(each, shade=shade) for each, shade in ((paths[:, :1], 20), (paths[:, 1:], 80), (border, 50))
    )
    tifffile.imwrite(tmp_path / "discs.tif", np.minimum.reduce(list(layers)))
    return tmp_path / "discs.tif"


def lanes(tracks):
    return {
        (round(y[0], -1), round(y[-1], -1))
        for y in (each.positions[:, 1] for each in tracks.values())
        if 40 < y[0] < 110
    }


@pytest.mark.parametrize("count", [0, 4])
def test_looks_overrule_the_motion_across_a_gap(hiding, count):
    with pintrack.open_footage(hiding) as footage:
        found = pintrack.detect_targets(footage)
        assert lanes(pintrack.link_targets(found, footage, count=count)) == {(60, 90), (90, 60)}
        assert lanes(pintrack.link_targets(found, footage, count=count, appearance=False)) == {
            (60, 60),
            (90, 90),
        }


def test_looks_are_read_from_a_moving_camera_too(hiding):
    with pintrack.open_footage(hiding) as footage:
        found = pintrack.detect_targets(footage)
    ground = np.random.default_rng(0).choice(np.uint8([120, 250]), (20, 30)).repeat(8, 0).repeat(8, 1)
    passing = [np.roll(ground, 3 * frame, axis=1) for frame in range(200)]
    discs = tifffile.imread(hiding)
    tifffile.imwrite(hiding, np.where(discs < 110, discs, passing))
    with pintrack.open_footage(hiding) as footage:
        assert lanes(pintrack.link_targets(found, footage)) == {(60, 90), (90, 60)}


def test_a_longest_gap_that_is_given_binds_recognition_too(hiding):
    with pintrack.open_footage(hiding) as footage:
        found = pintrack.detect_targets(footage)
        assert len(pintrack.link_targets(found, footage, longest_gap=10)) == 6
        assert len(pintrack.link_targets(found, footage, longest_gap=10, longest_absence=30)) == 4


def test_one_that_leaves_is_not_known_again_although_a_box_overhangs_the_edge(tmp_path):
    time = np.arange(300.0)
    leaving = np.column_stack([236 - 1.5 * np.maximum(np.abs(time - 150) - 20, 0), np.full(300, 80)])
    leaving[131:170] = np.nan
    others = [np.column_stack([20 + 0.7 * time, np.full(300, y)]) for y in (15, 145)]
    paths = np.stack([leaving, *others], axis=1)
    layers = [film(paths[:, [each]], shade=shade) for each, shade in enumerate((20, 50, 80))]
    tifffile.imwrite(tmp_path / "discs.tif", np.minimum.reduce(layers))
    boxes = np.vstack([truth_of(paths, 14), [10, 3, 235, 115, 60, 30]])
    found = pintrack.Detections.of(boxes[:, 0], boxes[:, 2:4], boxes[:, 4:])
    with pintrack.open_footage(tmp_path / "discs.tif") as footage:
        tracks = pintrack.link_targets(found, footage)
    assert sorted(map(len, tracks.values())) == [130, 131, 300, 300]


def test_footage_that_cannot_be_read_costs_only_the_appearance(hiding):
    with pintrack.open_footage(hiding) as footage:
        found = pintrack.detect_targets(footage)
    with pytest.warns(PintrackWarning, match="has been closed, so appearance is not used"):
        assert lanes(pintrack.link_targets(found, footage)) == {(60, 60), (90, 90)}


def test_detections_at_another_scale_cost_only_the_appearance(hiding):
    with pintrack.open_footage(hiding) as footage:
        found = pintrack.detect_targets(footage)
        doubled = pintrack.Detections.of(found.frames, 2 * found.positions, 2 * found.sizes)
        with pytest.warns(PintrackWarning, match="outside the 240 x 160 pixels of discs.tif, so appearance"):
            assert len(pintrack.link_targets(doubled, footage)) == 4


def test_animals_that_differ_keep_their_identities(varied):
    plain, pictured_, both = (varied.score(varied.link(*ways))["IDF1"] for ways in ((0, 0), (0, 1), (1, 1)))
    assert min(pictured_, both) > max(plain + 5, 95)


@pytest.mark.parametrize("counted", [False, True])
def test_the_looks_of_clones_do_no_harm(clones, counted):
    evidence = clones.link(counted, True).evidence
    assert evidence.appearance(evidence.runs) is None
    without, with_ = (clones.score(clones.link(counted, each))["IDF1"] for each in (False, True))
    assert with_ > without - 1


def test_the_pixels_of_a_blob_are_split_between_its_animals(clones):
    (guessed, _), (fitted, held) = (clones.within_blobs(clones.link(True, each)) for each in (False, True))
    assert len(fitted) > 100 and fitted.mean() < 0.85 * guessed.mean()
    assert held.mean() > 0.9


def test_real_swaps_get_higher_chances_and_the_looks_settle_them(varied):
    chances, swapped = varied.swaps(varied.link(True, False))
    assert (np.diff(chances) <= 0).all()
    assert chances[swapped].mean() > 2 * chances[~swapped].mean()
    assert find_encounters(varied.link(True, True))["chance"].sum() < chances.sum() / 2


def test_a_target_whose_looks_change_back_and_forth_stays_one(tmp_path):
    time = np.arange(300)
    paths = np.stack([np.column_stack([20 + 0.6 * time, np.full(300, y)]) for y in (20, 80, 140)], 1)
    dark = (time // 50 % 2 == 0)[:, None, None]
    turning = np.where(dark, film(paths[:, 1:2], shade=20), film(paths[:, 1:2], shade=80))
    tifffile.imwrite(tmp_path / "discs.tif", np.minimum(turning, film(paths[:, ::2], shade=50)))
    with pintrack.open_footage(tmp_path / "discs.tif") as footage:
        tracks = pintrack.link_targets(pintrack.detect_targets(footage), footage)
    assert [int(each.visible.sum()) for each in tracks.values()] == [300] * 3


def test_the_pictures_and_the_count_beat_their_marks_on_the_reference_sets(shared):
    sets = {folder.name: (folder, found, truth) for folder, found, truth in reference_sets()}
    for name, count in (("PETS09-S2L1", 0), ("zebrafish", 14)):
        folder, found, truth = sets[name]
        assert score(truth, table_of(pictured(folder, found, LinkSettings(count=count))))["IDF1"] > 82
