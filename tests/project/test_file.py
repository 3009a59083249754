import json
import os
import random
import shutil
import sqlite3
import zlib
from contextlib import closing
from pathlib import Path, PureWindowsPath

import numpy as np
import pytest

from pintrack.errors import PintrackError
from pintrack.model.calibration import Calibration
from pintrack.model.pin import Pin, PinKind
from pintrack.model.shape import Shape
from pintrack.project import is_project, load_project, save_project, schema, spans, track_samples
from pintrack.project.autosave import Autosave
from pintrack.project.estimates import CHUNK
from pintrack.project.file import ProjectFile
from pintrack.project.planning import outdated_runs
from pintrack.project.work_range import work_range
from tests.project.helpers import new_project, state, track, tracked_project


@pytest.fixture
def saved(tmp_path):
    path = tmp_path / "wörk #1%20.pintrack"
    save_project(tracked_project(), path)
    return path


def execute(path, statement, *values):
    with closing(sqlite3.connect(path)) as db, db:
        db.execute(statement, values)


def reopened(path):
    file = ProjectFile(path)
    project = file.read()
    return project, Autosave(project, file)


def test_format_1_opens():
    """The file was written by the first release. Never write it again: add a file for each new format."""
    project = load_project(Path(__file__).parent / "data" / "format-1.pintrack")
    nose, head = project.tracks.values()
    assert (nose.id, nose.name, nose.colour, project.next_id) == (1, "nöse <b>", "#3fd8ff", 3)
    assert nose.pins == (Pin(1, 10.25, 20.5), Pin(3, kind=PinKind.HIDDEN), Pin(6, kind=PinKind.END))
    assert (project.settings.method, project.settings.seed) == ("cnlf", 7)
    footage = project.footage
    assert (footage.path.name, footage.width, footage.height, footage.times[-1]) == (
        "clip.mp4",
        320,
        240,
        0.28,
    )
    samples = track_samples(project, 1)
    assert samples["position"][:6, 0].tolist() == [18.25, 10.25, 18.5, 18.625, 18.75, 18.875]
    assert samples["visible"].tolist() == [True, True, True, False, True, True, False, False]
    assert samples["covariance"][2].tolist() == [2, 0.5, 1]
    serial = project.estimates.rows([1], 2, 2)["cloud"].item()
    assert project.estimates.clouds.get(serial).tolist() == [[18.5, 4, 1]] * 2
    assert nose.accepted == ((4, 5),) and footage.fingerprint == "1000:" + "ab" * 16
    assert head.pins == (Pin(0, 100, 80, shape=Shape.ellipse(30, 40)),)
    assert project.calibration == Calibration(((0, 0), (30, 40)), 2.5, "cm", (10, 200), True, 1000)
    assert work_range(project) == (1, 6)
    assert not project.warnings


def test_a_project_is_one_file_even_while_it_is_open(saved):
    project, autosave = reopened(saved)
    project.set_pin(0, Pin(5, 1, 2))
    autosave.flush()
    assert list(saved.parent.iterdir()) == [saved]
    assert state(load_project(saved)) == state(project)


