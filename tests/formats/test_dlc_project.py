"""A DeepLabCut project: making one, adding to one, and its crops and .h5 tables."""

import os
import pickle
import subprocess
import sys
from dataclasses import replace

import cv2
import h5py
import numpy as np
import pytest

import pintrack
from pintrack import Pin, PinKind, PintrackError
from pintrack.formats.catalogue import ExportOptions
from pintrack.formats.common.documents import read_document
from pintrack.formats.common.selection import export_of
from pintrack.formats.deeplabcut.parts import read_parts
from pintrack.formats.exporting import losses, write_file
from pintrack.project import FootageReference, Project, save_project
from pintrack.project.imported import Incoming, add_imported
from tests.footage.media import number_on, write_folder, write_video
from tests.formats.helpers import exported, imported, xs_of

pytestmark = pytest.mark.usefixtures("no_trial")
CONFIG = """\
# Anna's own
scorer: anna
video_sets:
  C:\\videos\\clip.mp4:
    crop: {}
bodyparts: [tail, ear, nose]
"""
HEADER = "scorer,anna,anna,anna,anna\nbodyparts,nose,nose,ear,ear\ncoords,x,y,x,y\n"


def project_on(path, names=("m/nose", "m/tail"), frames=(2, 5), x=20):
    with pintrack.open_footage(path) as opened:
        project = Project(FootageReference.of(opened))
    project.add_tracks({name: [Pin(f, x + f, 20 + y) for f in frames] for y, name in enumerate(names)})
    return project


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    return write_video(tmp_path_factory.mktemp("footage") / "clip.mp4", frames=range(12))


def annas(root, clip, crop=(0, 96, 0, 64)):
    """As DeepLabCut leaves a project, with labels on frames 1 and 2."""
    (folder := root / "labeled-data" / "clip").mkdir(parents=True)
    (root / "config.yaml").write_text(CONFIG.format(", ".join(map(str, crop))))
    rows = "labeled-data\\clip\\img01.png,1.123456789,1,2,2\nlabeled-data\\clip\\img02.png,3,3,4,4\n"
    (folder / "CollectedData_anna.csv").write_text(HEADER + rows)
    with pintrack.open_footage(clip) as footage:
        for frame in (1, 2):
            picture = footage.read(frame)[crop[2] : crop[3], crop[0] : crop[1]]
            cv2.imwrite(str(folder / f"img0{frame}.png"), picture[..., ::-1])
    return folder


def contents(root):
    return {path: path.read_bytes() for path in root.rglob("*") if path.is_file()}


def test_one_named_animal_makes_a_project_for_one_and_exporting_again_changes_nothing(clip, tmp_path):
    project = project_on(clip)
    root = exported(project, "dlc-project", tmp_path / "dlc")
    config, before = read_document(root / "config.yaml"), contents(root)
    assert (config["multianimalproject"], config["bodyparts"]) == ("false", ["nose", "tail"])
    assert config["video_sets"] == {str(clip): {"crop": "0, 96, 0, 64"}}
    assert [number_on(cv2.imread(str(file))) for file in sorted(root.rglob("*.png"))] == [2, 5]
    for path in (root, root / "config.yaml", *root.rglob("CollectedData*")):
        assert xs_of(imported(path, project.footage)) == {"nose": {2: 22, 5: 25}, "tail": {2: 22, 5: 25}}
    assert contents(exported(project, "dlc-project", root)) == before


@pytest.mark.parametrize("name", ["dlc-project", "dlc-labels"])
def test_exporting_again_corrects_our_own_labels_and_keeps_those_moved_in_deeplabcut(clip, tmp_path, name):
    project = project_on(clip, ("nose", "tail"))
    [table] = exported(project, name, tmp_path / "out").rglob("*.csv")
    table.write_text(table.read_text().replace("25.0,21.0", "60,21"))
    table.with_suffix(".h5").unlink()
    project.set_pin(0, Pin(2, 40, 20))
    project.set_pin(1, Pin(2, kind=PinKind.HIDDEN))
    notes = write_file(export_of(project), name, tmp_path / "out")
    assert xs_of(imported(table, project.footage)) == {"nose": {2: 40, 5: 25}, "tail": {5: 60}}
    assert notes[-1].endswith("kept as they are: 1")


