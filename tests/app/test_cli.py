import json
import subprocess
import sys
from pathlib import Path

import pytest

import pintrack
from pintrack.api import points as library
from pintrack_app.cli import GROUPS, main
from pintrack_app.cli.arguments import options_of, parse
from tests.footage.media import cut, write_folder, write_video

TRACK = "track frames --points points.csv --out tracks.csv"


@pytest.fixture(autouse=True)
def workspace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_folder(Path("frames"))
    Path("points.csv").write_text("track,frame,x,y\na,5,50,40\n")


def run(line):
    return main(line.split())


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def test_info(capsys):
    assert run("info frames --json") == 0
    facts = json.loads(capsys.readouterr().out)
    assert [facts[key] for key in ("frames", "width", "height", "channels", "timed")] == [
        12,
        96,
        64,
        1,
        False,
    ]
    assert run("info frames") == 0
    assert "assumed" in capsys.readouterr().out


@pytest.mark.parametrize(("option", "time", "warnings"), [("", 0.4, 1), ("--fps 500", 0.02, 0)])
def test_times_are_said_to_be_assumed_until_the_rate_is_given(capsys, option, time, warnings):
    assert run(f"{TRACK} --method klt --project w.pintrack {option}") == 0
    assert capsys.readouterr().err.count("are assumed: give the real rate with --fps") == warnings
    assert pintrack.read_tracks("tracks.csv")["a"].times[10] == time
    assert pintrack.open_project("w.pintrack").tracks["a"].times[10] == time


def test_a_truncated_video_gives_a_warning(capsys):
    cut(write_video(Path("a.mkv")), 0.9)
    assert run("info a.mkv") == 0
    assert capsys.readouterr().err.startswith("pintrack: warning: a.mkv: the video is cut short")


def test_corners_to_tracks_to_project_to_export(capsys):
    assert run("corners frames --frame 3 --count 4 --out points.csv") == 0
    assert [pins[0].frame for pins in pintrack.read_points("points.csv").values()] == [3] * 4
    settings = "--method cnlf --particles 20 --no-update-reference --seed 3"
    assert run(f"{TRACK} {settings} --fps 50 --project w.pintrack") == 0
    assert run("export w.pintrack --format csv --out exported.csv") == 0
    assert capsys.readouterr() == ("", "")
    assert Path("exported.csv").read_bytes() == Path("tracks.csv").read_bytes()
    assert len(Path("tracks.csv").read_text().splitlines()) == 1 + 4 * 12
    project = pintrack.open_project("w.pintrack")
    assert project.settings == pintrack.Settings(method="cnlf", particles=20, update_reference=False, seed=3)
    assert project.points == pintrack.read_points("points.csv")


def test_the_seed_decides_the_bytes():
    outputs = []
    for extra in ("--seed 1", "--seed 1 --project w.pintrack", "--seed 2"):
        assert run(f"{TRACK} --method cnlf {extra}") == 0
        outputs.append(Path("tracks.csv").read_bytes())
    assert outputs[0] == outputs[1] != outputs[2]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("--preset paper", ("paper", "conditional", 15, 7)),
        ("--method auto --window 0 --preset paper --confidence-window 9", ("paper", "auto", 0, 9)),
        ("--m clf --w 9 --su 16 --re", ("default", "clf", 9, 7)),  # as short as the first release took them
    ],
)
def test_the_preset_gives_way_to_an_option_that_is_named(options, expected):
    settings = options_of(parse(f"{TRACK} {options}".split(), GROUPS), pintrack.Settings)
    assert (settings.preset, settings.method, settings.window, settings.confidence_window) == expected


def test_the_paper_preset_is_the_same_by_command_and_in_python():
    assert run(f"{TRACK} --preset paper --project w.pintrack") == 0
    assert pintrack.open_project("w.pintrack").settings == pintrack.Settings(preset="paper")
    with pintrack.open_footage("frames") as footage:
        tracks = pintrack.track(footage, pintrack.read_points("points.csv"), preset="paper")
    assert pintrack.read_tracks("tracks.csv")["a"].positions == pytest.approx(tracks["a"].positions, abs=1e-3)


def test_labels_are_imported_previewed_and_exported_in_part(capsys):
    Path("xypts.csv").write_text("a_cam1_X,a_cam1_Y\n11,60\n12,59\n" + "NaN,NaN\n" * 10)
    line = "import xypts.csv --footage frames --project w.pintrack"
    assert run(line) == 2
    assert capsys.readouterr().err.endswith("(--dltdv-version)\n")
    assert run(f"{line} --dltdv-version 7 --preview") == 0
    assert capsys.readouterr().out == "xypts.csv (dltdv): 1 track, 2 pins and 0 estimates\n"
    assert not Path("w.pintrack").exists()
    assert (
        run(f"{line} --dltdv-version 7") == run("import points.csv --project w.pintrack --as estimates") == 0
    )
    assert "'a' becomes 'a (2)'" in capsys.readouterr().err
    project = pintrack.open_project("w.pintrack")
    assert project.points == {"a": [pintrack.Pin(0, 10, 4), pintrack.Pin(1, 11, 5)], "a (2)": []}

    line = "export w.pintrack --format mot --out gt.txt --frames 1- --box 2"
    assert run(f"{line} --preview") == 0
    assert (len(capsys.readouterr().out.splitlines()), Path("gt.txt").exists()) == (2, False)
    for limit in ("--checked-only", "--track a"):
        assert run(f"{line} {limit}") == 0
        assert Path("gt.txt").read_text() == "2,1,11.000,5.000,2,2,1,1,1\n"
        assert "cannot hold the tracks' names" in capsys.readouterr().err


