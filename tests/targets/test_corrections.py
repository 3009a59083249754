"""What a person does to the targets of a project outlasts linking again."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.lib.recfunctions import repack_fields

from pintrack.model.detections import Detections
from pintrack.model.pin import Pin
from pintrack.project import identities, load_project, save_project, spans, track_samples
from pintrack.project.jumps import worst_new_jump
from pintrack.project.planning import healing_job
from pintrack.project.review.queue import ReviewQueue
from pintrack.project.targets import record
from pintrack.project.targets.relinking import linking_edit
from pintrack.project.targets.review import encounter_items
from pintrack.trackers.settings import Settings
from pintrack.trackers.targets.corrections import Anchors
from pintrack.trackers.targets.encounters import ENCOUNTER
from pintrack.trackers.targets.linking import link_detections
from pintrack.trackers.targets.rows import by_target
from pintrack.trackers.targets.settings import LinkSettings
from tests.project.helpers import new_project
from tests.target_scenes import crossing, detect

# Two targets cross on frame 280, beyond the first chunk of estimates. A third keeps away.
PATHS = np.full((320, 3, 2), np.nan)
PATHS[250:310, :2] = crossing(apart=0.6)
PATHS[250:310, 2] = crossing(apart=0)[:, 0] + (0, 130)
RERUNS = [{}, {"count": 3}, {"association": "jpda", "motion": "turning"}, {"offline": False}]


def link(project, seed=0, paths=PATHS, **changes):
    """Another seed stands for detecting again with other settings."""
    source = record.DetectionSet(detect(paths, seed, merging=True))
    project.apply(linking_edit(project, source, LinkSettings.of(**changes)))


def at(project, frame, target):
    """Return the id of the track that is on a true target."""
    places = {key: track_samples(project, key)["position"][frame] for key in project.tracks}
    (key,) = (key for key, place in places.items() if np.linalg.norm(place - PATHS[frame, target]) < 5)
    return key


def state(project):
    rows = project.estimates.rows(list(project.tracks), 0, len(PATHS) - 1)
    return dict(project.tracks), rows.tobytes(), dict(project.attachments)


@pytest.fixture
def project():
    project = new_project(len(PATHS))
    link(project)
    return project


def test_linking_is_one_edit_and_the_same_every_time(project):
    assert [track.name for track in project.tracks.values()] == ["target 1", "target 2", "target 3"]
    assert at(project, 255, 0) == at(project, 305, 0)
    linked = state(project)
    link(project)
    assert state(project) == linked
    project.undo(), project.undo()
    assert state(project) == ({}, b"", {})
    project.redo()
    assert state(project) == linked


def test_the_point_tracker_leaves_targets_alone(project):
    linked = state(project)
    project.change_settings(Settings(seed=4))
    assert state(project) == linked
    assert not healing_job(project, project.tracks).requests


def test_names_colours_and_other_tracks_stay(project):
    fish = at(project, 255, 1)
    project.rename(fish, "fish"), project.recolour(fish, "#123456")
    (point,) = project.add_tracks({"point": [Pin(255, *PATHS[255, 0] + 9)]})
    tracks = dict(project.tracks)
    link(project, seed=1)
    assert (project.tracks, at(project, 305, 1)) == (tracks, fish)
    assert np.isnan(track_samples(project, point)["position"][256]).all()


@pytest.mark.parametrize("changes", RERUNS, ids=str)
@pytest.mark.parametrize("how", ["swap", "pin"])
def test_a_corrected_identity_survives(project, tmp_path, how, changes):
    one, other = at(project, 255, 0), at(project, 255, 1)
    if how == "swap":
        identities.swap(project, one, other, 280)
    else:
        project.set_pin(one, Pin(300, *PATHS[300, 1] + 2))
    for seed in (0, 1, 2):
        save_project(project, tmp_path / "work.pintrack")
        project = load_project(tmp_path / "work.pintrack")
        link(project, seed, **changes)
        assert [at(project, frame, 0) for frame in (252, 268, 292, 308)] == [one, one, other, other]
        assert [at(project, frame, 1) for frame in (252, 268, 292, 308)] == [other, other, one, one]


@pytest.mark.parametrize("how", ["undo", "swap", "pin"])
def test_a_correction_can_be_taken_back(project, how):
    one, other = at(project, 255, 0), at(project, 255, 1)
    identities.swap(project, one, other, 280)
    link(project)
    if how == "undo":
        project.undo(), project.undo()
    elif how == "swap":
        identities.swap(project, one, other, 280)
    else:
        project.set_pin(one, Pin(300, *PATHS[300, 0]))
    link(project)
    assert [at(project, frame, 0) for frame in (252, 268, 292, 308)] == [one] * 4


def test_a_pin_that_only_refines_changes_no_identity(project):
    one = at(project, 255, 0)
    for frame in (279, 300):
        project.set_pin(one, Pin(frame, *PATHS[frame, 0] + 1))
    link(project, seed=1)
    assert at(project, 308, 0) == one
    assert track_samples(project, one)["position"][300] == pytest.approx(PATHS[300, 0] + 1)


def test_a_split_and_a_deletion_survive(project):
    head = at(project, 255, 2)
    tail = identities.split(project, head, 290)
    project.remove_tracks([at(project, 255, 0)])
    for seed in (1, 2):
        link(project, seed)
        assert (at(project, 289, 2), at(project, 290, 2), len(project.tracks)) == (head, tail, 3)


def test_deleting_every_target_starts_afresh(project):
    project.remove_tracks([at(project, 255, 0)])
    link(project)
    project.remove_tracks(list(project.tracks))
    link(project)
    assert len(project.tracks) == 3


@pytest.mark.parametrize("how", ["join", "pin"])
def test_a_join_survives(how):
    project, paths = new_project(len(PATHS)), PATHS.copy()
    paths[270:290, 2] = np.nan
    link(project, paths=paths, longest_gap=10)
    head, tail = at(project, 255, 2), at(project, 300, 2)
    assert head != tail
    if how == "join":
        identities.join(project, head, tail, 280)
    else:
        project.set_pin(head, Pin(300, *PATHS[300, 2]))
    link(project, 1, paths, longest_gap=10)
    assert [at(project, frame, 2) for frame in (255, 280, 291, 309)] == [head] * 4
    assert tail not in project.tracks


def test_a_swap_of_two_that_are_far_apart_is_in_doubt_before_and_after_linking_again(project):
    one, far, edited = at(project, 255, 0), at(project, 255, 2), project.copy()
    identities.swap(edited, one, at(project, 255, 1), 280)
    assert worst_new_jump(project, edited, list(project.tracks)) is None
    identities.swap(edited := project.copy(), one, far, 265)
    distance = np.linalg.norm(PATHS[265, 0] - PATHS[265, 2])
    assert worst_new_jump(project, edited, [one, far]) == pytest.approx((distance, 264, 265), abs=3)
    for _ in range(2):
        items = ReviewQueue(edited).items()[:2]
        assert {(item.track, item.frame, item.reason) for item in items} == {
            (key, 264, "impossible jump") for key in (one, far)
        }
        link(edited)
        samples = track_samples(edited, one)
        # It stays on the detections, where a filter that took the jump would put it between the two.
        assert samples["position"][260:270] == pytest.approx(
            np.vstack([PATHS[260:265, 0], PATHS[265:270, 2]]), abs=2
        )
        assert np.sqrt(samples["covariance"][262:268, 0]) == pytest.approx(
            [1, 1, *[distance / 2] * 2, 1, 1], abs=2
        )


def test_the_halves_that_a_far_join_leaves_over_are_not_joined_in_turn():
    found = detect(PATHS[:, ::2])
    anchors = Anchors(np.array([0, 0]), np.array([264, 265]), PATHS[[264, 265], [0, 2]])
    rows = link_detections(found, LinkSettings(), anchors=anchors).rows
    assert sorted(each["frame"][[0, -1]].tolist() for each in by_target(rows)) == [
        [250, 264],
        [250, 309],
        [265, 309],
    ]


def test_encounters_that_the_first_release_stored_are_still_queued(project):
    links = record.links_in(project)
    old = repack_fields(links.encounters[[name for name in ENCOUNTER.names if name != "chance"]])
    project.attach("", record.LINKS, record.pack_links(replace(links, encounters=old)))
    assert [(item.reason, item.odds) for item in encounter_items(project)] == [("close encounter", "")]


def test_accepted_frames_and_pins_outlast_even_a_run_that_finds_nothing(project):
    one, other = at(project, 255, 0), at(project, 255, 1)
    spans.accept(project, [one], (253, 260))
    project.set_pin(other, Pin(300, *PATHS[300, 1]))
    frozen = track_samples(project, one)[253:261].tobytes()
    link(project, seed=1)
    assert track_samples(project, one)[253:261].tobytes() == frozen
    project.apply(linking_edit(project, record.DetectionSet(Detections.of([], [])), LinkSettings()))
    assert list(project.tracks) == sorted([one, other])
    assert track_samples(project, one)[253:261].tobytes() == frozen
    assert np.isnan(track_samples(project, one)["position"][262]).all()


def test_the_encounter_is_queued_until_it_is_dealt_with(project):
    pair = {at(project, 255, 0), at(project, 255, 1)}
    (item,) = encounter_items(project)
    assert {item.track, item.other} == pair
    assert item.first < 277 <= item.frame <= 283 < item.last
    identities.swap(project, *pair, item.frame)
    assert not encounter_items(project)
    link(project)
    assert not encounter_items(project)