def test_adding_takes_the_scorer_and_parts_and_drops_no_label(clip, tmp_path):
    folder, project = annas(tmp_path, clip), project_on(clip)
    old = (folder / "CollectedData_anna.csv").read_bytes()
    notes = write_file(export_of(project), "dlc-project", tmp_path)
    for end in ("csv", "h5"):
        parts = read_parts(folder / f"CollectedData_anna.{end}")
        assert parts.names == ["tail", "ear", "nose"]
        assert [key[-10:] for key in parts.keys] == ["img005.png", "/img01.png", "/img02.png"]
        wanted = [[25, np.nan, 22], [np.nan, 2, 4], [25, 1.123456789, 22]]
        np.testing.assert_array_equal(parts.positions[..., 0], wanted)
    assert (folder / "CollectedData_anna.csv.1.bak").read_bytes() == old
    assert (tmp_path / "config.yaml").read_text() == CONFIG.format("0, 96, 0, 64")
    assert any(note.endswith("would learn as absent: ear") for note in notes)


def test_cropped_pictures_shift_their_labels_both_ways(clip, tmp_path):
    folder, project = annas(tmp_path, clip, (10, 90, 4, 60)), project_on(clip)
    found = imported(folder, project.footage)
    assert (found.tracks["ear"].positions.tolist(), len(found.notes)) == ([[12, 6], [14, 8]], 2)
    exported(project, "dlc-project", tmp_path)
    assert read_parts(folder / "CollectedData_anna.h5").positions[0, ::2].tolist() == [[25, 21], [12, 17]]
    assert imported(tmp_path, project.footage).tracks["tail"].positions.tolist() == [[22, 21], [25, 21]]


def test_a_crop_that_was_not_used_for_extraction_shifts_nothing(clip, tmp_path):
    folder = annas(tmp_path, clip)
    (tmp_path / "config.yaml").write_text(CONFIG.format("10, 90, 4, 60"))
    assert xs_of(imported(folder))["ear"] == {1: 2, 2: 4}


class Harmful:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (str(self.path),)


def test_predictions_take_the_crop_of_their_analysis_and_no_pickle_runs(clip, write, tmp_path):
    table = write("scorer,DLC_a,DLC_a\nbodyparts,nose,nose\ncoords,x,y\n0,1,1\n", "clipDLC_a_el_filtered.csv")
    write("bodyparts: [nose]\ncropping: true\nx1: 30\nx2: 90\ny1: 20\ny2: 60\n", "config.yaml")
    assert imported(table).tracks["nose"].positions.tolist() == [[31, 21]]
    about = {"cropping": True, "cropping_parameters": list(np.array([5, 50, 7, 60]))}
    write(pickle.dumps({"data": about | {"model": Harmful(tmp_path / "ran")}}), "clipDLC_a_meta.pickle")
    assert imported(table).tracks["nose"].positions.tolist() == [[6, 8]]
    out = exported(project_on(clip, ("nose",)), "dlc-h5", tmp_path / "clipDLC_a.h5")
    assert read_parts(out).positions[0, 2].tolist() == [17, 13]
    assert not (tmp_path / "ran").exists()


def test_the_table_layout_is_read_without_running_its_pickles(tmp_path):
    columns = [("DLC_a", "m", np.str_("nöse"), coord) for coord in ("x", "y", "likelihood")]
    names = ["scorer", "individuals", "bodyparts", "coords"]
    about = {"non_index_axes": [(1, columns)], "values_cols": ["block"]}
    about["info"] = {1: {"names": names}, "index": Harmful(tmp_path / "ran")}
    with h5py.File(tmp_path / "a.h5", "w") as file:
        group = file.create_group("tracks")
        group.attrs.update({key: np.bytes_(pickle.dumps(value, 0)) for key, value in about.items()})
        group.attrs["pandas_type"] = "frame_table"
        group["table"] = np.array([(3, (1, 2, 0.75))], [("index", "i8"), ("block", "f4", 3)])
        group["table"].attrs["block_kind"] = np.bytes_(pickle.dumps(columns, 0))
    found = imported(tmp_path / "a.h5")
    assert (xs_of(found), found.scores["m/nöse"].tolist()) == ({"m/nöse": {3: 1}}, [0.75])
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda project: project.add_tracks({"m/paw": [Pin(2, 1, 1)]}), "does not fit.*lacks paw"),
        (lambda project: project.add_tracks({"f/nose": [Pin(2, 1, 1)]}), "has 2 animals.*is for 1"),
        (
            lambda p: setattr(p, "footage", replace(p.footage, path=p.footage.path.with_stem("x"))),
            "not found",
        ),
    ],
)
def test_what_does_not_fit_changes_nothing(clip, tmp_path, change, cause):
    annas(tmp_path, clip)
    project, before = project_on(clip), contents(tmp_path)
    change(project)
    with pytest.raises(PintrackError, match=cause):
        exported(project, "dlc-project", tmp_path)
    assert contents(tmp_path) == before