def test_a_wrong_file_leaves_the_project_as_it_was(capsys):
    assert run("import points.csv --footage frames --project w.pintrack") == 0
    Path("late.csv").write_text("track,frame,x,y\nb,0,5,5\nb,12,5,5\n")
    before = files()
    assert run("import late.csv --project w.pintrack") == 2
    assert "late.csv, line 3: frame 12 is past the end" in capsys.readouterr().err
    assert files() == before


def test_evaluate(capsys):
    Path("truth.csv").write_text("track,frame,x,y\n" + "".join(f"a,{k},{55 - k},40\n" for k in range(12)))
    assert run(TRACK) == run("evaluate tracks.csv --truth truth.csv --footage frames --json") == 0
    scores = json.loads(capsys.readouterr().out)
    assert (scores["AJ"], scores["warn"], scores["labels"]) == (100, None, 6)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("trak", "did you mean pintrack track?"),
        ("track frames", "required: --points, --out"),
        ("info points.csv", "points.csv: not a video"),
        ("info w.pintrack", "a project, where footage is needed"),
        ("info broken", "f0.png: the picture is damaged"),
        ("corners frames --frame 12 --out tracks.csv", "no frame 12"),
        ("corners frames --count 0 --out tracks.csv", "at least 1"),
        ("track frames --points gone.csv --out tracks.csv", "gone.csv: cannot be read"),
        ("track short.mkv --points far.csv --out tracks.csv", "far.csv, line 2: frame 99 is past the end"),
        (f"{TRACK} --method best", "invalid choice"),
        (f"{TRACK} --gate nan", "gate must lie between"),
        (f"{TRACK} --out gone/t.csv", "there is no folder gone"),
        (f"{TRACK} --out frames", "it is a folder"),
        (f"{TRACK} --out {'x' * 300}", "cannot be written"),
        (f"{TRACK} --out frames/../points.csv", "this is the points file"),
        (f"{TRACK} --out frames/f3.png", "this is a frame"),
        (f"{TRACK} --out w.pintrack", "this is a project"),
        (f"{TRACK} --project w.pintrack", "--replace-project"),
        (f"{TRACK} --out new --project new", "this is the tracks file"),
        ("corners short.mkv --out short.mkv", "this is the footage"),
        ("evaluate points.csv --truth points.csv --footage frames", "nothing to score"),
        ("export points.csv --format csv --out tracks.csv", "not a Pintrack project"),
    ],
)
def test_bad_input_gives_one_line_and_changes_nothing(capfd, line, cause):
    for name in ("tracks.csv", "w.pintrack"):
        Path(name).write_text("earlier work")
    Path("far.csv").write_text("track,frame,x,y\na,99,5,5\n")
    cut(write_video(Path("short.mkv")), 0.9)
    cut(write_folder(Path("broken")) / "f0.png", 0.5)
    before = files()
    assert run(line) == 2
    out, err = capfd.readouterr()
    assert (out, err.count("\n")) == ("", 1), err
    assert cause in err
    assert files() == before


def test_a_project_is_replaced_when_asked():
    Path("w.pintrack").write_text("earlier work")
    assert run(f"{TRACK} --project w.pintrack --replace-project") == 0
    assert list(pintrack.open_project("w.pintrack").tracks) == ["a"]


def test_ctrl_c_leaves_everything_as_it_was(capsys, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(library.Project, "store", interrupt)
    before = files()
    assert run(TRACK) == 130
    assert capsys.readouterr().err == "pintrack: interrupted\n"
    assert files() == before


def test_ctrl_c_while_tracking_ends_the_process_without_unwinding():
    script = f"""
import atexit, signal
from pintrack.api import points as library
from pintrack_app.cli import main
signal.signal(signal.SIGINT, signal.default_int_handler)
library.Project.job = lambda _: signal.raise_signal(signal.SIGINT)
atexit.register(print, "unwound")
main({TRACK.split()})
"""
    before = files()
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (130, "", "pintrack: interrupted\n")
    assert files() == before


def test_a_run_that_dies_leaves_a_project_with_its_pins():
    script = f"""
import os
from pintrack.api import points as library
from pintrack_app.cli import main
library.Project.job = lambda _: os._exit(9)
main({TRACK.split()} + ["--project", "w.pintrack"])
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 9
    assert pintrack.open_project("w.pintrack").points == pintrack.read_points("points.csv")


def test_progress_shows_on_a_terminal(capsys, monkeypatch):
    monkeypatch.setattr("pintrack_app.cli.console.REDRAW_SECONDS", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert run(TRACK) == 0
    assert "100%" in capsys.readouterr().err


def test_a_path_or_nothing_opens_the_window():
    assert vars(parse([], GROUPS)) == {"command": "open", "handler": None, "path": None}
    assert vars(parse(["frames"], GROUPS)) == {"command": "open", "handler": None, "path": Path("frames")}


@pytest.mark.parametrize(
    ("line", "unwanted"),
    [("track --help", "PySide6 numpy"), ("info frames", "PySide6 numba scipy"), (TRACK, "PySide6 pyqtgraph")],
)
def test_commands_import_only_what_they_need(line, unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "pintrack_app", *line.split()]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {entry.rpartition("|")[2].strip() for entry in log.splitlines()}
    assert "pintrack_app.cli" in imported
    assert not imported & set(unwanted.split())
