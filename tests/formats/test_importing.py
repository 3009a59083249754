"""Files as other tools and people write them, sound and not."""

import io
import json
import pickle
import tracemalloc
import zipfile

import numpy as np
import pytest

from pintrack import PintrackError
from pintrack.formats.mot import read_boxes
from tests.formats.helpers import NAN, imported, points_of, reference, workbook, zipped

DLC = "scorer,net,net,net\nbodyparts,é,é,é\ncoords,x,y,likelihood\n0,1.5,2,0.9\n1,3,4.25,0.1\n2,,,\n"
LABELS = "scorer,me,me\nbodyparts,é,é\ncoords,x,y\nlabeled-data\\walk2\\img007.png,1.5,2\n"
XYPTS = "pt1_cam1_X,pt1_cam1_Y\n2.5,3\nNaN,NaN\n0,0\n4,64\n"
TABLES = {
    "csv": (
        "track,frame,x,y,source\né,0,1.5,2,pin\né,1,3,4,tracked\n",
        "é",
        {0: (1.5, 2, True, "pin"), 1: (3, 4, True, "tracked")},
    ),
    "dlc": (DLC, "é", {0: (1.5, 2, True, "tracked"), 1: (3, 4.25, False, "predicted")}),
    "dlc-labels": (LABELS, "é", {7: (1.5, 2, True, "pin")}),
    "dltdv": (
        "é_cam1_U,é_cam1_V\n2.5,3\nNaN,NaN\n4,5\n" + "NaN,NaN\n" * 9,
        "é",
        {0: (1.5, 2, True, "pin"), 2: (3, 4, True, "pin")},
    ),
    "tapvid": (
        "é,0.5,0.25,0,0,0,1\n",
        "point 1",
        {0: (47.5, 15.5, True, "pin"), 1: (NAN, NAN, False, "pin")},
    ),
    "mot": ("1,7,10.5,20,4,6,0.9,-1,-1,-1\n", "7", {0: (11.5, 22, True, "tracked")}),
    "sleap": (
        "track,frame_idx,instance.score,A.x,A.y,A.score\né,3,0.9,1.5,2,0.8\n",
        "é/A",
        {3: (1.5, 2, True, "tracked")},
    ),
}


def decimal_commas(text, delimiter):
    cells = text.replace(",", delimiter)
    return "".join("," if c == "." and cells[i + 1].isdigit() else c for i, c in enumerate(cells)).encode()


