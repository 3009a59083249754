"""Seeded sessions of edits, undo, late results and saves."""

import random
from dataclasses import replace

import numpy as np
import pytest

from pintrack.model.pin import Pin, PinKind
from pintrack.project import Project, load_project, save_project
from pintrack.project.autosave import Autosave
from pintrack.project.estimates import has_estimate
from pintrack.project.history import History
from pintrack.project.planning import healing_job, onward_job, outdated_runs
from tests.project.helpers import FRAMES, known_frames, new_project, results, state, track, tracked_project

# Few frames, some on the borders of chunks and of the footage, so that edits often meet.
SPOTS = (0, 1, 2, 100, 254, 255, 256, 257, 400, 511, 512, FRAMES - 2, FRAMES - 1)


def random_edit(project: Project, chance: random.Random) -> None:
    here = Pin(chance.choice(SPOTS), chance.uniform(0, 300), chance.uniform(0, 200))
    if len(project.tracks) < 2 or chance.random() < 0.05:
        project.add_tracks({project.free_names(1)[0]: [here]})
        return
    chosen = chance.choice(list(project.tracks.values()))
    edits = {
        lambda: project.set_pin(chosen.id, here): 6,
        lambda: project.set_pin(chosen.id, Pin(here.frame, kind=PinKind.HIDDEN)): 2,
        lambda: project.set_pin(chosen.id, Pin(here.frame, kind=PinKind.END)): 2,
        lambda: project.remove_pin(chosen.id, chance.choice(chosen.pins or [here]).frame): 3,
        lambda: project.remove_tracks([chosen.id]): 1,
        lambda: project.rename(chosen.id, f"näme {chance.random()}"): 1,
        lambda: project.recolour(chosen.id, f"#{chance.randrange(1 << 24):06x}"): 1,
        lambda: project.change_settings(replace(project.settings, window=chance.randrange(3))): 1,
    }
    chance.choices(list(edits), list(edits.values()))[0]()


def assert_no_outdated_estimate(project: Project) -> None:
    fresh = Project(project.footage, project.settings, project.tracks.values())
    track(fresh)
    held, right = (each.estimates.rows(list(project.tracks), 0, FRAMES - 1) for each in (project, fresh))
    known = has_estimate(held)
    np.testing.assert_array_equal(held["step"]["position"][known], right["step"]["position"][known])


@pytest.mark.parametrize("healing", [True, False])
@pytest.mark.parametrize("seed", range(12))
def test_undo_and_redo_restore_the_project_exactly(seed, healing):
    chance, project, before = random.Random(seed), tracked_project(), []
    for _ in range(30):
        earlier, depth = state(project), len(project.history.undoable)
        random_edit(project, chance)
        if len(project.history.undoable) > depth:
            before.append(earlier)
        if healing:
            track(project, healing_job(project, project.tracks), extend=False)
    after = []
    for expected in reversed(before):
        after.append(state(project))
        assert project.undo()
        assert state(project) == expected
    for expected in reversed(after):
        assert project.redo()
        assert state(project) == expected
    assert project.redo() is None


@pytest.mark.parametrize("seed", range(12))
def test_late_results_never_leave_an_outdated_estimate_and_the_file_keeps_up(seed, tmp_path):
    chance, project, under_way = random.Random(seed), new_project(), []
    autosave = Autosave.create(project, tmp_path / "work.pintrack")
    for _ in range(60):
        roll = chance.random()
        if roll < 0.4:
            random_edit(project, chance)
        elif roll < 0.6:
            chance.choice((project.undo, project.undo, project.redo))()
        elif roll < 0.8:
            under_way.append(onward_job(project, project.tracks, *chance.sample(SPOTS, 2)))
        elif under_way:
            job = under_way.pop(chance.randrange(len(under_way)))
            project.store(job, results(job))
        assert_no_outdated_estimate(project)
        if chance.random() < 0.3:
            autosave.push()
    autosave.flush()
    autosave.close()
    save_project(project, tmp_path / "whole.pintrack")
    for name in ("work.pintrack", "whole.pintrack"):
        loaded = load_project(tmp_path / name)
        assert state(loaded) == state(project)
        assert loaded.next_id == project.next_id
        for track_id in project.tracks:
            assert outdated_runs(loaded, track_id) == outdated_runs(project, track_id)


@pytest.mark.parametrize("seed", range(12))
def test_undo_restores_every_estimate_when_healing_lags_behind(seed):
    """Results that came later for spans which the edit did not touch are still right, and stay."""
    chance, project, before = random.Random(seed), tracked_project(), {}
    for _ in range(30):
        rows = project.estimates.rows(list(project.tracks), 0, FRAMES - 1)
        before[len(project.history.undoable)] = dict(project.tracks), rows
        random_edit(project, chance)
        if chance.random() < 0.5:
            track(project, healing_job(project, project.tracks), extend=False)
    while len(project.history.undoable) > 1:
        project.undo()
        tracks, rows = before[len(project.history.undoable)]
        now, known = project.estimates.rows(list(tracks), 0, FRAMES - 1), has_estimate(rows)
        assert project.tracks == tracks and now["step"][known].tobytes() == rows["step"][known].tobytes()
        assert_no_outdated_estimate(project)


def test_nudges_of_one_pin_are_undone_as_one():
    project = tracked_project()
    before = state(project)
    for x in (20, 20.25, 20.5):
        project.set_pin(0, Pin(50, x, 9), nudge=True)
        track(project, healing_job(project, [0]))
    project.undo()
    assert state(project) == before
    project.redo()
    assert project.tracks[0].pin_at(50) == Pin(50, 20.5, 9)


def test_old_edits_give_up_their_estimates_but_can_still_be_undone():
    project = tracked_project()
    project.history = History(budget=200_000)
    for side in range(1, 8):
        project.change_settings(replace(project.settings, window=side))
        track(project)
    sizes = [edit.size for edit in project.history.undoable]
    assert sizes[0] == 0 and sum(sizes) <= 200_000 + sizes[-1]
    while project.undo():
        pass
    assert project.settings.window == 0 and known_frames(project, 1) == []
    assert outdated_runs(project, 1) == [(1, FRAMES - 1)]
