"""A file with several videos gives only the labels of the one that is meant."""

import json

import numpy as np
import pytest

import pintrack
from pintrack import PintrackError, PintrackWarning
from pintrack.formats.catalogue import Undecided
from tests.footage.media import write_folder
from tests.formats.helpers import analysis_h5, coco_of, dlc_of, imported, reference, workbook, xs_of


def cvat_project(first, second):
    tasks = "".join(
        f"<task><id>{number}</id><name>{video.rpartition('/')[0]}</name><size>12</size>"
        f"<source>{video.rpartition('/')[2]}</source></task>"
        for number, video in enumerate((first, second))
    )
    tracks = "".join(
        f'<track id="{task}" label="nose" task_id="{task}"><points frame="{frame}" points="{x},5"/></track>'
        for task, frame, x in ((0, 2, 10.5), (1, 19, 20.5))
    )
    return f"<annotations><meta><project><tasks>{tasks}</tasks></project></meta>{tracks}</annotations>"


def slp(first, second, path):
    sio = pytest.importorskip("sleap_io", reason="the optional extra `sleap` is not installed")
    skeleton = sio.Skeleton(["nose"])
    frames = [
        sio.LabeledFrame(
            sio.Video(video, open_backend=False),
            frame,
            [sio.Instance.from_numpy(np.array([[x, 5.0]]), skeleton)],
        )
        for video, frame, x in ((first, 2, 10), (second, 7, 20))
    ]
    sio.save_slp(sio.Labels(frames), str(path))
    return path.read_bytes()


def stem(video):
    return video.removesuffix(".mp4")


# In each, the first video has x = 10 on frame 2, and the second x = 20 on frame 7.
FILES = {
    "csv": "track,frame,x,y,video\nnose,2,10,5,{}\nnose,7,20,5,{}\n".format,
    "mot": "video,frame,id,left,top,w,h\n{},3,1,10,5,2,2\n{},8,1,20,5,2,2\n".format,
    "sleap instances": "frame_idx,video_path,nose.x,nose.y\n2,{},10,5\n7,{},20,5\n".format,
    "sleap points": "frame_idx,node,x,y,video_path\n2,nose,10,5,{}\n7,nose,20,5,{}\n".format,
    "sleap frames": "frame_idx,video_path,inst0.track,inst0.nose.x,inst0.nose.y\n"
    "2,{},,10,5\n7,{},,20,5\n".format,
    "dlc": lambda a, b: dlc_of([f"{stem(a)}/img002.png", f"{stem(b)}/img007.png"]),
    "coco folders": lambda a, b: coco_of([f"{stem(a)}/img1/0002.jpg", f"{stem(b)}/img1/0007.jpg"]),
    "coco prefixes": lambda a, b: coco_of([f"{stem(a)}_frame_0002.jpg", f"{stem(b)}_frame_0007.jpg"]),
    "coco videos": lambda a, b: coco_of(
        [{"video_id": 1, "frame_id": 2}, {"video_id": 2, "frame_id": 7}],
        videos=[{"id": 1, "name": a}, {"id": 2, "name": b}],
    ),
    "cvat": cvat_project,
    "slp": None,
}


@pytest.fixture(params=FILES)
def two_videos(request, write, tmp_path):
    make = FILES[request.param] or (lambda *videos: slp(*videos, tmp_path / "made.slp"))
    return lambda *videos: write(make(*videos))


def only_track(path, footage, **options):
    found = imported(path, reference(path=footage), **options)
    assert any("passed over: 1" in note for note in found.notes)
    [track] = xs_of(found).values()
    return track


def test_the_video_is_the_one_named_like_the_footage_or_asked_for(two_videos):
    path = two_videos("lab/left.mp4", "lab/right.mp4")
    assert only_track(path, "/data/left.mp4") == {2: 10}
    assert only_track(path, "/data/right.avi") == {7: 20}
    assert only_track(path, "/data/left.mp4", video="right.mp4") == {7: 20}
    with pytest.raises(Undecided, match="no video 'top'"):
        imported(path, video="top")


def test_videos_of_one_name_are_told_apart_by_their_folders(two_videos):
    path = two_videos("day1/cam.mp4", "day2/cam.mp4")
    assert only_track(path, "/data/day1/cam.mp4") == {2: 10}
    assert only_track(path, "/data/day2/cam.mp4") == {7: 20}
    with pytest.raises(Undecided, match="several videos") as question:
        imported(path, reference(path="/data/day3/cam.mp4"))
    chosen = [only_track(path, "/data/day3/cam.mp4", video=video) for video in question.value.choices]
    assert chosen == [{2: 10}, {7: 20}]


def test_videos_of_one_path_can_each_be_chosen(write):
    path = write(cvat_project("a/clip.mp4", "a/clip.mp4"))
    with pytest.raises(Undecided) as question:
        imported(path)
    assert [only_track(path, "clip.mp4", video=video) for video in question.value.choices] == [
        {2: 10},
        {7: 20},
    ]


def test_another_videos_size_is_not_noted(write):
    sizes = [
        {"file_name": "clip/0002.png", "width": 96, "height": 64},
        {"file_name": "b/0007.png", "width": 9, "height": 9},
    ]
    assert not any("pictures of" in note for note in imported(write(coco_of(sizes))).notes)
    assert "pictures of 9 x 9" in imported(write(coco_of(sizes)), video="b").notes[0]


def test_the_only_video_is_taken_with_a_note_if_it_is_named_otherwise(write):
    for content in (dlc_of(["labeled-data/left/img002.png"]), analysis_h5(video="D:\\left")):
        assert "it was made on 'left', and is put on clip.mp4" in imported(write(content)).notes
    assert imported(write("track,frame,x,y\na,0,1,1\n"), video="left").notes == [
        "it names no video, so all of it is taken for 'left'"
    ]


def test_results_with_video_ids_ask_which(write):
    results = [{"image_id": n, "video_id": n, "keypoints": [10 * n, 5, 1], "score": 1} for n in (1, 2)]
    with pytest.raises(Undecided):
        imported(write(json.dumps(results)))
    assert only_track(write(json.dumps(results)), "clip.mp4", video="2") == {2: 20}


SHEETS = {"left": "track,frame,x,y\na,2,10,5\n", "right": "track,frame,x,y\na,7,20,5\n"}


def test_a_workbooks_sheets_may_be_videos(write):
    path = write(workbook(**SHEETS), "book.xlsx")
    assert only_track(path, "right.mp4") == only_track(path, "clip.mp4", video="right") == {7: 20}
    with pytest.raises(Undecided, match="several sheets: choose one of 'left', 'right'"):
        imported(path)


@pytest.mark.parametrize(
    "content",
    [workbook(**SHEETS), FILES["csv"]("left", "right").replace("nose", "a")],
    ids=["sheets", "rows"],
)
def test_points_and_truth_are_those_of_the_footage_too(write, tmp_path, content):
    with (
        pintrack.open_footage(write_folder(tmp_path / "right")) as footage,
        pytest.warns(PintrackWarning, match="besides 'right', passed over: 1"),
    ):
        assert pintrack.read_points(write(content), footage) == {"a": [pintrack.Pin(7, 20, 5)]}
    with pytest.raises(PintrackError, match="several videos or sheets, 'left', 'right': keep one"):
        pintrack.read_tracks(write(content))


def test_detections_of_several_videos_are_not_linked_as_one(write):
    with pytest.raises(PintrackError, match="several videos, 'a', 'b'"):
        pintrack.read_detections(write("video,frame,x,y\na,0,1,1\nb,0,2,2\n"))
