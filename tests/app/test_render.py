"""`pintrack render`."""

import subprocess
import sys

import cv2
import numpy as np
import pytest

import pintrack
from pintrack.project import FootageReference, Project, save_project
from pintrack_app.cli import main

FRAMES = 12


@pytest.fixture
def work(tmp_path):
    """Footage of an odd size whose grey tells the frame, with a pin that moves."""
    (tmp_path / "frames").mkdir()
    for frame in range(FRAMES):
        cv2.imwrite(
            str(tmp_path / "frames" / f"{frame}.png"), np.full((91, 161), 2570 * (frame + 12), np.uint16)
        )
    with pintrack.open_footage(tmp_path / "frames") as footage:
        project = Project(FootageReference.of(footage))
    project.add_tracks({"nöse": [pintrack.Pin(frame, 30 + 5 * frame, 50) for frame in range(FRAMES)]})
    save_project(project, tmp_path / "work.pintrack")
    return tmp_path / "work.pintrack"


def render(work, *options, name="out.mp4"):
    return main(["render", str(work), "--out", str(work.with_name(name)), *options])


@pytest.mark.parametrize(("zoom", "name"), [(1, "out.mp4"), (2, "out.mkv")])
def test_each_frame_has_its_own_picture_and_marker(work, zoom, name):
    assert render(work, "--overlays", "none", "--frames", "3-", "--zoom", str(zoom), name=name) == 0
    with pintrack.open_footage(work.with_name(name)) as video:
        assert (len(video), video.width) == (FRAMES - 3, 161 * zoom + 161 * zoom % 2)
        for index in range(len(video)):
            picture = video.read(index).astype(int)
            assert picture[5, 5, 0] == pytest.approx(10 * (index + 15), abs=3)
            ys, xs = np.nonzero(np.abs(picture - picture[5, 5]).max(axis=2) > 40)
            expected = (np.array([30 + 5 * (index + 3), 50]) + 0.5) * zoom - 0.5
            assert [xs.mean(), ys.mean()] == pytest.approx(expected, abs=1)


def test_it_needs_no_qt_and_gives_the_same_bytes(work):
    script = "import sys; from pintrack_app.cli import main; sys.exit(main() or 'PySide6' in sys.modules)"
    subprocess.run(
        [sys.executable, "-c", script, "render", work, "--out", work.with_name("a.mp4")], check=True
    )
    assert render(work) == 0
    assert work.with_name("a.mp4").read_bytes() == work.with_name("out.mp4").read_bytes()


@pytest.mark.parametrize(
    ("options", "name", "cause"),
    [
        (["--frames", "5-99"], "out.mp4", "not a range within 0 to 11"),
        (["--overlays", "sparkles"], "out.mp4", "'sparkles' is not one of"),
        (["--zoom", "nan"], "out.mp4", "a zoom of nan"),
        (["--fps", "0"], "out.mp4", "frame rate must lie"),
        (["--footage", "nowhere"], "out.mp4", "nowhere"),
        ([], "out.txt", "must end in .mp4"),
    ],
)
def test_bad_input_names_its_cause_and_keeps_the_old_file(work, capsys, options, name, cause):
    work.with_name(name).write_text("old")
    assert render(work, *options, name=name) == 2
    assert cause in capsys.readouterr().err and work.with_name(name).read_text() == "old"


def test_renamed_footage_is_found_and_other_footage_is_warned_of(work, capsys):
    work.with_name("frames").rename(work.with_name("take 1"))
    assert render(work, "--overlays", "all") == 0 and not capsys.readouterr().err
    cv2.imwrite(str(work.with_name("take 1") / "0.png"), np.zeros((91, 161), np.uint16))
    assert render(work) == 2 and "--footage says where" in capsys.readouterr().err
    assert render(work, "--footage", str(work.with_name("take 1"))) == 0
    assert "not the footage that this project was made on" in capsys.readouterr().err
