"""DeepLabCut, pandas and sleap-io on our projects, tables and skeletons, and we on theirs."""

import pickle
from pathlib import Path

import numpy as np
import pytest

from pintrack import Skeleton
from pintrack.formats.deeplabcut.parts import read_parts
from pintrack.formats.skeletons import read_skeleton
from pintrack.project import save_project
from pintrack.project.animals import set_skeleton
from pintrack_app.cli import main
from tests.footage.media import number_on, write_folder, write_video
from tests.formats.helpers import example, exported, imported, xs_of
from tests.formats.test_dlc_project import project_on

MOUSE = Skeleton(("tail", "ear", "nose"), (("nose", "ear"), ("ear", "tail")))
FRAMES = range(1, 11)
ANIMALS = pytest.mark.parametrize("animals", [["m"], ["m", "f"]], ids=["one", "several"])


def saved(footage, animals, path, frames=FRAMES, free=()):
    """Part number n of all is at (20 + frame, 20 + n)."""
    names = [f"{animal}/{part}" for animal in animals for part in MOUSE.parts]
    set_skeleton(project := project_on(footage, [*names, *free], frames), MOUSE)
    save_project(project, path)
    return str(path)


def two_projects(tmp_path, animals, free=()):
    """A video and a folder, of one name."""
    footages = write_video(tmp_path / "clip.mp4", frames=range(12)), write_folder(tmp_path / "clip")
    return [saved(each, animals, tmp_path / f"{n}.pintrack", free=free) for n, each in enumerate(footages)]


def learnt(root):
    """Build the training set, and list each picture's frame and points as DeepLabCut's loader gives them."""
    import cv2
    import deeplabcut
    from deeplabcut.pose_estimation_pytorch import DLCLoader

    deeplabcut.create_training_dataset(str(root / "config.yaml"), userfeedback=False)
    loader, found = DLCLoader(root / "config.yaml", shuffle=1), []
    for mode in ("train", "test"):
        data = loader.load_data(mode)
        for image in data["images"]:
            own = [each["keypoints"] for each in data["annotations"] if each["image_id"] == image["id"]]
            points = np.concatenate([np.reshape(each, (-1, 3)) for each in own])
            found.append(
                (number_on(cv2.imread(str(image["file_name"]))), points[points[:, 2] > 0, :2].tolist())
            )
    return sorted(found)


def wanted(frames, count):
    return [(frame, [[20 + frame, 20 + number] for number in range(count)]) for frame in frames]


@ANIMALS
def test_deeplabcut_builds_a_training_set_from_a_new_project(tmp_path, animals):
    import deeplabcut

    root, projects = tmp_path / "dlc", two_projects(tmp_path, animals, ["feeder"])
    for _ in range(2):
        assert main(["export", *projects, "--format", "dlc-project", "--out", str(root)]) == 0
    assert learnt(root) == sorted(wanted(FRAMES, 3 * len(animals) + 1) * 2)
    config = deeplabcut.auxiliaryfunctions.read_config(root / "config.yaml")
    assert config["multianimalproject"] == (len(animals) > 1)
    assert tuple(map(tuple, config["skeleton"])) == MOUSE.edges