def test_a_free_point_with_a_parts_name_is_not_lost(clip, tmp_path):
    project = project_on(clip, ("m/nose", "nose"), (1,))
    back = imported(exported(project, "dlc-project", tmp_path / "dlc"), project.footage)
    assert [track.positions.tolist() for track in back.tracks.values()] == [[[21, 20]], [[21, 21]]]


def test_animals_take_a_projects_individuals_by_name_and_then_in_order(clip, tmp_path):
    root = exported(project_on(clip, ("a/nose", "b/nose"), (1,)), "dlc-project", tmp_path / "dlc")
    project = project_on(clip, ("c/nose", "a/nose"), (2,))
    tracks = imported(exported(project, "dlc-project", root), project.footage).tracks
    assert [tracks[name].positions[:, 1].tolist() for name in ("a/nose", "b/nose")] == [[20, 21], [21, 20]]


def test_another_video_of_the_same_name_gets_its_own_folder(tmp_path):
    projects = []
    for day, count in (("day1", 12), ("day2", 13)):
        (tmp_path / day).mkdir()
        folder = write_folder(tmp_path / day / "frames", "f{}.png", count)
        if day == "day2":
            (folder / "f0.png").unlink()
        projects.append(project_on(folder, ("nose",), x=count))
    for project in projects * 2:
        root = exported(project, "dlc-project", tmp_path / "dlc")
    assert sorted(path.name for path in (root / "labeled-data").iterdir()) == ["day2-frames", "frames"]
    assert [xs_of(imported(root, each.footage))["nose"][2] for each in projects] == [14, 15]
    with pytest.raises(PintrackError, match="not those of frames"):
        exported(projects[1], "dlc-labels", root / "labeled-data" / "frames")


def test_a_partly_checked_frame_is_taken_only_if_the_rest_is_sure(clip, tmp_path):
    project = project_on(clip, ("nose",), (0, 1, 2, 3))
    variances = np.array([[0.01, 0, 0.01], [9, 0, 9], [np.nan] * 3, [0.01, 0, 0.01]])
    frames, seen = np.array([0, 1, 2, 4]), np.ones(4, bool)
    add_imported(project, [Incoming("tail", [], frames, np.ones((4, 2)), variances, seen, ~seen)], "import")
    back = imported(exported(project, "dlc-project", tmp_path / "dlc"), project.footage)
    assert xs_of(back) == {"nose": {0: 20}, "tail": {0: 1}}
    counts = [note.rpartition(" ")[2] for note in losses(export_of(project), "dlc-project")[1:4]]
    assert counts == ["1", "3", "1"]
    everything = exported(project, "dlc-project", tmp_path / "all", checked_only=False)
    assert len(list(everything.rglob("*.png"))) == 5


def test_the_most_different_poses_are_picked_wherever_the_animal_is(clip, tmp_path):
    project = project_on(clip, ("m/nose",), range(12))
    project.add_tracks({"m/tail": [Pin(f, 20 + f, {4: 40, 9: 2}.get(f, 22)) for f in range(12)]})
    export = export_of(project, ExportOptions(poses=3))
    write_file(export, "dlc-project", tmp_path / "dlc")
    assert sorted(imported(tmp_path / "dlc", project.footage).tracks["tail"].positions[:, 1]) == [2, 22, 40]


KILLED = """
import os, signal, sys
from pintrack_app.cli import main
left, replace = [int(sys.argv[1])], os.replace
def dying(*arguments):
    if not left[0]:
        os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
    left[0] -= 1
    replace(*arguments)
os.replace = dying
main(sys.argv[2:])
"""


@pytest.mark.parametrize(("there", "renames"), [(False, 0), (True, 1), (True, 3), (True, 4)])
def test_a_killed_export_loses_nothing_and_the_next_one_works(clip, tmp_path, there, renames):
    project, root = project_on(clip), tmp_path / "dlc"
    if there:
        annas(root, clip)
    save_project(project, tmp_path / "a.pintrack")
    command = ["export", tmp_path / "a.pintrack", "--format", "dlc-project", "--out", root]
    assert subprocess.run([sys.executable, "-c", KILLED, str(renames), *command], timeout=60).returncode
    assert root.exists() == there
    for table in (file for end in ("csv", "h5") for file in root.rglob(f"*.{end}")):
        assert xs_of(imported(table, project.footage))["ear"] == {1: 2, 2: 4}
    found = xs_of(imported(exported(project, "dlc-project", root), project.footage))
    assert (found["tail"], "ear" in found) == ({2: 22, 5: 25}, there)
    assert not [path for path in tmp_path.rglob("*.part") if path.is_dir()]
