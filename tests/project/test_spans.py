"""Accepting, hiding, clearing and tracking a span again; splitting, joining and swapping tracks."""

import random

import numpy as np
import pytest

from pintrack.errors import PintrackError
from pintrack.model.pin import Pin, PinKind
from pintrack.project import Source, identities, load_project, spans, track_samples
from pintrack.project.autosave import Autosave
from pintrack.project.history import Edit, History
from pintrack.project.imported import Incoming, add_imported
from pintrack.project.planning import healing_job
from pintrack.project.trajectories import trajectories_of
from pintrack.trackers.settings import Settings
from tests.project.helpers import FRAMES, known_frames, new_project, results, state, track, tracked_project


def heal(project):
    track(project, healing_job(project, project.tracks), extend=False)


def xs(project, track_id):
    return track_samples(project, track_id)["position"][:, 0]


def fragments(project, *runs):
    """Imported tracks with no pins. The x of the n-th is n."""
    incoming = []
    for number, (first, last) in enumerate(runs):
        count = last - first + 1
        arrays = np.full((count, 2), float(number)), np.ones((count, 3)), np.ones(count, bool)
        incoming.append(
            Incoming(f"t{number}", [], np.arange(first, last + 1), *arrays, np.zeros(count, bool))
        )
    return add_imported(project, incoming, "import")


def test_accepted_estimates_outlast_pins_settings_and_late_results():
    project = tracked_project()
    before, late = xs(project, 1), project.job()
    assert spans.accept(project, [1], (20, 40)) == 21
    project.set_pin(1, Pin(30, 1, 1))
    project.change_settings(Settings(window=5))
    project.store(late, results(late))
    track(project)
    frozen = [frame for frame in range(20, 41) if frame != 30]
    assert (xs(project, 1)[frozen] == before[frozen]).all()
    assert (xs(project, 1)[41:] != before[41:]).all()
    assert trajectories_of(project)["b"].sources[[19, 20, 30]].tolist() == ["tracked", "accepted", "pin"]


def test_a_correction_is_tracked_only_as_far_as_the_accepted_frames():
    project = tracked_project()
    spans.accept(project, [1], (20, 40))
    project.set_pin(1, Pin(50, 1, 1))
    assert known_frames(project, 1) == list(range(1, 41))
    assert [request.first for request in healing_job(project, [1]).requests] == [41, 51]


def test_only_finished_estimates_can_be_accepted():
    project = new_project()
    project.add_tracks({"a": [Pin(0, 1, 1)]})
    assert spans.accept(project, [0], (0, 50)) == 0
    assert len(project.history.undoable) == 1


def test_hiding_a_span_keeps_its_pins():
    project = tracked_project()
    spans.hide(project, [0, 1], (5, 15))
    assert np.flatnonzero(track_samples(project, 0)["visible"][5:16]).tolist() == [5]
    assert not track_samples(project, 1)["visible"][5:16].any()


def test_a_cleared_span_stays_empty_until_it_is_tracked_again():
    project = tracked_project()
    before = xs(project, 0)
    spans.clear(project, [0], (290, 310))
    heal(project)
    assert np.flatnonzero(xs(project, 0) != before).tolist() == list(range(290, 311))
    assert np.isnan(xs(project, 0)[290:311]).all()
    assert spans.track_again(project, [0], (290, 310))
    heal(project)
    assert not np.isnan(xs(project, 0)).any()


def test_clearing_the_frame_on_which_a_track_ends_does_not_revive_it():
    project = tracked_project()
    project.set_pin(1, Pin(100, kind=PinKind.END))
    spans.clear(project, [1], (90, 110))
    assert project.tracks[1].ended_runs(FRAMES) == [(111, FRAMES - 1)]


def test_split_then_join_gives_the_same_positions():
    project = tracked_project()
    before = xs(project, 1)
    new = identities.split(project, 1, 100)
    heal(project)
    assert project.tracks[new].name == "b (2)"
    np.testing.assert_array_equal(xs(project, 1), np.where(np.arange(FRAMES) < 100, before, np.nan))
    np.testing.assert_array_equal(xs(project, new), np.where(np.arange(FRAMES) >= 100, before, np.nan))
    assert identities.join(project, new, 1, 7) == (1, 100)
    assert new not in project.tracks
    np.testing.assert_array_equal(xs(project, 1), before)


