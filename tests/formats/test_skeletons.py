"""Skeleton files, and edges and scores on their way through a project."""

import json

import numpy as np
import pytest

import pintrack
from pintrack import Pin, PintrackError, Skeleton
from pintrack.formats.skeletons import read_skeleton, write_skeleton
from pintrack.project import Project, save_project
from pintrack.project.animals import set_skeleton, skeleton_of
from pintrack.project.imported import add_imported
from pintrack.project.review.risk import LINE
from tests.footage.media import write_folder
from tests.formats.helpers import example, exported, imported, reference

pytestmark = pytest.mark.usefixtures("no_trial")
MOUSE = Skeleton(("tail", "no", "nose"), (("nose", "no"), ("no", "tail")))


def node(name):
    return {"py/object": "sleap.skeleton.Node", "py/state": {"py/tuple": [name, 1.0]}}


def edge_type(number):
    return {"py/reduce": [{"py/type": "sleap.skeleton.EdgeType"}, {"py/tuple": [number]}]}


GRAPH = {
    "links": [
        {"edge_insert_idx": 1, "source": node("no"), "target": node("tail"), "type": edge_type(1)},
        {"edge_insert_idx": 0, "source": node("nose"), "target": {"py/id": 1}, "type": {"py/id": 3}},
        {"source": {"py/id": 4}, "target": {"py/id": 2}, "type": edge_type(2)},
    ],
    "nodes": [{"id": {"py/id": number}} for number in (2, 1, 4)],
}
SKELETONS = {
    "ours": json.dumps({"parts": MOUSE.parts, "edges": MOUSE.edges}),
    "sleap": json.dumps(GRAPH),
    "nx_graph": json.dumps([{"description": None, "nx_graph": GRAPH}]),
    "training": json.dumps({"data": {"labels": {"skeletons": [GRAPH]}}}),
    "sleap-io": "mouse:\n  nodes:\n  - name: tail\n  - name: 'no'\n  - name: nose\n  edges:\n"
    "  - {source: {name: nose}, destination: {name: 'no'}}\n"
    "  - {source: {name: 'no'}, destination: {name: tail}}\n",
    "coco": json.dumps({"categories": [{"keypoints": MOUSE.parts, "skeleton": [[3, 2], [2, 1], [1, 9]]}]}),
    "coco from 0": json.dumps({"categories": [{"keypoints": MOUSE.parts, "skeleton": [[2, 1], [1, 0]]}]}),
    "dlc": "bodyparts:\n- tail\n- no\n- nose\nskeleton: [[nose, no], [no, tail], [bodypart1, objectA]]\n",
    "dlc, several": "bodyparts: MULTI!\nmultianimalbodyparts: [tail, no, nose]\nuniquebodyparts: [feeder]\n"
    "skeleton:\n- - nose\n  - no\n- - no\n  - tail\n",
}


@pytest.mark.parametrize("form", SKELETONS)
def test_a_skeleton_is_told_by_its_content(write, form):
    assert read_skeleton(write(SKELETONS[form], "skeleton")) == MOUSE


def test_a_skeleton_is_saved_and_read_from_a_project(tmp_path):
    write_skeleton(MOUSE, tmp_path / "mouse.json")
    set_skeleton(project := Project(reference()), pintrack.read_skeleton(tmp_path / "mouse.json"))
    save_project(project, tmp_path / "a.pintrack")
    assert read_skeleton(tmp_path / "a.pintrack") == MOUSE


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"parts": ["a", "a"]}', "two parts named 'a'"),
        ('{"parts": [', "line 1: not sound JSON"),
        ("a: [b\nc: d", "not sound YAML"),
        ("track,frame,x,y\n", "holds no skeleton"),
        ('{"links": [], "nodes": [{"id": {"py/id": 7}}]}', "damaged"),
    ],
)
def test_a_wrong_skeleton_is_refused_with_its_cause(write, text, cause):
    with pytest.raises(PintrackError, match=f"wrong.*{cause}"):
        read_skeleton(write(text, "wrong"))


def test_no_tag_in_yaml_runs(write, tmp_path):
    text = f"Task: !!python/object/apply:os.mkdir ['{tmp_path / 'ran'}']\nbodyparts: [a]\n"
    assert read_skeleton(write(text, "config.yaml")).parts == ("a",)
    assert not (tmp_path / "ran").exists()


@pytest.fixture
def footage(tmp_path):
    with pintrack.open_footage(write_folder(tmp_path / "frames")) as opened:
        yield opened


