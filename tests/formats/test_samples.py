"""Files that other tools wrote. The values are read off the files by eye, or with the standard library."""

import csv
import json

import pytest

from tests.formats.helpers import imported, points_of, reference


@pytest.fixture
def samples(shared):
    return shared / "formats"


def pin(x, y, visible=True):
    return (round(x, 4), round(y, 4), visible, "pin")


def test_deeplabcut_labels_with_one_path_cell(samples):
    found = imported(samples / "dlc_labelled", reference(256, 832, 747))
    points = points_of(found.tracks)
    assert list(points) == ["Hand", "Finger1", "Tongue", "Joystick1", "Joystick2"]
    assert points["Tongue"][20] == pin(586.5966, 294.6547)
    rows = list(csv.reader(found.path.read_text().splitlines()))[3:]
    for part, name in enumerate(points):
        cells = {int(row[0][-7:-4]): row[1 + 2 * part : 3 + 2 * part] for row in rows}
        assert points[name] == {frame: pin(float(x), float(y)) for frame, (x, y) in cells.items() if x}


def test_deeplabcuts_h5_imports_as_its_csv_twin_does(samples):
    folder, footage = samples / "dlc_labelled", reference(256, 832, 747)
    h5, text = (imported(folder / f"CollectedData_Mackenzie.{end}", footage) for end in ("h5", "csv"))
    assert (h5.format, points_of(h5.tracks), h5.notes) == (text.format, points_of(text.tracks), text.notes)
    assert h5.skeleton == text.skeleton
    assert h5.skeleton.edges == (("Hand", "Finger1"), ("Joystick1", "Joystick2"))


def test_deeplabcut_labels_of_several_animals(samples):
    points = points_of(imported(samples / "dlc_labelled" / "maudlc_testdata_v2.csv").tracks)
    assert points == {
        "Animal1/A": {0: pin(0, 1), 1: pin(12, 13), 3: pin(26, 27)},
        "Animal1/B": {0: pin(2, 3), 3: pin(28, 29)},
        "Animal1/C": {0: pin(4, 5), 1: pin(15, 16), 3: pin(30, 31)},
        "Animal2/A": {0: pin(6, 7), 1: pin(17, 18)},
        "Animal2/B": {0: pin(8, 9)},
        "Animal2/C": {0: pin(10, 11), 1: pin(20, 21)},
        "D": {1: pin(22, 23), 3: pin(32, 33)},
        "E": {1: pin(24, 25), 3: pin(34, 35)},
    }


def test_cvat(samples):
    found = imported(samples / "cvat_video" / "annotations.xml", reference(20, 25, 20))
    assert points_of(found.tracks) == {
        "klhg/1": {10: pin(21.45, 7.5)},
        "klhg/2": {10: pin(2.05, 14.59)},
        "klhg/3": {10: pin(1.73, 2.66)},
    }
    assert list(found.ends.values()) == [[13]] * 3
    assert found.notes == ["box shapes passed over: 3", "polyline shapes passed over: 2"]


@pytest.mark.parametrize(("file", "source", "count"), [("gt", "pin", 359), ("test", "tracked", 222)])
def test_mot(samples, file, source, count):
    path = samples / "mot" / f"TUD-Campus_{file}.txt"
    points = points_of(imported(path, reference(71, 640, 480)).tracks)
    assert sum(map(len, points.values())) == count
    for frame, track, *box in csv.reader(path.read_text().splitlines()):
        left, top, width, height = map(float, box[:4])
        x, y, visible, said = points[track][int(frame) - 1]
        assert (x, y) == pytest.approx((left - 1 + width / 2, top - 1 + height / 2), abs=1e-4)
        assert (visible, said) == ((True, source) if -0.5 <= x <= 639.5 else (False, said))
        assert said == source or (said, visible) == ("predicted", False)


def test_coco_without_part_names(samples):
    found = imported(samples / "coco_keypoints" / "person_keypoints_val.json", reference(41, 5, 10))
    places = {"a/1": (1, 2), "a/2": (3, 4), "a/3": (2, 3), "b/1": (2, 4), "b/2": (4, 4), "b/3": (4, 2)}
    assert points_of(found.tracks) == {name: {40: pin(*place)} for name, place in places.items()}


def test_coco_people(samples):
    path = samples / "coco_keypoints" / "test_coco.json"
    found = imported(path, reference(200_000, 640, 429))
    points = points_of(found.tracks)
    assert points["person 1/nose"][785] == pin(367, 81)
    assert points["person 1/left_hip"][40083] == pin(57, 246, False)
    assert points["person 2/nose"][40083] == pin(343, 164)
    assert 40083 not in points["person 1/left_ear"]
    total = sum(each["num_keypoints"] for each in json.loads(path.read_text())["annotations"])
    assert sum(map(len, points.values())) == total
    assert ["640 x 425" in found.notes[0], "may swap" in found.notes[1]] == [True, True]


def test_sleap_analysis(samples):
    found = imported(samples / "sleap" / "minimal_instance.analysis.csv", reference(1, 384, 384))
    assert points_of(found.tracks) == {"A": {0: pin(205.9301, 187.8896)}, "B": {0: pin(278.6352, 203.3659)}}


def test_sleap_project(samples):
    found = imported(samples / "sleap" / "small_robot_minimal.slp", reference(166, 560, 320))
    assert points_of(found.tracks) == {
        "A": {0: pin(316.4897, 47.6916), 79: pin(316.4897, 47.5227)},
        "B": {0: pin(314.1013, 135.3724), 79: pin(314.1013, 135.3724)},
    }


def test_sleap_analysis_arrays(samples):
    found = imported(samples / "sleap" / "small_robot.analysis.h5", reference(3, 560, 320))
    assert points_of(found.tracks)["top"] == {
        0: pin(322.876, 60.3079),
        1: (320.9738, 59.2465, True, "tracked"),
        2: pin(322.876, 60.3079),
    }
    assert list(found.tracks) == ["top", "front", "rear"]
