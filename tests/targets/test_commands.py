"""`pintrack link` and `targets`, and the same from Python."""

from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

import pintrack
from pintrack.project import identities, load_project, save_project
from pintrack_app.cli import main
from tests.target_scenes import crossing, film

PATHS = crossing(40, speed=4, apart=0.6)
ROWS = [
    f"{frame + 1},-1,{x - 7},{y - 9},16,20,0.9,-1,-1,-1" for frame, pair in enumerate(PATHS) for x, y in pair
]


@pytest.fixture(autouse=True)
def workspace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tifffile.imwrite("clip.tif", film(PATHS))
    Path("det.txt").write_text("\n".join(ROWS))


def run(line):
    return main(line.split())


def centres(name="out.txt"):
    """Return (frames, targets, 2) in Pintrack's coordinates, with the target that starts highest first."""
    table = np.loadtxt(name, delimiter=",")
    assert table.shape[1] == 10
    paths = (table[:, 2:4] - 1 + table[:, 4:6] / 2).reshape(40, -1, 2)
    return paths[:, np.argsort(paths[0, :, 1])]


def test_a_count_gives_that_many_tracks_or_says_what_is_against_it(capsys):
    assert run("targets clip.tif --count 2 --out out.txt") == 0
    assert centres() == pytest.approx(PATHS, abs=2) and not capsys.readouterr().err
    assert run("link det.txt --count 1 --out out.txt") == 0
    assert centres().shape == (40, 1, 2)
    assert "det.txt: the detections contradict a count of 1: 40 of the 40" in capsys.readouterr().err


def test_options_that_were_short_enough_still_are():
    assert run("targets clip.tif --detector corners --co 3 --a jpda --out short.txt") == 0
    assert run("targets clip.tif --detector corners --corners 3 --association jpda --out long.txt") == 0
    assert Path("short.txt").read_text() == Path("long.txt").read_text() != ""


def test_link_writes_motchallenge_text():
    assert run("link det.txt --out out.txt") == 0
    assert centres() == pytest.approx(PATHS, abs=0.1)
    assert Path("out.txt").read_text().splitlines()[0].endswith(",16.00,20.00,1,-1,-1,-1")


def test_the_preset_gives_way_to_an_option_that_is_named():
    Path("det.txt").write_text("\n".join([*ROWS, "3,-1,900,900,5,5,1"]))
    counts = []
    for options in ("", "--preset paper", "--preset paper --offline"):
        assert run(f"link det.txt --out out.txt {options}") == 0
        counts.append(len(set(np.loadtxt("out.txt", delimiter=",")[:, 1])))
    assert counts == [2, 3, 2]


@pytest.mark.parametrize(
    "text",
    [
        "\n".join(ROWS[::-1]),
        "\r\n".join(row.replace(",", " ") for row in ROWS),
        "\n".join(["frame,id,bb_left,bb_top,bb_width,bb_height,conf,x,y,z", *ROWS]),
        "\n".join(f"{f + 1},-1,{x + 1},{y + 1},0,0" for f, pair in enumerate(PATHS) for x, y in pair),
        "\n".join(f"{f + 1},-1,{x + 1},{y + 1},-1,-1,-1" for f, pair in enumerate(PATHS) for x, y in pair),
        "\n".join(
            [
                "Y;X;Frame",
                *(f"{y};{x};{f}".replace(".", ",") for f, pair in enumerate(PATHS) for x, y in pair),
            ]
        ),
        "\n".join(row for row in ROWS if not row.startswith(("5,", "6,", "7,"))),
    ],
    ids=["unsorted", "spaces", "header", "no size", "size -1", "table", "empty frames"],
)
def test_other_forms_of_the_same_detections(text):
    Path("det.txt").write_text(text)
    assert run("link det.txt --out out.txt") == 0
    assert centres() == pytest.approx(PATHS, abs=0.2)


