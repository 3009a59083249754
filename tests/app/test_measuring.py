import csv
import json
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import pintrack
from pintrack import Pin, PinKind
from pintrack.analysis.quantities import measure, values_on
from pintrack.formats.sheets import as_clipboard, write_table
from pintrack.model.calibration import Calibration
from pintrack.model.measure import Derivatives, MeasureKind
from pintrack.project import FootageReference, Project, save_project
from pintrack.project.measures import (
    add_measure,
    derivatives_of,
    measures_of,
    remove_measure,
    set_derivatives,
)
from pintrack_app.cli import main


@pytest.fixture
def project():
    """A ball that falls at 9.8 m/s² at 100 px to the metre, and is hidden on frame 9."""
    made = Project(FootageReference(Path("a.mp4"), 640, 640, np.arange(20) / 25, timed=False))
    ball = [Pin(k, 100 + 8 * k, 100 + 490 * (k / 25) ** 2) for k in range(20)]
    ball[9] = Pin(9, 5, 5, PinKind.HIDDEN)
    made.add_tracks({"ball": ball, "=1+1": [Pin(k, 70, 140) for k in range(20)]})
    made.calibrate("scale", Calibration(((0, 0), (100, 0)), origin=(100, 100), y_up=True))
    return made


@pytest.fixture
def saved(project, tmp_path):
    save_project(project, path := tmp_path / "work.pintrack")
    return str(path)


def test_motion_is_written_in_the_projects_units_with_hidden_frames_blank(saved, tmp_path, capsys):
    out = tmp_path / "m.csv"
    assert main(["measure", saved, "--out", str(out), "--distance", "ball", "=1+1"]) == 0
    assert out.read_text().startswith("track,frame,time,x,y,vx,vy,ax,ay,speed,sd_x,")
    rows = list(csv.DictReader(out.read_text().splitlines()))
    assert [float(rows[5][key]) for key in ("time", "x", "vx", "ay")] == pytest.approx([0.2, 0.4, 2, -9.8])
    assert [key for key, cell in rows[9].items() if cell] == ["track", "frame", "time", "unit"]
    assert (rows[20]["track"], rows[40]["distance"], rows[40]["unit"]) == ("'=1+1", "0.5", "m")
    assert "25 frames a second are assumed" in capsys.readouterr().err


def test_a_workbook_keeps_names_as_text_and_states_the_cut_off(saved, tmp_path):
    out = tmp_path / "m.xlsx"
    assert main(["measure", saved, "--out", str(out), "--cutoff", "6"]) == 0
    table, notes = openpyxl.load_workbook(out)
    assert (table["A22"].value, table["A22"].data_type, table["D11"].value) == ("=1+1", "s", None)
    assert table["I6"].value == pytest.approx(-9.8)
    assert "6 Hz" in notes["A1"].value


def test_a_fit_follows_the_frame_rate_here_and_in_python(saved, capsys):
    choices = ["--track", "ball", "--of", "y", "--model", "parabola", "--frames", "2-", "--fps", "50"]
    assert main(["fit", saved, *choices, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["parameters"]["acceleration"]["value"] == pytest.approx(-39.2)
    assert (found["parameters"]["acceleration"]["unit"], found["points"]) == ("m/s²", 17)
    assert pintrack.measure_project(saved, fps=50)["ball"]["ay"].values[3] == pytest.approx(-39.2)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("fit --track ball --of y --model parabola --frames 8-10", "too few points"),
        ("fit --of y --model line", "--track"),
        ("fit --track ball --model line", "--of"),
        ("measure --track bell", "nothing is named 'bell'"),
        ("measure --angle ball", "needs 2 or 3 tracks"),
        ("measure --distance ball ball", "given twice"),
        ("measure --cutoff 20", "half the rate"),
        ("measure --fps 0", "above 0"),
        ("measure --frames 5-99", "not a range"),
    ],
)
def test_bad_input_gets_one_line_and_spares_the_output(saved, tmp_path, capsys, words, cause):
    (out := tmp_path / "m.csv").write_text("old")
    command, *rest = words.split()
    assert main([command, saved, *rest, *["--out", str(out)] * (command == "measure")]) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert cause in line
    assert "work.pintrack" in line
    assert out.read_text() == "old"


def test_measures_follow_corrections_deletions_and_undo(project):
    distance = add_measure(project, MeasureKind.DISTANCE, [0, 1])
    angle = add_measure(project, MeasureKind.ANGLE, [1, 0])
    project.set_pin(0, Pin(0, 100, 110))
    assert values_on(project, angle, 0) == (pytest.approx(45), "deg")
    assert measure(project.copy(), angle.name)["angle"].values[0] == pytest.approx(45)
    assert np.isnan(values_on(project, distance, 9)[0])
    project.remove_tracks([1])
    assert measures_of(project) == []
    project.undo()
    remove_measure(project, angle.name)
    set_derivatives(project, Derivatives("butterworth", 6))
    assert (measures_of(project), derivatives_of(project).cutoff) == ([distance], 6)


def test_numbers_are_written_as_python_writes_them(tmp_path):
    chance = np.random.default_rng(0)
    numbers = [
        *chance.normal(size=9000) * 10.0 ** chance.integers(-20, 20, 9000),
        0,
        1,
        9.9999999999,
        1e-4,
        1e9,
    ]
    write_table(tmp_path / "t.csv", ["a"], [np.array(numbers)])
    assert (tmp_path / "t.csv").read_text().split()[1:] == [f"{each:.9g}" for each in numbers]


def test_the_clipboard_has_the_persons_decimal_mark_and_names_as_text():
    columns = [np.array(["3-4", "knee"], object), np.array([1.5, np.nan])]
    assert as_clipboard(["track", "x"], columns, ",") == "track\tx\n'3-4\t1,5\nknee\t\n"


def test_trackers_ball_toss_gives_its_published_acceleration(shared, tmp_path):
    path = tmp_path / "toss.pintrack"
    assert main(["import", str(shared / "formats/tracker/BallToss.trz"), "--project", str(path)]) == 0
    found = pintrack.fit(pintrack.measure_project(path)["ball"], "y", "parabola").parameters["acceleration"]
    assert found.value == pytest.approx(-10.27, abs=0.005)
    assert 0.03 < found.sd < 0.06
