"""`pintrack render`."""

import subprocess
import sys
from fractions import Fraction

import av
import cv2
import numpy as np
import pytest

import pintrack
from pintrack.model.calibration import Calibration
from pintrack.model.step import Verdict, blank_steps
from pintrack.project import FootageReference, Project, load_project, save_project
from pintrack.trackers.jobs import Batch
from pintrack_app.cli import main
from pintrack_app.render.drawing import Drawing
from tests.project.helpers import new_project
from tests.window.wide import write_wide

FRAMES = 12
pytestmark = pytest.mark.filterwarnings("error::DeprecationWarning")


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


@pytest.mark.parametrize("aspect", [Fraction(4, 3), Fraction(1, 2)])
@pytest.mark.parametrize("name", ["out.mp4", "out.mkv", "out.avi", "out.mov"])
def test_pixels_keep_their_shape_and_markers_theirs(tmp_path, aspect, name):
    with pintrack.open_footage(write_wide(tmp_path / "wide.mp4", aspect)) as footage:
        project = Project(FootageReference.of(footage))
    project.add_tracks({"a": [pintrack.Pin(0, 50, 40)]})
    save_project(project, work := tmp_path / "work.pintrack")
    assert render(work, "--overlays", "none", "--zoom", "12", "--frames", "0-0", name=name) == 0
    with av.open(str(tmp_path / name)) as video:
        assert video.streams.video[0].sample_aspect_ratio == aspect
        picture = next(video.decode(video=0)).to_ndarray(format="rgb24").astype(int)
    ys, xs = np.nonzero(picture[..., 0] > 150)
    assert (xs.mean(), ys.mean()) == pytest.approx((50.5 * 12, 40.5 * 12), abs=1.5)
    assert np.ptp(xs) * aspect / np.ptp(ys) == pytest.approx(1, abs=0.1)


def test_names_are_narrowed_for_wide_pixels():
    project, widths = new_project(1), []
    project.add_tracks({"a long name": [pintrack.Pin(0, 50, 40)]})
    for aspect in (1, 2):
        Drawing(picture := np.zeros((240, 320, 3), np.uint8), 1, aspect).draw(project, 0, ["names"])
        widths.append(np.nonzero(picture)[1].max() - 50)
    assert widths[0] == pytest.approx(2 * widths[1], abs=4)


@pytest.mark.parametrize(("rate", "expected"), [(None, 25), (10, 10), (240, 240), (5000, 25)])
def test_the_video_has_the_rate_that_was_set_if_players_manage_it(work, rate, expected):
    project = load_project(work)
    project.calibrate("set the rate", Calibration(rate=rate))
    save_project(project, work := work.with_name("timed.pintrack"))
    assert render(work) == 0
    with av.open(str(work.with_name("out.mp4"))) as video:
        assert video.streams.video[0].average_rate == expected


@pytest.mark.parametrize(
    ("verdict", "variance", "taken"),
    [
        *((verdict, 1, True) for verdict in (Verdict.TAKEN, Verdict.FOLLOWED, Verdict.FLOWED, Verdict.MOVER)),
        *((verdict, np.nan, True) for verdict in (Verdict.CENTRED, Verdict.MERGED)),
        *((verdict, np.nan, False) for verdict in (Verdict.FOLLOWED, Verdict.DOUBTED)),
    ],
)
def test_a_taken_match_is_green_and_a_refused_one_red(verdict, variance, taken):
    project, steps = new_project(2), blank_steps(1)
    project.add_tracks({"a": [pintrack.Pin(0, 20, 20)]})
    steps["position"], steps["measurement"], steps["verdict"] = (20, 20), (200, 200), verdict
    steps["measurement_covariance"] = variance
    project.store(project.job(), Batch(np.array([0]), np.array([1]), steps, None, None, 1))
    Drawing(picture := np.zeros((240, 320, 3), np.uint8), 1).draw(project, 1, ["measurement"])
    red, green, _ = picture[190:210, 190:210].sum(axis=(0, 1))
    assert (green > red) == taken and red > 0


def test_hypotheses_are_drawn_by_weight():
    project, steps = new_project(2), blank_steps(1)
    project.add_tracks({"a": [pintrack.Pin(0, 20, 20)]})
    steps["position"], cloud = (20, 20), np.float32([[(100, 200, 0.9), (200, 200, 0.1), (300, 200, 0)]])
    project.store(project.job(), Batch(np.array([0]), np.array([1]), steps, cloud, None, 1))
    Drawing(picture := np.zeros((240, 320, 3), np.uint8), 1).draw(project, 1, ["particles"])
    heavy, light, unused = (picture[185:215, x - 15 : x + 15].any(axis=2).sum() for x in (100, 200, 300))
    assert heavy > light > 20 and not unused
