"""Plots and strobe pictures from the command line."""

import subprocess
import sys

import cv2
import numpy as np
import pytest

import pintrack
from pintrack.model.pin import Pin
from pintrack.project import FootageReference, Project, save_project
from pintrack_app.cli import main
from tests import throws


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("throw")
    with pintrack.open_footage(throws.write_throw(folder / "throw.mp4")) as footage:
        made = Project(FootageReference.of(footage))
    noise = np.random.default_rng(0).normal(0, 0.3, (throws.FRAMES, 2))
    pins = [Pin(frame, *(throws.ball_at(frame) + noise[frame])) for frame in range(0, throws.FRAMES, 3)]
    made.add_tracks({"_$ball$": pins})
    save_project(made, folder / "throw.pintrack")
    return str(folder / "throw.pintrack")


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")])
def test_a_plot_is_the_same_each_time(project, tmp_path, suffix, start):
    paths = [tmp_path / f"{name}.{suffix}" for name in "ab"]
    for path in paths:
        assert main(["plot", project, "--model", "parabola", "--out", str(path)]) == 0
    assert paths[0].read_bytes().startswith(start) and paths[0].read_bytes() == paths[1].read_bytes()


def test_a_plot_names_its_track_units_and_fit_and_needs_no_qt(project, tmp_path):
    code = "import sys, pintrack_app.cli as c; c.main(sys.argv[1:]); assert 'PySide6' not in sys.modules"
    arguments = [
        "plot",
        project,
        "--of",
        "y",
        "--of",
        "vy",
        "--model",
        "parabola",
        "--out",
        tmp_path / "a.svg",
    ]
    subprocess.run([sys.executable, "-c", code, *arguments], check=True)
    text = (tmp_path / "a.svg").read_text()
    assert all(
        each in text
        for each in ("<!-- _$ball$ -->", "Time (s)", "Residual (px)", "(px/s)", "acceleration = 235")
    )


def test_a_strobe_picture_has_the_ball_on_the_marked_frames_alone(project, tmp_path):
    assert main(["strobe", project, "--every", "6", "--out", str(tmp_path / "a.png")]) == 0
    picture = cv2.imread(str(tmp_path / "a.png")).astype(int)
    places = np.rint([throws.ball_at(frame) for frame in range(0, throws.FRAMES, 3)]).astype(int) + 5
    red = picture[places[:, 1], places[:, 0], 2] - picture[places[:, 1], places[:, 0], 1] > 100
    assert red.tolist() == [True, False] * 5


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["plot", "--of", "mass", "--out", "a.png"], "has no 'mass'"),
        (["plot", "--out", "a.gif"], "must end in .png"),
        (["plot", "--model", "parabola", "--frames", "0-4", "--out", "a.png"], "too few points"),
        (["strobe", "--track", "bat", "--out", "a.png"], "no track named 'bat'"),
        (["strobe", "--frames", "1-2", "--out", "a.png"], "no point of these tracks is seen"),
        (["strobe", "--frames", "1-99", "--out", "a.png"], "not a range"),
    ],
)
def test_bad_input_names_its_cause_and_writes_nothing(
    project, tmp_path, monkeypatch, capsys, arguments, cause
):
    monkeypatch.chdir(tmp_path)
    assert main([arguments[0], project, *arguments[1:]]) == 2
    assert cause in capsys.readouterr().err and not list(tmp_path.iterdir())