@ANIMALS
def test_deeplabcut_builds_a_training_set_after_we_add_to_its_own_project(tmp_path, animals):
    import deeplabcut
    import pandas as pd

    clip, several = write_video(tmp_path / "clip.mp4", frames=range(12)), len(animals) > 1
    config = deeplabcut.create_new_project("t", "anna", [str(clip)], str(tmp_path), True, multianimal=several)
    edits = {"multianimalbodyparts" if several else "bodyparts": list(MOUSE.parts), "numframes2pick": 3}
    deeplabcut.auxiliaryfunctions.edit_config(config, edits)
    deeplabcut.extract_frames(config, "automatic", "uniform", userfeedback=False)
    root = Path(config).parent
    pictures = sorted((root / "labeled-data" / "clip").glob("*.png"))
    theirs, count = [int(picture.stem[3:]) for picture in pictures], 3 * len(animals)
    levels = {"scorer": ["anna"], "individuals": [f"individual{n}" for n in (1, 2, 3)]}
    levels = (levels if several else {"scorer": ["anna"]}) | {"bodyparts": MOUSE.parts, "coords": ["x", "y"]}
    columns = pd.MultiIndex.from_product(list(levels.values()), names=list(levels))
    table = pd.DataFrame(np.nan, pd.MultiIndex.from_tuples([each.parts[-3:] for each in pictures]), columns)
    table.iloc[:, : 2 * count] = np.reshape(
        [points for _, points in wanted(theirs, count)], (len(theirs), -1)
    )
    table.to_hdf(pictures[0].with_name("CollectedData_anna.h5"), key="df_with_missing")

    ours = [frame for frame in FRAMES if frame not in theirs[1:]]
    projects = [saved(clip, animals, tmp_path / "a.pintrack", ours)]
    projects.append(saved(write_folder(tmp_path / "frames"), animals, tmp_path / "b.pintrack"))
    assert main(["export", *projects, "--format", "dlc-project", "--out", str(root)]) == 0
    assert sorted(folder.name for folder in (root / "labeled-data").iterdir()) == ["clip", "frames"]
    assert learnt(root) == sorted(wanted({*ours, *theirs}, count) + wanted(FRAMES, count))


def test_we_undo_the_crop_with_which_deeplabcut_extracts_frames(tmp_path):
    import deeplabcut

    clip = write_video(tmp_path / "clip.mp4", frames=range(12))
    config = deeplabcut.create_new_project("t", "anna", [str(clip)], str(tmp_path), True)
    [video] = deeplabcut.auxiliaryfunctions.read_config(config)["video_sets"]
    edits = {"video_sets": {video: {"crop": "10, 90, 4, 60"}}, "numframes2pick": 3, "bodyparts": ["nose"]}
    deeplabcut.auxiliaryfunctions.edit_config(config, edits)
    deeplabcut.extract_frames(config, "automatic", "uniform", crop=True, userfeedback=False)
    root = Path(config).parent
    frame = int(next((root / "labeled-data" / "clip").glob("*.png")).stem[3:])
    project = project_on(clip, ["nose"], [frame])
    [table] = exported(project, "dlc-project", root).glob("labeled-data/clip/*.h5")
    assert read_parts(table).positions.tolist() == [[[10 + frame, 16]]]
    assert xs_of(imported(table, project.footage)) == {"nose": {frame: 20 + frame}}


@pytest.mark.parametrize("names", [("nöse", "tail"), ("m/nose", "feeder")], ids=str)
def test_pandas_and_deeplabcut_read_our_predictions(tmp_path, names):
    import pandas as pd
    from deeplabcut.utils.auxiliaryfunctions import load_analyzed_data

    project = example(names=names)
    exported(project, "dlc-h5", tmp_path / "clipDLC_a.h5", scorer="DLC_a")
    table = load_analyzed_data(tmp_path, "clip", "DLC_a")[0]
    twin = exported(project, "dlc", tmp_path / "twin.csv", scorer="DLC_a")
    levels = list(range(table.columns.nlevels))
    pd.testing.assert_frame_equal(table, pd.read_csv(twin, header=levels, index_col=0), atol=1e-4)


@pytest.mark.parametrize("kind", [float, "float32", object, "mixed"])
@pytest.mark.parametrize("layout", [{"format": "fixed"}, {"format": "table", "complevel": 5}], ids=str)
@pytest.mark.parametrize("names", [("nöse", "tail"), ("m/nose", "feeder")], ids=str)
@pytest.mark.filterwarnings("ignore::pandas.errors.PerformanceWarning")
def test_we_read_the_tables_that_pandas_writes(tmp_path, names, layout, kind):
    import pandas as pd

    ours = exported(example(names=names), "dlc-h5", tmp_path / "ours.h5")
    table = pd.read_hdf(ours)
    table = table.astype({table.columns[1]: "float32"} if kind == "mixed" else kind)
    if kind is object and layout["format"] == "table":
        table = table.infer_objects()  # that layout holds no objects
    table.to_hdf(tmp_path / "theirs.h5", key="tracks", **layout)
    theirs, ours = read_parts(tmp_path / "theirs.h5"), read_parts(ours)
    assert (theirs.names, theirs.keys.tolist()) == (list(names), list(range(12)))
    np.testing.assert_allclose(theirs.positions, ours.positions, atol=1e-5)
    np.testing.assert_allclose(theirs.likelihoods, ours.likelihoods, atol=1e-5)


