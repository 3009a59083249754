"""No export teaches a pose model that a part is absent because nobody checked it."""

import numpy as np
import pytest

import pintrack
from pintrack import Pin, PinKind, PintrackError
from pintrack.formats.catalogue import FORMATS, ExportOptions
from pintrack.formats.common.selection import export_of
from pintrack.formats.exporting import losses
from pintrack.project import FootageReference, Project
from pintrack.project.imported import add_imported
from tests.footage.media import write_folder
from tests.formats.helpers import exported, imported, points_of

# By frame: p is a pin, a accepted, t tracked, h a hidden pin, e an end, and . nothing.
NOSE, EAR = "pppppp.tp.p", "pathe...p.."
SOURCES = {"p": "1,pin", "a": "1,accepted", "t": "1,tracked", "h": "0,pin"}


@pytest.fixture(params=[("nose", "ear"), ("m/nose", "m/ear"), ("m/nose", "f/nose")], ids=str)
def project(request, tmp_path, write):
    with pintrack.open_footage(write_folder(tmp_path / "frames")) as opened:
        project = Project(FootageReference.of(opened))
    rows = (
        f"{name},{frame},{10 + frame},{y},{SOURCES[letter]}\n"
        for name, y, letters in zip(request.param, (10, 20), (NOSE, EAR), strict=True)
        for frame, letter in enumerate(letters)
        if letter in SOURCES
    )
    found = imported(write("track,frame,x,y,visible,source\n" + "".join(rows)), project.footage)
    found.ends[request.param[1]].append(EAR.index("e"))
    add_imported(project, found.incoming(), "import")
    return project


@pytest.fixture(params=[name for name, kind in FORMATS.items() if kind.trains])
def name(request, no_trial):
    return request.param


def test_only_frames_that_are_checked_whole_are_exported_as_checked(project, name, tmp_path):
    back = imported(exported(project, name, tmp_path / "out", checked_only=True), project.footage)
    # The ear is an estimate on 2 and untracked on 10. That it is hidden on 3 and gone on 4 and 5 is known.
    assert next(iter(back.tracks.values())).frames.tolist() == [0, 1, 3, 4, 5, 8]
    notes = losses(export_of(project, ExportOptions(checked_only=True)), name)
    assert "partly checked frames, left out lest a model learn the other parts as absent: 2" in notes


def test_an_end_before_the_first_exported_frame_still_counts(project, name, tmp_path):
    back = imported(exported(project, name, tmp_path / "out", checked_only=True, first=5), project.footage)
    assert next(iter(back.tracks.values())).frames.tolist() == [5, 8]


def test_frames_with_untracked_parts_are_noted(project, name):
    everything = ExportOptions(checked_only=False)
    assert any(
        "would learn as absent: 1; track those parts" in note
        for note in losses(export_of(project, everything), name)
    )


def test_nothing_is_written_if_no_frame_is_whole(project, name, tmp_path):
    with pytest.raises(PintrackError, match="no frame has all of these tracks checked"):
        exported(project, name, tmp_path / "out", checked_only=True, first=2, last=2)
    assert not (tmp_path / "out").exists()


def test_a_part_that_one_animal_lacks_is_noted(project):
    project.add_tracks({"a/tail": [Pin(0, 1, 1)], "b/paw": [Pin(0, kind=PinKind.HIDDEN)]})
    [note] = [note for note in losses(export_of(project), "coco") if note.startswith("parts that have no")]
    assert "a/paw" in note and "b/tail" in note


def test_sleap_gets_each_animal_once_and_trains_on_no_estimate(project, tmp_path):
    sio = pytest.importorskip("sleap_io", reason="the optional extra `sleap` is not installed")
    labels = sio.load_slp(path := exported(project, "sleap", tmp_path / "out.slp"), open_videos=False)
    points = labels.numpy()[2].reshape(-1, 2)
    assert points[~np.isnan(points[:, 0])].tolist() == [[12, 10], [12, 20]]
    assert [frame.frame_idx for frame in labels if frame.predicted_instances] == [2, 7]
    assert not any(frame.user_instances for frame in labels if frame.predicted_instances)
    sources = [rows[2][3] for rows in points_of(imported(path, project.footage).tracks).values()]
    assert sources == ["pin", "tracked"]
    assert losses(export_of(project), "sleap")[-1].endswith("does not train on them: 1")
