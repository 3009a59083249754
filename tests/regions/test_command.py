"""`pintrack region`, the library's functions, and the exports of a project with regions."""

import csv
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

import cv2
import numpy as np
import pytest

import pintrack
from pintrack.formats.common.selection import export_of
from pintrack.formats.exporting import losses, write_file
from pintrack.model.shape import Shape
from pintrack.project.trajectories import ellipses_of
from pintrack_app.cli import main
from tests.project.helpers import new_project
from tests.regions.scenes import LEAF, LEAF_POINTS, Scene
from tests.scenes import placed

REGION = "region frames --out region.csv"


@pytest.fixture(autouse=True)
def scene(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scene = Scene(lambda t: (60 + 3 * t, 80), 8, LEAF)
    Path("frames").mkdir()
    for number, picture in enumerate(scene.pictures):
        cv2.imwrite(f"frames/{number}.bmp", picture[..., ::-1])
    return scene


def rows(path):
    with Path(path).open() as stream:
        return list(csv.DictReader(stream))


def test_the_command_writes_every_frame_and_the_same_bytes_as_the_library():
    assert (
        main(f"{REGION} --ellipse 2,66,80,40,44 --method motion --seed 3 --project a.pintrack".split()) == 0
    )
    lines = Path("region.csv").read_text().splitlines()
    assert lines[0] == "frame,cx,cy,width,height,visible" and len(lines) == 9
    assert lines[3] == "2,66.000,80.000,40.000,44.000,1"
    assert float(rows("region.csv")[7]["cx"]) == pytest.approx(81, abs=3)
    with pintrack.open_footage("frames") as footage:
        region = pintrack.track_region(footage, pintrack.ellipse(2, 66, 80, 40, 44), method="motion", seed=3)
    pintrack.write_region(region, "library.csv")
    assert Path("library.csv").read_bytes() == Path("region.csv").read_bytes()
    assert pintrack.open_project("a.pintrack").tracks["region 1"].sizes == pytest.approx(region.sizes)


@pytest.mark.parametrize("short", ["--r", "--re", "--rep"])
def test_the_scale_noise_is_an_option_that_leaves_the_abbreviations_alone(scene, short):
    Path("a.pintrack").write_text("old")
    options = f"--method condensation --region-scale-noise 0.04 --project a.pintrack {short}"
    assert main(f"{REGION} --ellipse 0,60,80,40,44 {options}".split()) == 0
    with pintrack.open_footage("frames") as footage:
        follow = partial(
            pintrack.track_region, footage, pintrack.ellipse(0, 60, 80, 40, 44), method="condensation"
        )
        same, usual = follow(region_scale_noise=0.04).sizes, follow().sizes
    assert pintrack.open_project("a.pintrack").tracks["region 1"].sizes == pytest.approx(same)
    assert np.abs(same - usual).max() > 0.5


def test_an_outline_is_written_as_its_bounding_box(scene):
    points = LEAF_POINTS - LEAF_POINTS.mean(axis=0) + (60, 80)
    assert main([*REGION.split(), "--outline", ",".join(map(str, [0, *points.ravel()]))]) == 0
    curve, last = LEAF.curve() + scene.path_taken[7], rows("region.csv")[7]
    box = *(curve.min(axis=0) + curve.max(axis=0)) / 2, *np.ptp(curve, axis=0)
    assert [float(last[name]) for name in ("cx", "cy", "width", "height")] == pytest.approx(box, abs=1)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--ellipse 0,60,80,0,44", "has no size"),
        ("--ellipse 0,60,80,40,-4", "has no size"),
        ("--ellipse 0,600,80,40,44", "outside the 200 x 160 picture"),
        ("--ellipse 0,60,80,900,44", "mostly outside"),
        ("--ellipse 8,60,80,40,44", "frames run 0 to 7"),
        ("--ellipse 0,60,80,40", "five numbers"),
        ("--ellipse 0,60,80,nan,4", "finite"),
        ("--ellipse 0.5,60,80,40,44", "whole frame"),
        ("--ellipse 0,60,80,40,44 --ellipse 0,61,80,40,44", "two pins on frame 0"),
        ("--ellipse 0,60,80,40,44 --particles 1", "between 10 and"),
        ("--ellipse 0,60,80,40,44 --region-scale-noise 0", "between 0.001 and"),
        ("--outline 0,1,1,9,9,20,20", "has no size"),
        ("--outline 0,1,1,9,9,20", "pairs"),
        ("--outline 0,1,1,30,1,9,20 --outline 4,1,1,30,1,30,20,1,20", "one number of points"),
        ("", "is required"),
    ],
)
def test_bad_input_gives_one_line_and_leaves_the_output(options, cause, capsys):
    Path("region.csv").write_text("old")
    assert main(f"{REGION} {options}".split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line and Path("region.csv").read_text() == "old"


def test_the_library_refuses_what_is_no_region(scene):
    with pytest.raises(pintrack.PintrackError, match="needs an ellipse or an outline"):
        pintrack.track_region(scene, pintrack.Pin(0, 5, 5))
    with pytest.raises(pintrack.PintrackError, match="list of"):
        pintrack.outline(0, [1, 2, 3, 4, 5, 6])


@pytest.mark.parametrize(
    ("turn", "expected"), [(30, (40, 20, 30)), (-10, (40, 20, -10)), (80, (20, 40, -10))]
)
def test_an_ellipse_is_described_by_its_least_turn(turn, expected):
    matrix = placed(0, 0, np.radians(turn))[:, :2] @ np.diag((20, 10))
    assert ellipses_of(matrix[None])[0] == pytest.approx(expected)


@pytest.fixture
def export():
    project = new_project(10)
    turned = Shape.of(placed(0, 0, np.radians(-30))[:, :2] @ np.diag((20, 10)))
    head = [pintrack.ellipse(0, 50, 60, 20, 30), pintrack.Pin(1, 52, 60, shape=turned)]
    head += [pintrack.Pin(2, kind=pintrack.PinKind.HIDDEN), pintrack.Pin(3, kind=pintrack.PinKind.END)]
    leaf = [pintrack.outline(0, LEAF_POINTS + 100)]
    project.add_tracks({"head": head, "leaf": leaf, "dot": [pintrack.Pin(0, 5, 6)]})
    return export_of(project)


def test_the_table_gains_columns_for_shapes(export):
    write_file(export, "csv", Path("a.csv"))
    upright, turned, hidden, leaf, dot = rows("a.csv")
    assert [upright[name] for name in ("x", "width", "height", "outline")] == ["50", "20.000", "30.000", ""]
    assert (turned["ellipse_width"], turned["ellipse_angle"], turned["width"]) == (
        "40.000",
        "-30.000",
        "36.056",
    )
    assert leaf["outline"].startswith("100.000 70.000 ") and leaf["ellipse_width"] == ""
    assert hidden["width"] == dot["width"] == dot["outline"] == ""
    assert list(pintrack.read_tracks("a.csv")) == ["head", "leaf", "dot"]


def test_cvat_gets_ellipses_and_polygons(export):
    write_file(export, "cvat", Path("a.xml"))
    root = ElementTree.parse("a.xml").getroot()
    head, leaf, dot = root.findall("track")
    declared = {label.findtext("name"): label.findtext("type") for label in root.iter("label")}
    assert [declared[each.get("label")] for each in (head, leaf, dot)] == [head[0].tag, leaf[0].tag, "points"]
    assert [float(head[1].get(name)) for name in ("cx", "cy", "rx", "ry", "rotation")] == [
        52.5,
        60.5,
        20,
        10,
        330,
    ]
    assert [shape.get("outside") for shape in head] == ["0", "0", "1", "1"]
    assert leaf[0].tag == "polygon" and leaf[0].get("points").startswith("100.50,70.50;")
    assert "nan" not in Path("a.xml").read_text()


def test_mot_gets_bounding_boxes_and_others_say_what_they_lose(export):
    write_file(export, "mot", Path("a.txt"))
    assert Path("a.txt").read_text().startswith("1,1,41.000,46.000,20,30,1,1,1\n")
    assert "regions (2)" in losses(export, "tapvid")[0]
    assert "regions" not in " ".join(losses(export, "cvat") + losses(export, "csv"))