def test_we_read_the_crop_from_deeplabcuts_record_of_an_analysis(tmp_path):
    from deeplabcut.core.config import ProjectConfig
    from ruamel.yaml import YAML

    about = {"cropping": True, "cropping_parameters": YAML().load("[5, 50, 07, 60]"), "cfg": ProjectConfig()}
    table = exported(example(), "dlc", tmp_path / "clipDLC_a.csv")
    (tmp_path / "clipDLC_a_meta.pickle").write_bytes(pickle.dumps({"data": about}, pickle.HIGHEST_PROTOCOL))
    assert imported(table).tracks["nose"].positions[0].tolist() == [15.25, 27.5]


@ANIMALS
def test_sleap_io_returns_every_part_of_every_animal_with_the_edges(tmp_path, animals):
    import sleap_io

    projects, out = two_projects(tmp_path, animals), str(tmp_path / "out.slp")
    assert main(["export", *projects, "--format", "sleap", "--out", out]) == 0
    labels = sleap_io.load_slp(out)
    assert (tuple(labels.skeleton.node_names), tuple(labels.skeleton.edge_names)) == (
        MOUSE.parts,
        MOUSE.edges,
    )
    assert all([each.track.name for each in frame.user_instances] == animals for frame in labels)
    found = [(number_on(frame.image), frame.numpy().reshape(-1, 2).tolist()) for frame in labels]
    assert found == wanted(FRAMES, 3 * len(animals)) * 2
    assert [labels.videos.index(frame.video) for frame in labels] == [0] * 10 + [1] * 10


@pytest.mark.parametrize("embed", [False, True])
def test_we_read_the_slp_that_sleap_io_writes(tmp_path, embed):
    import sleap_io as sio

    clip = write_video(tmp_path / "clip.mp4", frames=range(12))
    videos = [
        sio.load_video(str(path)) for path in (write_video(tmp_path / "other.mp4", frames=range(12)), clip)
    ]
    skeleton = sio.Skeleton(list(MOUSE.parts), edges=list(MOUSE.edges), symmetries=[("tail", "nose")])
    points = np.array([[1.0, 2], [np.nan, np.nan], [5, 6]])
    guess = sio.PredictedInstance.from_numpy(
        points, skeleton, point_scores=np.array([0.75, 0, 0.25]), score=1
    )
    other = sio.PredictedInstance.from_numpy(points, skeleton, point_scores=np.ones(3), score=1)
    label = sio.Instance.from_numpy(points + 10, skeleton, from_predicted=other)
    frames = [(0, 1, [sio.Instance.from_numpy(points, skeleton)]), (1, 3, [guess]), (1, 7, [other, label])]
    labels = sio.Labels([sio.LabeledFrame(videos[video], *rest) for video, *rest in frames])
    labels.save(str(tmp_path / "a.slp"), embed="all" if embed else False)
    found = imported(tmp_path / "a.slp")
    assert (xs_of(found), found.skeleton) == ({"tail": {3: 1, 7: 11}, "nose": {3: 5, 7: 15}}, MOUSE)
    assert [scores[0] for scores in found.scores.values()] == [0.75, 0.25]


@pytest.mark.parametrize("ending", ["json", "yaml"])
def test_we_read_the_skeletons_that_sleap_io_writes(tmp_path, ending):
    import sleap_io as sio

    random, path = np.random.default_rng(0), tmp_path / f"skeleton.{ending}"
    for _ in range(30):
        parts = tuple(random.permutation(list("abcdefg")).tolist())
        pairs = [(one, other) for one in parts for other in parts if one < other]
        edges = tuple(pairs[index] for index in random.permutation(len(pairs))[: random.integers(8)])
        sio.save_skeleton(sio.Skeleton(list(parts), edges=list(edges), symmetries=[("a", "b")]), str(path))
        assert read_skeleton(path) == Skeleton(parts, edges)
