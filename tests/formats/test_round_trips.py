import csv
import io
import json
from dataclasses import replace
from xml.etree import ElementTree

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pintrack
from pintrack import PinKind, PintrackError
from pintrack.formats import dlc_labels
from pintrack.formats.catalogue import FORMATS, READABLE, ExportOptions
from pintrack.formats.common.selection import export_of
from pintrack.formats.exporting import losses, preview, write_file
from pintrack.formats.tables.names import as_cell, from_cell
from pintrack.model.calibration import Calibration
from pintrack.project import FootageReference, Project, save_project
from pintrack.project.imported import add_imported
from pintrack_app.cli import main
from tests.footage.media import number_on, write_folder
from tests.formats.helpers import NAN, POINTS, example, expected, exported, imported, points_of, reference

KEEPS = {
    "csv": {"unplaced": True},
    "npz": {"unplaced": True},
    "cvat": {"unplaced": True},
    "sleap": {},
    "dlc": {"role": "estimates"},
    "dlc-h5": {"role": "estimates"},
    "coco": {"role": "pins"},
    "dlc-labels": {"role": "pins", "hidden": False},
    "dltdv": {"role": "pins", "hidden": False},
}
NAMES = [
    ("nose", "tail"),
    ("mouse 1/nose", "mouse 2/tail"),
    ("mouse/nose", "feeder"),
    ("single/nose", "a/b/c"),
    ("=SUM(A1)", '<b>é & "鼻", ;</b>'),
    ("007", "nan"),
    ("#1", "# 2"),
    ("<b>", "scorer"),
    ("[{a}]", "frame_idx"),
    ("likelihood", "labeled-data"),
    (" a", "-b|+c"),
    ("```", "coords"),
]


@pytest.fixture
def footage(tmp_path):
    with pintrack.open_footage(write_folder(tmp_path / "frames")) as opened:
        return FootageReference.of(opened)


@pytest.fixture
def out(tmp_path, request):
    name = request.node.callspec.params["name"]
    return tmp_path / f"out{FORMATS[name].suffix}"


def test_every_format_that_is_read_has_a_round_trip_here():
    regions = {"mot-regions", "region-csv"}  # in test_regions.py
    assert {*KEEPS, *regions, "tapvid", "mot", "dlc-project", "tracker"} == set(READABLE)


@pytest.mark.parametrize("names", NAMES, ids=lambda names: names[0])
@pytest.mark.parametrize("name", KEEPS)
@pytest.mark.usefixtures("no_trial")
def test_round_trip(footage, out, name, names):
    back = imported(exported(example(footage, names), name, out), footage)
    assert (back.format, points_of(back.tracks)) == (name, expected(names, **KEEPS[name]))


def test_tapvid_round_trip(tmp_path):
    back = imported(exported(example(), "tapvid", tmp_path / "out.csv"))
    occluded = dict.fromkeys(range(12), (NAN, NAN, False, "pin"))
    wanted = expected(("point 1", "point 2"), role="pins")
    assert (back.format, points_of(back.tracks)) == ("tapvid", {k: occluded | v for k, v in wanted.items()})


def test_mot_round_trip(tmp_path):
    back = imported(exported(example(), "mot", tmp_path / "out.txt", box=7))
    assert (back.format, points_of(back.tracks)) == ("mot", expected(("1", "2"), role="pins"))


@pytest.mark.parametrize("name", ["csv", "npz", "cvat"])
def test_a_project_comes_back_as_it_was(out, name):
    original, project = example(), Project(example().footage)
    add_imported(project, imported(exported(original, name, out)).incoming(), "import")
    ours, theirs = export_of(project), export_of(original)
    assert points_of(ours.tracks) == POINTS
    if name == "cvat":
        assert [each.pins for each in project.tracks.values()] == [
            each.pins for each in original.tracks.values()
        ]
        assert project.tracks[0].pin_at(5).kind == PinKind.END
    else:
        assert np.array_equal(ours.tracks["nose"].covariances, theirs.tracks["nose"].covariances)


@pytest.mark.parametrize(
    ("name", "line", "start"),
    [
        ("tapvid", 0, f"clip,{10.75 / 96:.9f},{21 / 64:.9f},0,{12 / 96:.9f},{21.5 / 64:.9f},0,"),
        ("dlc", 5, "2,12.0000,22.1250,0.0000,0.0000,63.0000,1.0000\n"),
        ("dltdv", 0, "nose_cam1_U,nose_cam1_V,tail_cam1_U,tail_cam1_V\n"),
        ("dltdv", 1, "11.250000,21.500000,NaN,NaN\n"),
        ("mot", 0, "1,1,3.250,13.500,16,16,1,1,1\n"),
        ("napari", 0, "index,axis-0,axis-1,axis-2,"),
        ("napari", 7, "6,2,63.000,0.000,1,tail,1,pin\n"),
    ],
)
def test_origins_are_each_tools_own(out, name, line, start):
    assert exported(example(), name, out).read_text().splitlines(keepends=True)[line].startswith(start)