@pytest.mark.parametrize("text", ["", "\n", "frame,x,y\n"])
def test_no_detections_give_no_tracks_and_a_warning(text, capsys):
    Path("det.txt").write_text(text)
    assert run("link det.txt --out out.txt --footage clip.tif --project work.pintrack") == 0
    assert Path("out.txt").read_text() == ""
    assert capsys.readouterr().err == "pintrack: warning: det.txt: no detections, so there are no tracks\n"


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("1,-1,5,5,9,9\n0,-1,5,5,9,9", "", "det.txt, line 2: frame is 0"),
        ("1,-1,5,5,-9,9", "", "det.txt, line 1: the box has a negative size"),
        ("1,-1,5,nan,9,9", "", "det.txt, line 1: top is 'nan'"),
        ("1,-1,5,5,9,9\n2,-1,5", "", "det.txt, line 2: top is blank"),
        ("1,-1,1e30,5,9,9", "", "det.txt, line 1: the box is absurdly large"),
        ("1,5,5,9", "", "det.txt, line 1: 4 cells and no header"),
        ("frame,cls,x1,y1,x2,y2\n1,0,5,5,9,9", "", "det.txt: its header does not say which column is which"),
        ("hello", "", "det.txt: no detections here"),
        (
            "41,-1,5,5,9,9",
            "--footage clip.tif --project p.pintrack",
            "run for 41 frames, but clip.tif has 40",
        ),
        (ROWS[0], "--project p.pintrack", "--footage is needed"),
        (ROWS[0], "--gate 100", "gate must be a number from 50"),
        (ROWS[0], "--first-confidence 9", "is over most_confidence 5"),
        (ROWS[0], "--out det.txt", "this is the detections file"),
    ],
)
def test_bad_input_gives_one_line_and_changes_nothing(text, options, cause, capsys):
    Path("det.txt").write_text(text), Path("out.txt").write_text("kept")
    assert run(f"link det.txt --out out.txt {options}") == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert Path("out.txt").read_text() == "kept"
    assert not Path("p.pintrack").exists()


def test_targets_from_footage_through_a_merge_and_into_a_project():
    assert run("targets clip.tif --out out.txt --project work.pintrack") == 0
    assert centres() == pytest.approx(PATHS, abs=1.5)
    assert run("export work.pintrack --format mot --out exported.txt") == 0
    assert np.loadtxt("exported.txt", delimiter=",")[:, :6] == pytest.approx(
        np.loadtxt("out.txt", delimiter=",")[:, :6], abs=0.01
    )

    project = load_project("work.pintrack")
    identities.swap(project, *project.tracks, 20)
    save_project(project, "work.pintrack")
    assert run("targets clip.tif --out out.txt --project work.pintrack --threshold 40 --box 30") == 0
    assert centres()[30:] == pytest.approx(PATHS[30:, ::-1], abs=1.5)


def test_a_mask_is_kept_with_the_project(capsys):
    Image.fromarray(np.mgrid[:160, :240][1] < 90).save("mask.png")
    for options in ("--mask mask.png", ""):
        assert run(f"targets clip.tif --out out.csv --project work.pintrack {options}") == 0
        assert [track.positions[:, 0].max() < 90 for track in pintrack.read_tracks("out.csv").values()] == [
            True
        ] * 2
    Image.new("L", (9, 9), 255).save("mask.png")
    assert (
        run("targets clip.tif --out out.txt --mask mask.png")
        == run("targets clip.tif --out out.txt --mask det.txt")
        == 2
    )
    assert capsys.readouterr().err.splitlines() == [
        "pintrack: mask.png: the mask is 9 x 9, but clip.tif is 240 x 160",
        "pintrack: det.txt: not a picture that can be read as a mask",
    ]


def test_python_gives_what_the_commands_give():
    run("targets clip.tif --out out.csv --association jpda")
    with pintrack.open_footage("clip.tif") as footage:
        tracks = pintrack.link_targets(
            pintrack.detect_targets(footage), footage, association="jpda", project="work.pintrack"
        )
    pintrack.write_tracks(tracks, "python.csv")
    assert Path("python.csv").read_bytes() == Path("out.csv").read_bytes()
    assert list(pintrack.open_project("work.pintrack").tracks) == ["target 1", "target 2"]
    assert pintrack.link_targets(pintrack.read_detections("det.txt"))["target 1"].sizes[0] == pytest.approx(
        (16, 20)
    )
    with pytest.raises(pintrack.PintrackError, match="there is no setting 'threshold' here"):
        pintrack.link_targets(pintrack.read_detections("det.txt"), threshold=3)