@pytest.mark.parametrize("animals", [[""], ["m/"], ["m/", "f/"]], ids=str)
@pytest.mark.parametrize("name", ["sleap", "coco", "dlc-project"])
def test_edges_and_parts_with_no_point_come_back_in_one_edit(footage, tmp_path, name, animals):
    project, fresh = (Project(pintrack.project.FootageReference.of(footage)) for _ in range(2))
    set_skeleton(project, MOUSE)
    project.add_tracks({f"{animal}{part}": [Pin(2, 9, 9)] for animal in animals for part in ("nose", "tail")})
    if len(animals) > 1:
        project.add_tracks({"feeder": [Pin(2, 1, 1)]})
    found = imported(out := exported(project, name, tmp_path / "out"), project.footage)
    add_imported(fresh, found.incoming(), "import", found.skeleton)
    assert skeleton_of(fresh) == MOUSE
    assert read_skeleton(out).edges == MOUSE.edges
    fresh.undo()
    assert (fresh.tracks, skeleton_of(fresh)) == ({}, Skeleton())


def test_a_part_whose_tracks_are_left_out_is_not_written(tmp_path):
    set_skeleton(project := example(), MOUSE)
    out = exported(project, "coco", tmp_path / "out.json", tracks=("nose",))
    assert read_skeleton(out) == Skeleton(("no", "nose"), (("nose", "no"),))


def test_an_animal_that_is_imported_again_is_another_animal(tmp_path):
    project = example(names=("m/nose", "m/tail"))
    found = imported(exported(project, "sleap", tmp_path / "out.slp"))
    add_imported(project, found.incoming(), "import", found.skeleton)
    assert [track.name for track in project.tracks.values()][2:] == ["m (2)/nose", "m (2)/tail"]
    assert skeleton_of(project).parts == ("nose", "tail")


SCORED = (
    "scorer,n,n,n\nbodyparts,nose,nose,nose\ncoords,x,y,likelihood\n0,1,1,0.75\n1,2,2,0.25\n2,3,3,0.875\n"
)


@pytest.mark.parametrize("name", ["dlc", "dlc-h5", "sleap", "coco", "npz"])
def test_a_models_scores_come_out_again(write, tmp_path, name):
    project = Project(reference())
    add_imported(project, imported(write(SCORED)).incoming(), "import")
    track = imported(exported(project, name, tmp_path / "out"), name=name).tracks["nose"]
    assert (track.scores.tolist(), track.visible.tolist()) == ([0.75, 0.25, 0.875], [True, False, True])


def test_a_point_that_was_hidden_for_its_score_stays_under_the_cut_off(write, tmp_path):
    project = Project(reference())
    add_imported(project, imported(write(SCORED), min_likelihood=0.8).incoming(), "import")
    back = imported(exported(project, "dlc", tmp_path / "out.csv")).tracks["nose"]
    assert back.scores == pytest.approx([0.5999, 0.25, 0.875])


@pytest.mark.filterwarnings("ignore::pintrack.PintrackWarning")
def test_python_carries_edges_and_scores_from_an_import_to_an_export(write, footage, tmp_path):
    write(SKELETONS["dlc"], "config.yaml")
    tracks = pintrack.import_tracks(write(SCORED), footage)
    pintrack.export_tracks(tracks, tmp_path / "out.slp", footage, "sleap")
    assert pintrack.read_skeleton(tmp_path / "out.slp") == MOUSE
    assert pintrack.import_tracks(tmp_path / "out.slp", footage)["nose"].scores.tolist() == [
        0.75,
        0.25,
        0.875,
    ]


def test_the_likelihood_follows_from_the_covariance_and_the_projects_tolerance(footage, tmp_path):
    save_project(example(), tmp_path / "a.pintrack")
    tracks = pintrack.open_project(tmp_path / "a.pintrack").tracks
    for tolerance, given in ((4, {}), (1, {"tolerance": 1})):
        pintrack.export_tracks(tracks, tmp_path / "out.h5", footage, "dlc", **given)
        back = imported(tmp_path / "out.h5")
        assert back.format == "dlc-h5"
        # A pin, an estimate with variances of 2 and 3, and two hidden points.
        odds = LINE[0] + LINE[1] * np.log(np.sqrt(2.5 - 0.2) / tolerance)
        assert back.scores["nose"][:4] == pytest.approx([1, 1 / (1 + np.exp(odds)), 0, 0])