def test_a_videos_id_is_written_as_the_file_is_named(tmp_path):
    out = exported(example(reference(path="-Xe\u0301.mp4")), "tapvid", tmp_path / "out.csv")
    assert out.read_text(encoding="utf-8").startswith("-Xe\u0301,")


@pytest.mark.parametrize("stem", ["=1+1", "+1+1", "-1+1", "@A1", "#1", "<a>", "[1] a", "{a}", "a,b"])
def test_a_videos_name_is_no_formula_and_reads_back(tmp_path, stem):
    footage = reference(path=f"{stem}.mp4")
    ids = exported(example(footage), "tapvid", tmp_path / "ids.csv")
    (labels := tmp_path / "labels.csv").write_text("".join(dlc_labels.lines(export_of(example(footage)))))
    for path, column in ((ids, 0), (labels, 1)):
        assert list(csv.reader(path.read_text().splitlines()))[-1][column] == "'" * (stem[0] in "=+-@") + stem
        back = imported(path, footage, video=stem)
        assert next(iter(points_of(back.tracks).values()))[0] == POINTS["nose"][0]


def test_cvat_gets_keyframes_and_closed_tracks(tmp_path):
    nose, tail = ElementTree.parse(exported(example(), "cvat", tmp_path / "out.xml")).findall("track")
    flags = [
        " ".join(s.get("frame") + ":" + s.get("outside") + s.get("occluded") for s in t) for t in (nose, tail)
    ]
    assert flags == ["0:00 1:00 2:01 3:01 4:11 5:10 7:00 8:10", "1:11 2:00 3:00 4:10"]
    assert {shape.get("keyframe") for shape in (*nose, *tail)} == {"1"}
    assert nose[0].get("points") == "10.750,21.000"


@pytest.mark.parametrize(("name", "lines"), [("dlc", 15), ("dltdv", 13)])
def test_a_range_still_gives_every_frame_where_rows_are_frames(out, name, lines):
    exported(example(), name, out, first=1, last=1)
    assert len(out.read_text().splitlines()) == lines
    assert {key: list(rows) for key, rows in points_of(imported(out).tracks).items()} == {"nose": [1]}


@pytest.mark.parametrize("name", KEEPS)
def test_an_export_is_limited_by_track_range_and_checking(footage, out, name):
    exported(example(footage), name, out, tracks=("tail",), first=2, last=6, checked_only=True)
    source = "tracked" if name in ("dlc", "dlc-h5") else "pin"
    assert points_of(imported(out, footage).tracks) == {"tail": {2: (0, 63, True, source)}}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"tracks": ("nos",)}, "no track named 'nos': did you mean 'nose'"),
        ({"last": 12}, "has frames 0 to 11"),
        ({"first": 9}, "nothing to export"),
        ({"scorer": "../x"}, "scorer"),
    ],
)
def test_a_wrong_choice_writes_nothing(tmp_path, options, cause):
    with pytest.raises(PintrackError, match=cause):
        exported(example(), "coco", tmp_path / "out.json", **options)
    assert not list(tmp_path.iterdir())


def test_real_units_follow_the_pixels_in_our_table_and_other_formats_say_that_they_lack_them(tmp_path):
    project = example()
    project.calibrate("calibrate", Calibration(((0, 0), (10, 0)), 5, "mm", (10, 60), y_up=True, rate=1000))
    out = exported(project, "csv", tmp_path / "out.csv")
    row = list(csv.DictReader(out.read_text().splitlines()))[1]
    assert [row[key] for key in ("x", "time", "x_mm", "y_mm")] == ["11.500", "0.001", "0.75", "19.5"]
    assert points_of(imported(out).tracks) == POINTS
    assert np.load(exported(project, "npz", tmp_path / "out.npz"))["times"][2] == 0.002
    assert "the scale and origin" in losses(export_of(project), "npz")[0]


@pytest.mark.parametrize("name", ["csv", "npz", "cvat"])
def test_accepted_points_stay_accepted_and_count_as_checked(out, name, tmp_path):
    (tmp_path / "in.csv").write_text(
        "track,frame,x,y,source\na,0,1,1,pin\na,1,2,2,accepted\na,2,3,3,tracked\n"
    )
    project = Project(reference())
    add_imported(project, imported(tmp_path / "in.csv").incoming(), "import")
    back = imported(exported(project, name, out, checked_only=True))
    assert points_of(back.tracks) == {"a": {0: (1, 1, True, "pin"), 1: (2, 2, True, "accepted")}}


def test_an_export_says_what_is_lost():
    export = export_of(example())
    assert losses(export, "dltdv") == [
        "DLTdv xypts cannot hold which points a person made; covariances; hidden positions (3); "
        "hidden pins that have no position (1); the ends of tracks, except as missing points (1)"
    ]
    assert losses(export_of(example(), ExportOptions(tracks=("tail",))), "csv") == []
    assert "15 without a point are marked occluded" in losses(export, "tapvid")[1]


@pytest.mark.parametrize(
    "name", sorted(set(FORMATS) - {"npz", "sleap", "dlc-h5", "dlc-labels", "dlc-project"})
)
def test_the_preview_is_the_files_beginning(out, name):
    shown = preview(export_of(example()), name).splitlines()
    written = exported(example(), name, out).read_text().splitlines()
    assert [line[:400] for line in shown] == [line[:400] for line in written[:60]]