def test_footage_is_found_beside_a_moved_project_and_else_where_it_was(tmp_path):
    (tmp_path / "old").mkdir()
    clip = tmp_path.resolve() / "old" / "clip.mp4"
    clip.touch()
    save_project(new_project(path=clip), tmp_path / "old" / "work.pintrack")
    shutil.copytree(tmp_path / "old", tmp_path / "copy")
    shutil.copy(tmp_path / "old" / "work.pintrack", tmp_path)
    assert load_project(tmp_path / "copy" / "work.pintrack").footage.path.parent.name == "copy"
    assert load_project(tmp_path / "work.pintrack").footage.path == clip


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path: path.unlink(), "cannot be read"),
        (lambda path: path.write_bytes(b""), "the file is empty"),
        (lambda path: path.write_text("track,frame,x,y"), "not a Pintrack project"),
        (lambda path: path.write_bytes(path.read_bytes()[:20_000]), "damaged"),
        (lambda path: execute(path, "PRAGMA application_id = 7"), "another program"),
        (lambda path: execute(path, "PRAGMA user_version = 99"), "newer Pintrack"),
        (lambda path: execute(path, "DROP TABLE pins"), "damaged"),
        (
            lambda path: execute(path, "CREATE TRIGGER t INSERT ON meta BEGIN DELETE FROM pins; END"),
            "plain tables",
        ),
        (lambda path: execute(path, "INSERT INTO accepted VALUES (0, 5, 9000)"), "damaged"),
        (
            lambda path: execute(
                path, "INSERT INTO attachments VALUES ('range', ?, ?)", zlib.crc32(b"7"), b"7"
            ),
            "damaged",
        ),
        (lambda path: execute(path, "UPDATE pins SET x = 'left'"), "damaged"),
        (lambda path: execute(path, "UPDATE pins SET frame = frame + 900"), "damaged"),
        (lambda path: execute(path, "UPDATE layouts SET fields = ?", '[["position", "O", []]]'), "damaged"),
    ],
)
def test_a_bad_file_is_named_with_its_cause_and_left_alone(saved, spoil, cause):
    spoil(saved)
    before = [path.read_bytes() for path in saved.parent.iterdir()]
    assert is_project(saved)
    with pytest.raises(PintrackError, match=cause) as caught:
        load_project(saved)
    assert saved.name in str(caught.value)
    assert [path.read_bytes() for path in saved.parent.iterdir()] == before


def test_random_damage_gives_a_clear_error_or_a_project(saved):
    sound, chance, refused = saved.read_bytes(), random.Random(0), 0
    for _ in range(150):
        data = bytearray(sound)
        # SQLite fills a page from its end.
        start = chance.choice(
            (chance.randrange(1, 18) * 16384 - chance.randrange(200), chance.randrange(4096))
        )
        data[start : start + 4] = chance.randbytes(4)
        saved.write_bytes(data)
        try:
            load_project(saved)
        except PintrackError:
            refused += 1
    assert refused > 20


def test_damaged_estimates_cost_no_pin(saved):
    execute(saved, "UPDATE estimates SET checksum = 0 WHERE track = 1 AND first = ?", CHUNK)
    project = load_project(saved)
    assert project.tracks == tracked_project().tracks
    assert outdated_runs(project, 1) == [(CHUNK, 2 * CHUNK - 1)]
    assert "damaged" in project.warnings[0]


def test_steps_and_settings_may_gain_and_lose_fields(saved):
    layout = [["gone", "<f4", []], ["position", "<f4", [2]], ["cloud", "<i8", []]]
    rows = np.zeros(CHUNK, [(name, kind, tuple(shape)) for name, kind, shape in layout])
    rows["position"] = 3, 4
    execute(saved, "INSERT INTO layouts VALUES (9, ?)", json.dumps(layout))
    execute(saved, "REPLACE INTO estimates VALUES (1, 0, 9, ?, ?)", zlib.crc32(rows), rows.tobytes())
    execute(saved, "UPDATE meta SET value = ? WHERE key = 'settings'", '{"seed": 5, "gone": 1}')
    project = load_project(saved)
    step = project.estimates.rows([1], 7, 7)[0, 0]["step"]
    assert step["position"].tolist() == [3, 4] and np.isnan(step["quality"])
    assert project.settings.seed == 5


def test_a_second_writer_is_refused_and_overwrites_nothing(saved):
    (one, first), (two, second) = reopened(saved), reopened(saved)
    one.add_tracks({"one": [Pin(0, 1, 1)]})
    first.flush()
    two.add_tracks({"two": [Pin(0, 2, 2)]})
    with pytest.raises(PintrackError, match="another window or program"):
        second.flush()
    assert state(load_project(saved)) == state(one)


