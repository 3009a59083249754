"""Other projects' readers on our exports. They are heavy, so only `python3 run.py readers` runs this file."""

import numpy as np
import pytest

import pintrack
from pintrack.project import FootageReference
from tests.footage.media import number_on, write_folder, write_video
from tests.formats.helpers import example, expected, exported, imported, points_of

ANIMALS = ("mouse 1/nose", "mouse 2/tail")


def places(names=("nose", "tail"), **holds):
    """Map name and frame to x, y and visible."""
    points = expected(names, **holds)
    return {(name, frame): point[:3] for name in points for frame, point in points[name].items()}


@pytest.fixture(params=["video", "folder"])
def footage(tmp_path, request):
    video = request.param == "video"
    path = (
        write_video(tmp_path / "clip.mp4", frames=range(12)) if video else write_folder(tmp_path / "frames")
    )
    with pintrack.open_footage(path) as opened:
        return FootageReference.of(opened)


def from_movement(poses, several):
    found = {}
    individuals, keypoints = (next(d for d in poses.dims if d.startswith(word)) for word in ("indiv", "keyp"))
    for animal in poses[individuals].values:
        for part in poses[keypoints].values:
            one = poses.sel({individuals: animal, keypoints: part})
            for frame, ((x, y), score) in enumerate(
                zip(one.position.values, one.confidence.values, strict=True)
            ):
                if not np.isnan(x):
                    found[f"{animal}/{part}" if several else part, frame] = (x, y, score != 0)
    return found


@pytest.mark.parametrize("names", [("nose", "tail"), ANIMALS])
@pytest.mark.parametrize("file", ["out.csv", "out.h5"])
def test_movement_reads_deeplabcut_predictions(tmp_path, names, file):
    from movement.io import load_poses

    poses = load_poses.from_dlc_file(exported(example(names=names), "dlc", tmp_path / file, first=1))
    assert poses.sizes["time"] == 12
    assert from_movement(poses, names == ANIMALS) == {k: v for k, v in places(names).items() if k[1] >= 1}


@pytest.mark.parametrize("names", [("nose", "tail"), ANIMALS])
@pytest.mark.parametrize("file", ["theirs.csv", "theirs.h5"])
def test_we_read_the_deeplabcut_predictions_that_movement_writes(tmp_path, names, file):
    from movement.io import load_poses, save_poses

    poses = load_poses.from_dlc_file(exported(example(names=names), "dlc", tmp_path / "ours.csv"))
    save_poses.to_dlc_file(poses, tmp_path / file, split_individuals=names != ANIMALS)
    [path] = tmp_path.glob("theirs*")
    assert points_of(imported(path).tracks) == expected(names, role="estimates")


def from_sleap(labels):
    found = {}
    for frame in labels:
        for instance in [*frame.predicted_instances, *frame.user_instances]:
            for point in instance.points:
                if not np.isnan(point["xy"][0]):
                    name = f"{instance.track.name}/{point['name']}" if instance.track else point["name"]
                    found[name, frame.frame_idx] = (*point["xy"], point["visible"])
    return found


@pytest.mark.parametrize("names", [("nose", "tail"), ANIMALS])
def test_sleap_io_reads_deeplabcut_labels(footage, tmp_path, names):
    import sleap_io

    (tmp_path / "labeled-data").mkdir()
    folder = exported(example(footage, names), "dlc-labels", tmp_path / "labeled-data" / "walk")
    labels = sleap_io.load_dlc(str(folder / "CollectedData_pintrack.csv"))
    # It numbers the pictures from 0, so ask each which frame it shows.
    frames = {each.frame_idx: number_on(each.image) for each in labels}
    assert sorted(frames.values()) == [0, 1, 2, 3, 7]
    found = {(name, frames[index]): point for (name, index), point in from_sleap(labels).items()}
    assert found == places(names, hidden=False)


