"""Regions come back with their shapes from every file that they are exported to with them."""

import re

import cv2
import numpy as np
import pytest

import pintrack
from pintrack import Pin, PinKind, PintrackError
from pintrack.model.shape import Shape
from pintrack.model.splines import ring
from pintrack.model.step import blank_steps
from pintrack.project import Project
from pintrack.project.imported import add_imported
from pintrack.project.regions import shape_on
from pintrack.project.trajectories import trajectories_of
from pintrack.trackers.jobs import Batch
from pintrack_app.cli import main
from tests.formats.helpers import exported, imported, reference
from tests.regions.scenes import LEAF_POINTS
from tests.scenes import placed

HEAD = "track,frame,x,y,source,ellipse_width,ellipse_height,ellipse_angle,outline\n"
SQUARE, BOW = "10 10 30 10 30 30 10 30", "10 10 30 30 30 10 10 34"


def regions(points=LEAF_POINTS / 2):
    """Both turn and grow. The leaf bends from frame 1 to 6, is marked hidden on 4, and ends outside."""
    project, bent = Project(reference()), points.copy()
    bent[2, 0] += 5
    ids = project.add_tracks(
        {
            "head": [pintrack.ellipse(1, 30, 30, 20, 12), Pin(9, kind=PinKind.END)],
            "leaf": [
                pintrack.outline(1, points + 30),
                Pin(4, kind=PinKind.HIDDEN),
                pintrack.outline(6, bent + 34),
            ],
            "dot": [Pin(0, 5, 6)],
        }
    )
    for track, frames in zip(ids, ([0, *range(2, 9)], [0, 2, 3, 4, 5, 7, 8]), strict=False):
        first, steps = project.tracks[track].pins[0].shape.matrix, blank_steps(len(frames))
        steps["position"] = [(30 + frame if frame < 8 else 110, 31) for frame in frames]
        steps["axes"] = [(placed(0, 0, f / 5, 1 + f / 20)[:, :2] @ first).ravel() for f in frames]
        steps["visible"], steps["final"] = ~np.isin(frames, (3, 4, 8)), True
        steps["covariance"] = 2, 0, 3
        batch = Batch(np.full(len(frames), track), np.array(frames), steps, None, None, 1)
        project.store(project.job(), batch)
    return project


def project_of(found):
    project = Project(reference())
    add_imported(project, found.incoming(), "import")
    return project


def assert_same(track, wanted, fields=("positions", "sizes", "ellipses", "outlines")):
    assert (track.frames.tolist(), track.visible.tolist()) == (
        wanted.frames.tolist(),
        wanted.visible.tolist(),
    )
    for name in fields:
        values = getattr(wanted, name)
        assert getattr(track, name) == (values if values is None else pytest.approx(values, abs=0.03)), name


def cvat(*tracks):
    body = "".join(
        f'<track id="{n}" label="cell" source="manual">{each}</track>' for n, each in enumerate(tracks)
    )
    return f"<annotations>{body}</annotations>"


@pytest.mark.parametrize("name", ["csv", "cvat"])
@pytest.mark.parametrize("points", [LEAF_POINTS / 2, ring(3) * 12, ring(30) * (14, 9)])
def test_ellipses_and_outlines_come_back_whole(tmp_path, name, points):
    original = regions(points)
    found = imported(exported(original, name, tmp_path / "out"))
    project, wanted = project_of(found), trajectories_of(original)
    assert found.notes == [] and found.summary() == "3 tracks (2 regions), 5 pins and 14 estimates"
    for tracks in (found.tracks, trajectories_of(project)):
        for key, track in tracks.items():
            assert_same(track, wanted[key])
            assert track.sources.tolist() == wanted[key].sources.tolist()
    assert [track.is_region for track in project.tracks.values()] == [True, True, False]
    pin = project.tracks[1].pins[0]
    assert np.array(pin.shape.knots) @ pin.shape.matrix.T + (pin.x, pin.y) == pytest.approx(
        points + 30, abs=0.02
    )


@pytest.mark.parametrize("options", [{"treat_as": "estimates"}, {"treat_as": "pins"}])
def test_shapes_survive_whoever_is_said_to_have_made_them(tmp_path, options):
    original = regions()
    path = exported(original, "csv", tmp_path / "out.csv", first=2, last=5, tracks=("head", "leaf"))
    for name, track in trajectories_of(project_of(imported(path, **options))).items():
        assert_same(track, pintrack.read_tracks(path)[name])
        assert track.sizes == pytest.approx(trajectories_of(original)[name].sizes[2:6], abs=0.03)


def test_an_estimate_that_bends_between_the_pins_is_noted(write):
    kite = "10 10 30 10 36 36 10 30"
    found = imported(
        write(f"{HEAD}a,0,20,20,pin,,,,{SQUARE}\na,1,20,20,tracked,,,,{kite}\na,2,20,20,pin,,,,{SQUARE}")
    )
    assert re.match(r"an outline bends only from pin to pin, so 1 of those of 'a' change", *found.notes)


def test_region_csv_and_mot_give_the_ellipse_in_each_box(tmp_path):
    wanted = trajectories_of(original := regions())["head"]
    pintrack.write_region(wanted, tmp_path / "region.csv")
    boxes = exported(original, "mot", tmp_path / "boxes.txt", tracks=("head",))
    for found in (imported(tmp_path / "region.csv"), imported(boxes, name="mot-regions")):
        [track] = trajectories_of(project_of(found)).values()
        assert_same(track, wanted, ("positions", "sizes"))
        assert track.ellipses[:, :2] == pytest.approx(wanted.sizes, abs=0.002)
    assert imported(tmp_path / "region.csv").summary() == "1 track (1 region), 1 pin and 8 estimates"
    assert not imported(boxes).regions


