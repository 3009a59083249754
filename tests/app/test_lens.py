"""`pintrack lens` and `calibrate`, on boards drawn through a known lens."""

import json
from pathlib import Path

import cv2
import pytest

from pintrack import Pin, PintrackError
from pintrack.api.lens import measure_lens, read_lens
from pintrack.project import load_project, save_project
from pintrack.project.world import World
from pintrack_app import cli
from tests.project.helpers import new_project
from tests.vision.boards import DISTORTION, MATRIX, charuco, chessboard, write_views


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    project = new_project()
    project.add_tracks({"a": [Pin(0, 120, 60)]})
    save_project(project, "a.pintrack")


def run(line):
    return cli.main(line.split())


@pytest.mark.parametrize(
    ("board", "size"), [(chessboard, "7x5"), (charuco, "7x5"), (lambda: charuco(legacy=True), "6x8")]
)
def test_a_known_lens_is_found(board, size):
    write_views(Path("views"), board())
    assert run(f"lens views --board {size} --out lens.json") == 0
    lens = read_lens("lens.json")
    assert lens.focal == pytest.approx((400, 400), rel=0.01) and lens.error < 0.2
    assert lens.centre == pytest.approx(MATRIX[:2, 2], abs=2)
    assert lens.distortion[0] == pytest.approx(DISTORTION[0], abs=0.03)
    storage = cv2.FileStorage("lens.json", cv2.FILE_STORAGE_READ)
    assert storage.getNode("camera_matrix").mat()[0, 0] == lens.focal[0]


@pytest.mark.parametrize(
    ("views", "size", "cause"),
    [
        ({"count": 3}, "8x6", "count the corners, not the squares"),
        ({"count": 2}, "11x9", "no board of 11x9 inner corners is found"),
        ({"count": 2}, "7x5", "3 are needed"),
        ({"count": 5, "tilt": 0}, "7x5", "tilt it"),
    ],
)
def test_a_board_that_tells_nothing_names_the_cause(capsys, views, size, cause):
    write_views(Path("views"), chessboard(), **views)
    Path("lens.json").write_text("old")
    assert run(f"lens views --board {size} --out lens.json") == 2
    [line] = capsys.readouterr().err.splitlines()
    assert cause in line and "views" in line and Path("lens.json").read_text() == "old"


def test_opencvs_own_pictures(shared):
    lens, published = (
        measure_lens(shared / "lens", (9, 6)),
        read_lens(shared / "lens" / "left_intrinsics.yml"),
    )
    assert published.focal[0] == pytest.approx(535.9, abs=0.05)
    assert lens.focal == pytest.approx(published.focal, rel=0.01) and lens.error <= 0.45


@pytest.mark.parametrize("suffix", ["yml", "xml", "json"])
def test_opencvs_files_are_read_and_scaled_to_the_footage(suffix):
    storage = cv2.FileStorage(f"lens.{suffix}", cv2.FILE_STORAGE_WRITE)
    for entry in (
        ("image_width", 480),
        ("image_height", 360),
        ("cameraMatrix", MATRIX),
        ("distCoeffs", DISTORTION),
    ):
        storage.write(*entry)
    storage.release()
    assert run(f"calibrate a.pintrack --lens lens.{suffix}") == 0
    lens = load_project("a.pintrack").calibration.lens
    assert (*lens.focal, *lens.distortion) == pytest.approx((800 / 3, 800 / 3, *DISTORTION))


@pytest.mark.parametrize(
    ("entries", "cause"),
    [
        ({"K": None}, "not a number|not of the form|no camera_matrix"),
        ({"D": [1, 2, 3]}, "coefficients, not 3"),
        ({"K": MATRIX.T.tolist()}, "not of the form"),
        ({"D": ["a", 0, 0, 0]}, "'a', which is not a number"),
    ],
)
def test_an_unsound_lens_file_names_the_cause(entries, cause):
    Path("lens.json").write_text(json.dumps({"K": MATRIX.tolist(), "D": [DISTORTION.tolist()]} | entries))
    with pytest.raises(PintrackError, match=f"lens.json: .*({cause})"):
        read_lens("lens.json")


def test_calibrate_changes_only_what_it_is_given(capsys):
    def place(options):
        assert run(f"calibrate a.pintrack {options}") == 0
        return World(load_project("a.pintrack")).trajectory(0).positions[0]

    assert place("--scale 20,30,220,30,200 --unit cm --origin 20,110 --fps 240") == pytest.approx([100, 50])
    assert place("--angle 90") == pytest.approx([50, -100])
    assert place("--y down") == pytest.approx([50, 100])
    corners = "--plane 20,110,0,0 --plane 220,110,4,0 --plane 220,10,4,1 --plane 20,10,0,1"
    assert place(corners) == pytest.approx([2, 0.5])
    assert place("--angle 90") == pytest.approx([0.5, -2])
    assert place("--clear scale --clear axes --fixed a") == pytest.approx([120, 60])
    assert "fixed: a" in capsys.readouterr().out and load_project("a.pintrack").calibration.rate == 240


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--plane 0,0,0,0 --plane 9,9,1,0 --plane 20,20,1,1 --plane 50,50,0,1", "in a line"),
        ("--scale 1,2,3", "x1, y1, x2, y2, length"),
        ("--fps 30 --fixed b", "no track named 'b'"),
        ("--origin 1,1 --frame 9999", "no frame 9999"),
        ("--lens wide.json", "measured on pictures of 1920 x 1080"),
    ],
)
def test_a_refused_calibration_changes_nothing(capsys, options, cause):
    wide = {"K": MATRIX.tolist(), "D": [0] * 4, "image_width": 1920, "image_height": 1080}
    Path("wide.json").write_text(json.dumps(wide))
    before = Path("a.pintrack").read_bytes()
    assert run(f"calibrate a.pintrack {options}") == 2
    assert cause in capsys.readouterr().err and Path("a.pintrack").read_bytes() == before
