"""Which frame a labelled picture is."""

import shutil

import numpy as np
import pytest
from PIL import Image

import pintrack
from pintrack import PintrackError
from pintrack.project import FootageReference
from tests.footage.media import write_folder
from tests.formats.helpers import coco_of, dlc_of, example, exported, imported, xs_of

HASHES = ("0a1b2c3d4e5f60718293a4b5c6d7ef9a", "f9e8d7c6b5a40312aabbccddeeff0c4d")


def cvat_of(names):
    images = (
        f'<image id="{index}" name="{name}"><points label="nose" points="{10 * index + 10.5},5"/></image>'
        for index, name in enumerate(names)
    )
    return f"<annotations>{''.join(images)}</annotations>"


@pytest.fixture(params=[coco_of, dlc_of, cvat_of])
def labels(request, write):
    return lambda *names: write(request.param(names))


def reference_to(path):
    with pintrack.open_footage(path) as opened:
        return FootageReference.of(opened)


@pytest.mark.parametrize(
    "names",
    [
        ("img002.png", "img011.png"),
        (f"clip_mp4-0002_jpg.rf.{HASHES[0]}.jpg", f"clip_mp4-0011_jpg.rf.{HASHES[1]}.jpg"),
        ("8f3a90c1-frame_2.png", "00b7e5d4-frame_11.png"),
        (f"0002_{HASHES[0]}.png", f"0011_{HASHES[1]}.png"),
        ("0002-123e4567-e89b-12d3-a456-426614174000.png", "0011-123e4567-e89b-12d3-a456-426614174001.png"),
        ("frame2_cam1.png", "frame11_cam1.png"),
        ("face0002.png", "face0011.png"),
        ("t2_z5.png", "t11_z5.png"),
        ("20240101_0002_640x480.png", "20240101_0011_640x480.png"),
        ("frame0002_take001.png", "frame0011_take001.png"),
    ],
    ids=lambda names: names[0][:20],
)
def test_the_number_that_counts_the_frames_is_found_and_reported(labels, names):
    found = imported(labels(*names))
    assert xs_of(found) == {"nose": {2: 10, 11: 20}}
    assert f"{names[0]} is frame 2 and {names[1]} is frame 11" in found.notes[-1]


@pytest.mark.parametrize(
    ("names", "cause"),
    [
        ([f"{each}.png" for each in HASHES], "no frame number in the picture's name"),
        (["img002.png", "img012.png"], "'img012.png' would be frame 12, past the end"),
        ([f"img002_png.rf.{each}.jpg" for each in HASHES], "would both be frame 2"),
    ],
)
def test_a_number_that_cannot_be_the_frame_is_refused(labels, names, cause):
    with pytest.raises(PintrackError, match=cause):
        imported(labels(*names))


def test_a_picture_for_each_frame_may_be_numbered_from_1(write):
    found = imported(write(dlc_of([f"{number:04}.png" for number in range(1, 13)]).replace("0,5", ",5")))
    assert xs_of(found) == {"nose": {frame: frame + 1 for frame in range(12)}}
    assert "-1 since there is one for each frame" in found.notes[-1]


def test_a_folders_pictures_go_by_name_even_if_some_were_deleted(labels, tmp_path):
    folder = write_folder(tmp_path / "walk", "img{:03}.png", 9)
    for name in ("img000.png", "img002.png"):
        (folder / name).unlink()
    found = imported(labels("img001.png", "img002.png", "img005.png"), reference_to(folder))
    assert xs_of(found) == {"nose": {0: 10, 3: 30}}
    assert found.notes[0] == "pictures that walk lacks, passed over: img002.png"
    with pytest.raises(PintrackError, match=r"no points; .*img002\.png"):
        imported(labels("img002.png"), reference_to(folder))


@pytest.fixture
def extracted(tmp_path):
    """Footage, and a way to put one of its frames beside the labels."""
    footage = reference_to(write_folder(tmp_path / "frames"))
    return footage, lambda frame, name: shutil.copy(footage.path / f"f{frame}.png", tmp_path / name)


@pytest.mark.parametrize("shift", [0, -1, 1])
def test_the_pictures_themselves_show_where_their_numbers_start(labels, extracted, shift):
    footage, extract = extracted
    for number in (2, 7):
        extract(number + shift, f"img00{number}.png")
    found = imported(labels("img002.png", "img007.png"), footage)
    assert xs_of(found) == {"nose": {2 + shift: 10, 7 + shift: 20}}
    assert ("the pictures themselves show" in found.notes[-1]) == bool(shift)
    assert not any("does not look like" in note for note in found.notes)


@pytest.mark.parametrize(
    ("size", "note"),
    [((50, 40), "it was made on pictures of 50 x 40"), ((96, 64), "img002.png does not look like its frame")],
)
def test_a_picture_that_is_cropped_or_of_something_else_is_noted(labels, extracted, tmp_path, size, note):
    Image.new("L", size).save(tmp_path / "img002.png")
    found = imported(labels("img002.png"), extracted[0])
    assert found.notes[0].startswith(note)
    assert xs_of(found) == {"nose": {2: 10}}


def test_our_own_labelled_data_passes_the_check(extracted, tmp_path):
    folder = exported(example(extracted[0]), "dlc-labels", tmp_path / "img")
    [note] = imported(folder, extracted[0]).notes
    assert note.endswith("counted from 0: img000.png is frame 0 and img007.png is frame 7")


def test_sleaps_frames_count_only_the_pictures_that_it_lists(tmp_path):
    sio = pytest.importorskip("sleap_io", reason="the optional extra `sleap` is not installed")
    names = ["clip/img002.png", "clip/img007.png"]
    about = {"shape": [2, 40, 50, 1], "filename": names[0], "filenames": names}
    video = sio.Video(names, backend_metadata=about, open_backend=False)
    instance = sio.Instance.from_numpy(np.array([[10.0, 5]]), sio.Skeleton(["nose"]))
    sio.save_slp(sio.Labels([sio.LabeledFrame(video, 1, [instance])]), str(tmp_path / "a.slp"))
    found = imported(tmp_path / "a.slp")
    assert xs_of(found) == {"nose": {7: 10}}
    assert "pictures of 50 x 40" in found.notes[0]