SAVINGS = {
    "plain": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "cp1252": lambda text: text.encode("cp1252"),
    "semicolons": lambda text: decimal_commas(text, ";"),
    "tabs": lambda text: decimal_commas(text, "\t"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "decomposed accents": lambda text: text.replace("é", "e\u0301").encode(),
    "spaces": lambda text: text.replace(",", " , ").encode(),
    "empty rows": lambda text: text.replace("\n", "\n\n,,\n").encode(),
    "title": lambda text: f"Scorer 1, day 2\n\n{text}".encode(),
    "workbook": lambda text: workbook(Sheet1=text),
    "workbook from C3": lambda text: workbook((2, 2), About="Made on day 2", Points=text),
    "zip": lambda text: zipped({"out/table.csv": text, "README.txt": "", "__MACOSX/._table.csv": ""}),
    "whole numbers": lambda text: text.replace("\n1,", "\n1.0,").replace(",3,", ",3.0,").encode(),
    "capitals": lambda text: (
        text.replace("coords,x,y", "COORDS,X,Y")
        .replace("frame", "Frame")
        .replace("_cam1_U", "_CAM1_u")
        .encode()
    ),
}


@pytest.mark.filterwarnings("ignore:.*Windows-1252")
@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("name", TABLES)
def test_every_table_reads_the_same_however_it_is_saved(write, name, saving):
    text, track, points = TABLES[name]
    found = imported(write(SAVINGS[saving](text)))
    assert (found.format, points_of(found.tracks)) == (name, {track: points})


def test_columns_may_come_in_any_order(write):
    text = "scorer,n,n,n,n\nbodyparts,b,a,b,a\ncoords,y,y,x,x\n0,1,2,3,4\n"
    points = points_of(imported(write(text), name="dlc").tracks)
    assert points == {"b": {0: (3, 1, True, "tracked")}, "a": {0: (4, 2, True, "tracked")}}


@pytest.mark.parametrize(
    "text",
    [
        "<frame>,<id>,<bb_left>,<bb_top>,<bb_width>,<bb_height>,<conf>,x,y,z\n1,7,10.5,20,4,6,0.9,-1,-1,-1\n",
        "Score,H,W,Top,Left,ID,Frame,note\n0.9,6,4,20,10.5,7,1,sharp\n",
    ],
)
def test_a_header_over_mot_rows_says_which_column_is_which(write, text):
    assert points_of(imported(write(text)).tracks) == {"7": TABLES["mot"][2]}


@pytest.mark.parametrize("name", ["dlc", "dlc-labels", "dltdv"])
def test_a_wide_table_may_be_mirrored_or_have_a_column_of_remarks(write, name):
    text, track, points = TABLES[name]
    rows = [line.split(",") for line in text.splitlines()]
    mirrored = imported(write("".join(",".join(row[::-1]) + "\n" for row in rows)))
    remarked = imported(write(text.replace("\n", ",checked\n")))
    assert points_of(mirrored.tracks) == points_of(remarked.tracks) == {track: points}
    assert f"columns that are no point's, passed over: {len(rows[0]) + 1}" in remarked.notes


def test_names_that_look_alike_are_one_track(write):
    found = imported(write("track,frame,x,y\né a,0,1,1\ne\u0301\xa0a,1,2,2\n"))
    assert {name: len(track) for name, track in found.tracks.items()} == {"é a": 2}


def test_xml_is_read_in_the_code_page_that_it_declares(write):
    text = '<?xml version="1.0" encoding="GBK"?>' + cvat(shape(0), track='label="鼻子"')
    assert list(imported(write(text.encode("gbk"))).tracks) == ["鼻子"]


def test_a_person_may_say_who_made_the_points_and_what_score_is_enough(write):
    assert points_of(imported(write(DLC), treat_as="pins", min_likelihood=0.05).tracks) == {
        "é": {0: (1.5, 2, True, "pin"), 1: (3, 4.25, True, "pin")}
    }
    assert imported(write(LABELS), treat_as="estimates").tracks["é"].sources.tolist() == ["tracked"]


@pytest.mark.parametrize(("version", "ys"), [(7, (61, 0)), (8, (2, 63))])
def test_dltdv_is_flipped_only_when_told(write, version, ys):
    found = imported(write(XYPTS), dltdv_version=version)
    assert points_of(found.tracks) == {"pt1": {0: (1.5, ys[0], True, "pin"), 3: (3, ys[1], True, "pin")}}
    assert "4 rows for 12 frames" in found.notes[0]


def test_an_empty_dltdv_row_is_a_frame_if_the_count_says_so(write):
    found = imported(write("a_cam1_U,a_cam1_V\n" + ",\n" * 4 + "2,3\n" + ",\n" * 7))
    assert points_of(found.tracks) == {"a": {4: (1, 2, True, "pin")}}


def test_one_of_several_cameras_or_videos_is_chosen(write):
    cameras = write("a_cam1_U,a_cam1_V,a_cam2_U,a_cam2_V\n1,1,5,6\n")
    assert points_of(imported(cameras, video="2").tracks) == {"a": {0: (4, 5, True, "pin")}}
    videos = write("other,0,0,0,0,0,0\nclip,0.5,0.5,0,0.5,0.5,0,1,1,0\n")
    assert [len(imported(videos, video=video).tracks["point 1"]) for video in (None, "other")] == [3, 2]
    assert imported(videos).notes == ["videos or cameras besides 'clip', passed over: 1"]


def test_mot_truth_honours_its_flags(write):
    found = imported(
        write("1,1,9,9,2,2,1,1,0.4\n2,1,9,9,2,2,1,1,0\n3,1,9,9,2,2,0,1,1\n4,1,200,9,2,2,1,1,1\n")
    )
    assert points_of(found.tracks) == {
        "1": {0: (9, 9, True, "pin"), 1: (9, 9, False, "pin"), 3: (200, 9, False, "pin")}
    }


def test_detections_are_read_but_are_not_tracks(write):
    path = write("Detections\n1.0;-1;10,5;20;4;6;0,9;-1;-1;-1\n".encode("utf-16"))
    boxes = read_boxes(path)
    assert (boxes.frames.tolist(), boxes.centres.tolist(), boxes.confidences.tolist()) == (
        [0],
        [[11.5, 22]],
        [0.9],
    )
    with pytest.raises(PintrackError, match=r"line 2: .*not been linked"):
        imported(path)


def cvat(*shapes, track='label="ball"'):
    return f'<annotations>\n<track id="4" {track}>\n' + "\n".join(shapes) + "\n</track>\n</annotations>"


def shape(frame, points="1.5,2.5", more=""):
    return f'<points frame="{frame}" points="{points}" {more}/>'


def test_cvat_keeps_keyframes_and_ends(write):
    shapes = (
        shape(0),
        shape(1, more='keyframe="0"'),
        shape(2, more='occluded="1"'),
        shape(3, more='outside="1"'),
    )
    found = imported(write(cvat(*shapes, shape(6))))
    assert points_of(found.tracks) == {
        "ball": {0: (1, 2, True, "pin"), 2: (1, 2, False, "pin"), 6: (1, 2, True, "pin")}
    }
    assert (found.ends, found.notes) == ({"ball": [3]}, ["points that CVAT interpolated passed over: 1"])
    found = imported(write(cvat(*shapes, shape(6), track='label="ball" source="auto"')))
    assert (found.tracks["ball"].sources.tolist(), found.ends) == (
        ["tracked", "predicted", "tracked"],
        {"ball": []},
    )


def test_a_cvat_skeleton_gives_an_animals_parts(write):
    text = cvat(
        '<skeleton frame="2" keyframe="1"><points label="eye" keyframe="1" points="1.5,2.5"/></skeleton>'
    )
    assert points_of(imported(write(text)).tracks) == {"ball/eye": {2: (1, 2, True, "pin")}}


def coco(**annotation):
    return json.dumps(
        {
            "images": [{"id": 1, "file_name": "cam2/frame_000005.jpg"}],
            "categories": [{"id": 1, "name": "fly", "keypoints": ["head"]}],
            "annotations": [{"image_id": 1, "category_id": 1, "keypoints": [1, 2, 2], **annotation}],
        }
    )


def test_coco_with_a_score_is_a_models(write):
    found = imported(write(coco(score=0.7, keypoints=[1, 2, 0.9], attributes={"track_id": 3})))
    assert points_of(found.tracks) == {"fly 3/head": {5: (1, 2, True, "tracked")}}


def test_a_label_just_outside_is_moved_onto_the_edge(write):
    found = imported(write(coco(keypoints=[96, 2, 2])))
    assert points_of(found.tracks) == {"head": {5: (95.5, 2, True, "pin")}}
    assert "moved onto its edge: 1" in found.notes[0]


def npz(**arrays):
    np.savez(
        buffer := io.BytesIO(), **{"points": np.ones((1, 2, 2)), "visible": np.ones((1, 2), bool), **arrays}
    )
    return buffer.getvalue()


def test_bare_arrays_are_a_models(write):
    found = imported(write(npz(), "a.npz"))
    assert points_of(found.tracks) == {"point 1": dict.fromkeys((0, 1), (1, 1, True, "tracked"))}


def huge_npz():
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive, archive.open("points.npy", "w") as member:
        np.lib.format.write_array_header_1_0(
            member, {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6, 2)}
        )
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("dlc", DLC + "1,5,5,1\n", "line 7: track 'é' has frame 1 twice: it is on line 5 too"),
        ("dlc", DLC + "12,5,5,1\n", "line 7: frame 12 is past the end"),
        ("dlc", DLC + "3,5,NaN,1\n", "line 7: é x has a value but é y has none"),
        ("dlc", DLC + "3,5,1e300,1\n", "line 7: .*not a position"),
        ("dlc", DLC.replace("likelihood", "z"), "line 3: column 4 is 'é' 'z'"),
        ("dlc", DLC.replace("x,y", "x,x"), "line 3: there are two columns"),
        ("dlc", DLC.replace("bodyparts,é,é,é\n", ""), "no line that starts with bodyparts"),
        ("dlc-labels", LABELS + "labeled-data/walk2/first.png,1,2\n", "line 5: there is no frame number"),
        ("dlc-labels", LABELS + "labeled-data/walk2/img8.png,100,2\n", "line 5: .*outside the 96 x 64"),
        ("dlc-labels", LABELS + "labeled-data/walk3/img8.png,1,2\n", "several videos"),
        ("dltdv", XYPTS, "line 1: .*say which version"),
        ("dltdv", "a_cam1_U,a_cam1_V\n1,2\n,\n3,4\n", "line 3: this empty row may or may not be a frame"),
        ("dltdv", "a_cam1_U,a_cam1_V\n" + "1,2\n" * 13, "line 14: frame 12 is past the end"),
        ("tapvid", "v,0.1,0.1,0\nv,0.1,0.1,0,0.2\n", "line 2: 4 values"),
        ("tapvid", "v,0.1,0.1,0\nv,nan,0.1,0\n", "line 2: x is 'nan'"),
        ("tapvid", "v,10,20,0\n", "line 1: .*outside"),
        ("tapvid", "v,0,10" + ",0.1,0.1,0" * 250, "Kinetics"),
        ("mot", "0,1,1,1,1,1\n", "line 1: frame is 0"),
        ("mot", "l,1,1,1,1,1\n2,1,1,1,1,1\n", "line 1: frame is 'l'"),
        ("csv", "track,frame,x,y,cov_xx,cov_xy,cov_yy\na,0,1,1,-1,0,1\n", "line 2: .*not a covariance"),
        ("csv", "track,frame,x,y\n" + "".join(f"{i},0,1,1\n" for i in range(100_001)), "limit is 100,000"),
        ("cvat", cvat(shape(0), shape(0)), "line 4: track 'ball' has frame 0 twice"),
        ("cvat", cvat(shape(0, "nan,1")), "line 3: .*not a position"),
        ("cvat", cvat(shape(0, "1,5,2,5")), "line 3: points is '1,5,2,5'"),
        ("cvat", cvat(shape(-1)), "line 3: frame is '-1'"),
        ("cvat", cvat(shape(0))[:-3], "line 5: not sound XML"),
        ("cvat", cvat('<box frame="0"/>'), "no points; box shapes passed over: 1"),
        ("cvat", "<annotations><image/></annotations>", "CVAT for images"),
        ("cvat", '<!DOCTYPE a [<!ENTITY b "ball">]>' + cvat(shape(0), track='label="&b;"'), "DOCTYPE"),
        ("coco", coco(keypoints=[1, 2, 3]), r"annotations\[0\]: v is 3"),
        ("coco", coco(keypoints=[NAN, 2, 2]), r"annotations\[0\]: keypoints is not"),
        ("coco", coco(keypoints=[1, 2, 2] * 2), "2 keypoints, but categories.0. names 1"),
        ("coco", coco(track_name="\ud800"), "is not sound text"),
        ("coco", coco(image_id=2), "image_id is 2"),
        ("coco", coco()[:-1], "line 1: not sound JSON"),
        ("coco", "[" * 100_000, "nested too deeply"),
        ("npz", npz(names=np.array([{}], object)), "names is pickled"),
        ("npz", npz(visible=np.ones(3)), r"visible is float64 of shape \(3,\)"),
        ("npz", npz(frames=np.array([3, 3])), r"points\[0, 1\]: .*frame 3 twice"),
        ("npz", huge_npz(), "bytes when unpacked: the limit is"),
        (None, pickle.dumps({"points": []}), "pickle"),
        ("csv", "track,frame,x,y,score\na,0,1,1,0.9\na,1,1,1,#DIV/0!\n", "line 3: score is '#DIV/0!'"),
        ("sleap", "frame_idx,speed\n0,1\n", "line 1: beside frame_idx it needs"),
        ("coco", '[{"image_id": 1, "bbox": [1, 2, 3, 4], "score": 1}]', "without keypoints, passed over: 1"),
        (None, "Dear diary\n", "format cannot be told"),
        (None, "track,frame,x\n", "no column named y"),
        (None, "index,axis-0,axis-1,axis-2,a,b\n0,1,2,3,4,5\n", "exported but not imported"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_wrong_file_is_refused_with_its_place_and_cause(write, name, content, cause):
    with pytest.raises(PintrackError, match=f"file.csv.*{cause}"):
        imported(write(content), name=name)


@pytest.mark.parametrize(
    "text",
    [
        "Nr,TID,PID,x [pixel],y [pixel],t [sec],I [val]\n1,1,1,50,30,0,120\n2,1,2,51,30,0.04,118\n",
        "Frame,Fish,HeadX,HeadY,TailX,TailY\n1,1,50,30,20,30\n",
        "Frame;Fish;HeadX;HeadY;TailX;TailY;P;Area;Angle\n1;1;50;30;20;30;0,9;1;1\n",
        "frame,id,x,y,width,height\n1,1,50,30,20,30\n",
        "1,1,50,30,20,30\n2,1,51,30,21,30\n",
        "1,1,50,30,20,30,40,41,42,43\n",
        "1,1,1,50,30,0,0.5\n",
        "name,x0,y0,seen0,x1,y1,seen1\nnose,50,30,1,51,30,1\n",
        "t,ax,ay,az,bx,by,bz\n0.04,0.5,0.3,0.2,0.5,0.3,0.2\n",
    ],
)
def test_an_unknown_table_is_not_taken_for_a_format_with_no_header(write, text):
    with pytest.raises(PintrackError, match="format cannot be told"):
        imported(write(text))


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("1,7,10.5,20,4,6\n", None),
        ("1 7 10.5 20 4 6 31.5 -1 -1 -1\n", None),
        ("frame,id,x,y,w,h,conf,a,b,c\n1,7,10.5,20,4,6,0.9,-1,-1,-1\n", None),
        ("frame,id,x,y,w,h\n1,7,10.5,20,4,6\n", "mot"),
    ],
)
def test_mot_is_still_read_where_something_says_that_it_is(write, text, name):
    assert points_of(imported(write(text, "out.txt"), name=name).tracks) == {"7": TABLES["mot"][2]}


def test_a_commented_out_header_is_a_header(write):
    for mark in ("#", "# "):
        text, track, points = TABLES["dltdv"]
        assert points_of(imported(write(mark + text)).tracks) == {track: points}


def test_a_wide_table_takes_a_few_times_its_size(write):
    names = "".join(f",p{part}" * 3 for part in range(20))
    rows = (
        f"{frame}" + ",12.345678901234567,45.67890123456789,0.9999987654321" * 20 for frame in range(5000)
    )
    path = write(
        "\n".join(["scorer" + ",m" * 60, "bodyparts" + names, "coords" + ",x,y,likelihood" * 20, *rows])
    )
    tracemalloc.start()
    try:
        found = imported(path, reference(5000))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert found.summary() == "20 tracks, 0 pins and 100,000 estimates"
    assert peak < 6 * path.stat().st_size