def test_a_swap_moves_pins_and_acceptance_and_survives_tracking_again():
    project = tracked_project()
    project.set_pin(0, Pin(300, 50, 60))
    for track_id, x in ((0, 11), (1, 22)):
        project.set_pin(track_id, Pin(200, x, x))
    heal(project)
    spans.accept(project, [0], (190, 210))
    one, other = xs(project, 0), xs(project, 1)
    identities.swap(project, 0, 1, 200)
    assert xs(project, 0).tolist() == [*one[:200], *other[200:]]
    assert xs(project, 1).tolist() == [*other[:200], *one[200:]]
    assert (project.tracks[0].accepted, project.tracks[1].accepted) == (((190, 199),), ((201, 210),))
    assert [pin.frame for pin in project.tracks[1].pins] == [0, 200, 300]


def test_fragments_without_pins_join_and_stay_without():
    project = new_project()
    early, late = fragments(project, (0, 99), (120, 300))
    assert identities.join(project, late, early, 500) == (early, 120)
    assert list(project.tracks) == [early] and not project.tracks[early].pins
    assert known_frames(project, early) == [*range(100), *range(120, 301)]


def test_a_join_never_deletes_a_pin():
    project = tracked_project()
    project.set_pin(0, Pin(100, 9, 9))
    heal(project)
    identities.join(project, 0, 1, 100)
    assert {Pin(10, 5, 5), Pin(0, 100, 100), Pin(300, 50, 60)} <= {
        p for t in project.tracks.values() for p in t.pins
    }


def test_a_split_outside_the_track_is_refused():
    project = new_project()
    (only,) = fragments(project, (10, 20))
    with pytest.raises(PintrackError, match="not seen both before frame 10"):
        identities.split(project, only, 10)


def test_an_amendment_is_undone_with_the_edit_before_it():
    project = tracked_project()
    before = state(project)
    project.set_pin(1, Pin(50, 1, 1))
    cutting = project.estimates.copy_out(0, (0, 99))
    project.apply(
        Edit("more", {}, None, (type(cutting)(1, cutting.run, cutting.parts),), {"note": b"x"}), amend=True
    )
    after = state(project)
    project.undo()
    assert state(project) == before and not project.attachments
    project.redo()
    assert state(project) == after


def test_undo_never_gives_up_accepted_or_imported_estimates():
    project = tracked_project()
    (imported,) = fragments(project, (0, 99))
    spans.accept(project, [1], (1, 50))
    project.history = History(budget=1)
    project.remove_tracks([1, imported])
    project.remove_tracks([0])
    project.undo(), project.undo()
    assert known_frames(project, imported) == list(range(100))
    assert set(range(1, 51)) <= set(known_frames(project, 1))


@pytest.mark.parametrize("seed", range(8))
def test_any_edits_are_undone_exactly_and_the_file_keeps_up(seed, tmp_path):
    chance, project = random.Random(seed), tracked_project()
    fragments(project, (50, 400))
    autosave, states = Autosave.create(project, tmp_path / "work.pintrack"), []
    for _ in range(25):
        ids, frame = list(project.tracks), chance.randrange(FRAMES)
        one, other = chance.sample(ids, 2) if len(ids) > 1 else ids * 2
        run, depth, before = (
            (frame, min(frame + chance.randrange(60), FRAMES - 1)),
            len(project.history.undoable),
            state(project),
        )
        edit, *arguments = chance.choice(
            [
                *(
                    (each, [one, other][: 1 + (one != other)], run)
                    for each in (spans.accept, spans.release, spans.hide, spans.clear, spans.track_again)
                ),
                (identities.split, one, frame),
                (type(project).set_pin, one, Pin(frame, 3, 4)),
                *((each, one, other, frame) for each in (identities.swap, identities.join) if one != other),
            ]
        )
        try:
            edit(project, *arguments)
        except PintrackError:
            assert state(project) == before
        if len(project.history.undoable) > depth:
            after = state(project)
            project.undo()
            assert state(project) == before
            project.redo()
            assert state(project) == after
            states.append(before)
        heal(project)
        for track_id in project.tracks:
            samples = track_samples(project, track_id)
            assert not np.isnan(samples["position"][samples["source"] == Source.ACCEPTED]).any()
        autosave.push()
    autosave.flush()
    assert state(load_project(tmp_path / "work.pintrack")) == state(project)
    assert len(states) > 10