def test_sleap_io_finds_the_points_and_the_footage(footage, tmp_path):
    import sleap_io

    labels = sleap_io.load_slp(exported(example(footage, ANIMALS), "sleap", tmp_path / "out.slp"))
    assert from_sleap(labels) == places(ANIMALS)
    assert [number_on(each.image) for each in labels] == [0, 1, 2, 3, 4, 7]
    assert sum(len(each.user_instances) for each in labels) == 2


def test_pycocotools_reads_and_scores_keypoints(tmp_path):
    from pycocotools.coco import COCO
    from pycocotools.cocoeval import COCOeval

    coco, found = COCO(exported(example(names=ANIMALS), "coco", tmp_path / "out.json")), {}
    for each in coco.loadAnns(coco.getAnnIds()):
        triples = np.reshape(each["keypoints"], (-1, 3))
        assert each["num_keypoints"] == (triples[:, 2] > 0).sum()
        for part, (x, y, flag) in zip(coco.cats[each["category_id"]]["keypoints"], triples, strict=True):
            if flag:
                found[f"{each['track_name']}/{part}", coco.imgs[each["image_id"]]["id"]] = (x, y, flag == 2)
    assert found == places(ANIMALS)
    keys = ("image_id", "category_id", "keypoints")
    results = [{"score": 1, **{key: each[key] for key in keys}} for each in coco.anns.values()]
    scoring = COCOeval(coco, coco.loadRes(results), "keypoints")
    scoring.params.kpt_oks_sigmas = np.full(2, 0.05)
    for step in (scoring.evaluate, scoring.accumulate, scoring.summarize):
        step()
    assert scoring.stats[0] == pytest.approx(1)


def test_motmetrics_reads_boxes_around_the_points(tmp_path):
    import motmetrics

    boxes = motmetrics.io.loadtxt(exported(example(), "mot", tmp_path / "out.txt"), fmt="mot16")
    found = {
        (track, frame - 1): (box.X + box.Width / 2, box.Y + box.Height / 2, box.Visibility == 1)
        for (frame, track), box in boxes.iterrows()
    }
    assert (len(boxes), found) == (8, places((1, 2)))


def test_datumaro_reads_cvat(tmp_path):
    import datumaro

    dataset = datumaro.Dataset.import_from(
        str(exported(example(), "cvat", tmp_path / "annotations.xml")), "cvat"
    )
    found, outside = {}, []
    for item in dataset:
        for shape in item.annotations:
            about, (x, y) = shape.attributes, shape.points
            assert about["keyframe"]
            key = (("nose", "tail")[about["track_id"]], item.attributes["frame"])
            assert about["name"] == key[0]
            if about["outside"]:
                outside.append(key)
            else:
                found[key] = pytest.approx((x - 0.5, y - 0.5, not about["occluded"]), abs=0.0051)  # it rounds
    assert found == {key: point for key, point in places().items() if key != ("nose", 4)}
    assert sorted(outside) == [("nose", 4), ("nose", 5), ("nose", 8), ("tail", 1), ("tail", 4)]


@pytest.mark.parametrize("form", ["instances", "frames", "points", "matlab", "standard"])
def test_we_read_the_tables_and_arrays_that_sleap_io_writes(tmp_path, form):
    import sleap_io

    labels = sleap_io.load_slp(
        str(exported(example(names=ANIMALS), "sleap", tmp_path / "ours.slp")), open_videos=False
    )
    if form in ("matlab", "standard"):
        sleap_io.save_analysis_h5(labels, path := tmp_path / "theirs.h5", preset=form)
    else:
        sleap_io.save_csv(labels, path := tmp_path / "theirs.csv", format=form)
    points = points_of(imported(path).tracks)
    found = {(name, frame): point[:3] for name in points for frame, point in points[name].items() if point[2]}
    assert found == places(ANIMALS, hidden=False)
    assert [points[ANIMALS[0]][frame][3] for frame in (0, 1)] == ["pin", "tracked"]