@pytest.mark.parametrize("name", sorted(set(FORMATS) - {"dlc-labels", "dlc-project"}))
def test_the_same_project_gives_the_same_bytes(out, name):
    assert exported(example(), name, out).read_bytes() == exported(example(), name, out).read_bytes()


@pytest.mark.parametrize("stems", ["f{}.png", "img{:03}.png"])
def test_labelled_data_has_the_pictures_of_its_rows(tmp_path, stems):
    frames = write_folder(tmp_path / "frames", stems, 13)
    (frames / stems.format(0)).unlink()  # so that the names count from 1
    with pintrack.open_footage(frames) as opened:
        footage = FootageReference.of(opened)
    folder = exported(example(footage), "dlc-labels", tmp_path / "walk", scorer="lab")
    rows = list(csv.reader((folder / "CollectedData_lab.csv").read_text().splitlines()))[3:]
    assert {tuple(row[:2]) for row in rows} == {("labeled-data", "walk")}
    assert [number_on(cv2.imread(str(folder / row[2]))) - 1 for row in rows] == [0, 1, 2, 3, 7]
    assert len(list(folder.glob("*.png"))) == 5
    assert points_of(imported(folder, footage).tracks) == expected(**KEEPS["dlc-labels"])


def test_a_folder_is_written_whole_or_not_at_all_and_never_over_labels(footage, tmp_path):
    def cancel(share):
        if share > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_file(export_of(example(footage)), "dlc-labels", tmp_path / "walk", cancel)
    assert [path.name for path in tmp_path.iterdir()] == ["frames"]
    with pytest.raises(PintrackError, match="already exists"):
        exported(example(footage), "dlc-labels", tmp_path / "frames")


def test_coco_names_a_folders_own_pictures(footage, tmp_path):
    images = json.loads(exported(example(footage), "coco", tmp_path / "out.json").read_text())["images"]
    assert [image["file_name"] for image in images] == [f"f{frame}.png" for frame in (0, 1, 2, 3, 4, 7)]


@pytest.mark.parametrize("name", ["csv", "dlc", "dltdv", "napari"])
def test_no_cell_is_a_formula(out, name):
    exported(example(names=("=1+1", "@A1/+B2")), name, out)
    cells = [cell for row in csv.reader(io.StringIO(out.read_text())) for cell in row]
    assert not [cell for cell in cells if cell.startswith(("=", "@", "+"))]
    assert any(cell.startswith("'=1+1") for cell in cells)


@settings(derandomize=True, max_examples=300)
@given(st.text("'=+-@ \t\",;a1.\u0301\xa0", min_size=1).filter(str.strip))
def test_any_name_comes_back_from_its_cell(name):
    [[cell, _]] = csv.reader([as_cell(name) + ",0"], skipinitialspace=True)
    assert from_cell(cell.strip()) == name


def test_xml_takes_any_name(tmp_path):
    export = export_of(example(names=("a\x01", "]]>")))
    write_file(export, "cvat", tmp_path / "out.xml")
    assert list(imported(tmp_path / "out.xml").tracks) == ["a\ufffd", "]]>"]
    assert "control characters" in losses(export, "cvat")[-1]


def test_pixels_that_are_not_square_are_scaled_by_axis_and_stored_as_they_are(tmp_path):
    project = example(replace(reference(), pixel_aspect=2))
    project.calibrate("calibrate", Calibration(((0, 0), (0, 10)), 5, "mm"))
    out = exported(project, "csv", tmp_path / "out.csv")
    row = list(csv.DictReader(out.read_text().splitlines()))[1]
    assert [row[key] for key in ("x", "y", "x_mm", "y_mm", "cov_xx")] == [
        "11.500",
        "21.000",
        "11.5",
        "10.5",
        "2",
    ]
    assert points_of(imported(out).tracks) == POINTS


@pytest.mark.parametrize("name", ["csv", "npz", "dlc"])
def test_assumed_times_are_noted_wherever_times_are_written(name):
    untimed = example(replace(reference(), timed=False))
    said = [
        "25 frames a second are assumed" in " ".join(losses(export_of(project, ExportOptions(fps=fps)), name))
        for project, fps in ((untimed, None), (untimed, 200), (example(), None))
    ]
    assert said == [name != "dlc", False, False]


def test_the_command_takes_the_real_frame_rate(tmp_path, capsys):
    save_project(example(replace(reference(), timed=False)), project := tmp_path / "work.pintrack")
    export = ["export", str(project), "--out", str(out := tmp_path / "out")]
    assert main(export) == 0
    assert "--fps" in capsys.readouterr().err
    assert main([*export, "--fps", "200"]) == 0
    assert pintrack.read_tracks(out)["tail"].times.tolist() == [0.005, 0.01, 0.015]
    assert main([*export, "--fps", "200", "--format", "npz"]) == 0
    assert np.load(out)["times"][3] == 0.015
    assert "assumed" not in capsys.readouterr().err
    assert main([*export, "--fps", "0"]) == 2