def test_boxes_that_do_not_say_what_is_visible_are_a_persons(write):
    project = project_of(imported(write("Frame;CX;CY;Width;Height\n2;20,5;30;10;8\n")))
    assert project.tracks[0].pins == (Pin(2, 20.5, 30, shape=Shape.ellipse(10, 8)),)


def test_the_command_and_python_import_what_the_region_command_wrote(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "clip").mkdir()
    for frame in range(3):
        cv2.imwrite(
            f"clip/{frame}.png", cv2.circle(np.zeros((64, 96), np.uint8), (30 + frame, 30), 9, 255, -1)
        )
    assert (
        main(["region", "clip", "--ellipse", "0,30,30,20,18", "--method", "meanshift", "--out", "r.csv"]) == 0
    )
    assert main(["import", "r.csv", "--footage", "clip", "--project", "a.pintrack"]) == 0
    with pintrack.open_footage("clip") as footage, pytest.warns(pintrack.PintrackWarning):
        direct = pintrack.import_tracks("r.csv", footage)
    for tracks in (direct, pintrack.open_project("a.pintrack").tracks):
        pintrack.write_region(tracks["region 1"], "again.csv")
        assert (tmp_path / "again.csv").read_text() == (tmp_path / "r.csv").read_text()


@pytest.mark.parametrize(("name", "number"), [("head", 'rx="'), ("leaf", ";")])
def test_an_estimate_that_was_reshaped_in_cvat_comes_back_as_a_pin(tmp_path, name, number):
    path = exported(regions(), "cvat", tmp_path / "out.xml", tracks=(name,))
    pattern = rf'(frame="2".*?{number})([\d.]+)'
    path.write_text(re.sub(pattern, lambda old: f"{old[1]}{float(old[2]) + 0.3:.2f}", path.read_text()))
    found = imported(path)
    assert found.tracks[name].sources[1:4].tolist() == ["pin", "pin", "predicted"]
    assert found.notes == ["estimates that were changed in CVAT, taken as pins: 1"]


def test_cvats_own_shapes_become_regions_beside_its_points(write):
    found = imported(
        write(
            cvat(
                '<ellipse frame="0" cx="20.5" cy="30.5" rx="10" ry="4" rotation="210"/>',
                '<polygon frame="0" points="10.5,10.5;30.5,10.5;30.5,30.5;10.5,30.5"/>'
                '<polygon frame="4" points="50.5,30.5;50.5,20.5;50.5,10.5;30.5,10.5;30.5,30.5"/>',
                '<polygon frame="0" points="10,10;30,30;30,10;10,34"/>',
                '<points frame="0" points="5.5,6.5"/>',
            )
        )
    )
    assert list(found.tracks) == ["cell ellipse", "cell outline", "cell"]
    assert re.match("ellipses and polygons that .* passed over: 1", *found.notes)
    assert found.tracks["cell ellipse"].ellipses[0] == pytest.approx((20, 8, 30))
    # The second is drawn the other way round, from another corner. Half way, it is still that square.
    project = project_of(found)
    curve = shape_on(project.estimates, project.tracks[1], 2).curve()
    assert np.abs(curve).max(axis=1) == pytest.approx(10, abs=0.5)


def test_a_box_alone_and_a_column_of_remarks_leave_a_point(write):
    assert not imported(write("track,frame,x,y,width,height,outline\na,0,5,5,9,9,blurred\n")).regions


def test_a_region_that_is_never_seen_becomes_its_centre(write):
    found = imported(write("frame,cx,cy,width,height,visible\n0,20,20,5,5,0\n"))
    assert not found.regions and "never seen" in found.notes[1]
    assert trajectories_of(project_of(found))["region 1"].positions.tolist() == [[20, 20]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HEAD + "a,0,9,9,pin,5,,,", "line 2: ellipse_height is blank"),
        (HEAD + "a,0,9,9,pin,5,-3,0,", "line 2: 5 x -3, turned by 0, is no ellipse"),
        (HEAD + "a,0,9,9,pin,5,5,0,\na,1,9,9,pin,,,,", "line 3: region 'a' has no shape here"),
        (HEAD + f"a,0,9,9,pin,5,5,0,\na,1,9,9,pin,,,,{SQUARE}", "line 3: region 'a' has both"),
        (HEAD + f"a,0,9,9,pin,5,5,0,{SQUARE}", "line 2: it has both an ellipse and an outline"),
        (HEAD + f"a,0,9,9,pin,,,,{SQUARE} 7", "line 2: outline is '10 10 .*', not x and y pairs"),
        (HEAD + "a,0,9,9,pin,,,,1 2 3 4", "line 2: an outline needs 3 or more points"),
        (HEAD + f"a,0,9,9,pin,,,,{BOW}", "line 2: the outline crosses itself"),
        ("frame,cx,cy,width\n0,1,2,3", "line 1: no column named height"),
        ("frame,cx,cy,width,height\n0,1,2,0,4", "line 2: 0 x 4, turned by 0, is no ellipse"),
        ("frame,cx,cy,width,height\n0,100,2,3,4", "line 2: .* outside the 96 x 64 picture"),
        (cvat('<ellipse frame="0" cx="1" cy="1" rx="wide" ry="1"/>'), "line 1: rx is 'wide', not a number"),
    ],
)
def test_a_bad_shape_is_refused_with_its_line(write, text, cause):
    with pytest.raises(PintrackError, match=rf"file\.csv, {cause}"):
        imported(write(text))