def test_edits_made_while_writes_fail_arrive_once_they_work(saved):
    project, autosave = reopened(saved)
    away = saved.rename(saved.with_suffix(".away"))
    for frame in (1, 2):
        project.set_pin(0, Pin(frame, 3, 4))
        track(project)
        with pytest.raises(PintrackError, match="it has gone"):
            autosave.flush()
    away.rename(saved)
    autosave.flush()
    assert state(load_project(saved)) == state(project)


def test_a_write_that_fails_half_way_leaves_the_old_file(saved, monkeypatch):
    before, write = saved.read_bytes(), schema.write_changes
    project, autosave = reopened(saved)

    def fill_the_disk(db, changes, folder):
        write(db, changes, folder)
        db.execute("PRAGMA max_page_count = 1")
        db.execute("INSERT INTO meta VALUES ('filler', zeroblob(9000000))")

    monkeypatch.setattr(schema, "write_changes", fill_the_disk)
    project.remove_tracks([0])
    for attempt in (autosave.flush, lambda: save_project(project, saved)):
        with pytest.raises(PintrackError, match="the disk is full"):
            attempt()
    assert saved.read_bytes() == before and list(saved.parent.iterdir()) == [saved]


@pytest.mark.skipif(not hasattr(os, "geteuid") or os.geteuid() == 0, reason="permissions must bind this user")
def test_a_read_only_folder_is_named_and_the_project_still_opens(saved):
    before = saved.read_bytes()
    saved.parent.chmod(0o555)
    try:
        project, autosave = reopened(saved)
        project.remove_tracks([0])
        with pytest.raises(PintrackError, match="read-only"):
            autosave.flush()
        with pytest.raises(PintrackError, match="Permission denied"):
            save_project(project, saved)
    finally:
        saved.parent.chmod(0o755)
    assert saved.read_bytes() == before


def test_damaged_estimates_are_no_longer_accepted(saved):
    project, autosave = reopened(saved)
    spans.accept(project, [1], (250, 260))
    autosave.flush()
    execute(saved, "UPDATE estimates SET checksum = 0 WHERE first = 256")
    assert load_project(saved).tracks[1].accepted == ((250, 255),)


def test_the_clouds_of_outdated_estimates_leave_the_file(saved):
    project, autosave = reopened(saved)
    project.remove_tracks([0, 1])
    autosave.flush()
    project, autosave = reopened(saved)
    project.add_tracks({"c": [Pin(0, 1, 1)]})
    autosave.flush()
    with closing(sqlite3.connect(saved)) as db:
        assert db.execute("SELECT count(*) FROM clouds").fetchone() == (0,)


@pytest.mark.parametrize(
    "name", [r"\\server\lab\wörk #1?.pintrack", r"Z:\100%41.pintrack", r"\\?\C:\a.pintrack"]
)
def test_sqlite_is_given_a_windows_path_as_it_is(tmp_path, monkeypatch, name):
    """Here each of these is the name of one file, which shows what SQLite made of the address."""
    if os.name == "nt":
        pytest.skip("these would be real shares and drives")
    monkeypatch.chdir(tmp_path)
    Path(name).touch()
    with ProjectFile._connect(PureWindowsPath(name)) as db:
        assert Path(db.execute("PRAGMA database_list").fetchone()[2]).name == name
        assert db.execute("PRAGMA fullfsync").fetchone() == (1,)


def test_edits_that_found_no_memory_are_saved_later(saved, monkeypatch):
    project, autosave = reopened(saved)
    project.remove_tracks([0])
    with monkeypatch.context() as patch, pytest.raises(PintrackError, match="not enough memory"):
        patch.setattr(schema, "write_changes", lambda *_: bytearray(1 << 60))
        autosave.flush()
    autosave.flush()
    assert load_project(saved).tracks == project.tracks
