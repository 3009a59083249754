"""Tracker's files, through `pintrack import`."""

import shutil
from pathlib import Path

import av
import numpy as np
import pytest

from pintrack import PintrackError
from pintrack.api.exchange import import_tracker
from pintrack.formats.osp import tabs
from pintrack.project import load_project
from pintrack.project.work_range import work_range
from pintrack.project.world import World
from pintrack_app.cli import main
from tests.footage.media import numbers_in, write_folder, write_video
from tests.formats.helpers import imported, reference
from tests.formats.tabs import axes, java, mass, packed, tab


@pytest.fixture(scope="module")
def video(tmp_path_factory):
    return write_video(tmp_path_factory.mktemp("video") / "clip.mp4").read_bytes()


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")


def opened(path, *options):
    Path("a.pintrack").unlink(missing_ok=True)
    assert main(["import", str(path), "--project", "a.pintrack", *options]) == 0
    return load_project("a.pintrack")


def real(project, track=0):
    return World(project).trajectory(track).positions


def pixels(project):
    return np.array([(pin.x, pin.y) for pin in project.tracks[0].pins])


def test_an_archive_brings_its_video_scale_axes_time_and_clip(video, capsys):
    tracks = [mass("ball", {2: (30.5, 20.5), 4: (50.5, 40.5)}), java("Protractor", name="bend")]
    clip = {"startframe": 2, "stepsize": 2, "stepcount": 4}
    text = tab(tracks, keys={0: axes(angle=90)}, clip=clip, step=4, length_unit="\N{MICRO SIGN}m")
    project = opened(packed("a.trz", {"a.trk": text, "videos/clip.mp4": video}))
    assert project.footage.path.read_bytes() == video and work_range(project) == (2, 8)
    assert pixels(project).tolist() == [[30, 20], [50, 40]]
    assert real(project) == pytest.approx(np.array([[2, -1], [1, -2]])) and World(project).unit == "um"
    assert World(project).trajectory(0).times == pytest.approx([0.008, 0.016])
    assert "bend (Protractor)" in capsys.readouterr().err


def test_axes_that_vary_hold_until_the_next_key_frame(video):
    marks = dict.fromkeys((0, 3, 4, 9), (30.5, 20.5))
    text = tab([mass("a", marks)], keys={0: axes(), 4: axes(30.5, 60.5, 90, 10)})
    project = opened(packed("a.trz", {"a.trk": text, "clip.mp4": video}))
    assert real(project) == pytest.approx(np.array([[1, 2], [1, 2], [4, 0], [4, 0]]))


def test_marks_follow_a_video_that_was_stretched_when_packed(video):
    project = opened(packed("a.trz", {"a.trk": tab(size=(90, 64)), "clip.mp4": video}))
    assert pixels(project)[0] == pytest.approx([30.5 * 96 / 90 - 0.5, 20])
    assert real(project) == pytest.approx(np.array([[1, 2], [2, 1]]))


@pytest.mark.parametrize(
    ("rotation", "reverse", "shown"),
    [("CW", "false", (43.5, 30.5)), ("CCW", "true", (20.5, 30.5)), ("180", "false", (65.5, 43.5))],
)
def test_trackers_turning_of_the_picture_is_undone(video, rotation, reverse, shown):
    turned = java(
        "XuggleVideo", path="clip.mp4", filters=[java("RotateFilter", rotation=rotation, reverse=reverse)]
    )
    text = tab([mass("a", {0: shown})], turned, size=(96, 64) if rotation == "180" else (64, 96))
    project = opened(packed("a.trz", {"a.trk": text, "clip.mp4": video}))
    assert pixels(project)[0] == pytest.approx([30, 20])
    assert real(project)[0] == pytest.approx([(shown[0] - 10.5) / 20, (60.5 - shown[1]) / 20])


@pytest.mark.skipif(
    not hasattr(av.VideoStream, "set_display_rotation"), reason="this PyAV cannot write a turn"
)
def test_a_phones_video_that_tracker_showed_on_its_side():
    write_video(Path("clip.mp4"), prepare=lambda stream: stream.set_display_rotation(-90))
    Path("a.trk").write_text(tab())
    project = opened("a.trk")
    assert pixels(project)[0] == pytest.approx([43, 30]) and real(project)[0] == pytest.approx([1, 2])


def test_pictures_open_in_the_order_of_the_tab():
    files = {f"videos/{file.name}": file.read_bytes() for file in write_folder(Path("videos")).iterdir()}
    listed = java("ImageVideo", paths={n: f"videos\\f{9 - n}.png" for n in range(5)})
    Path("a.trk").write_text(tab(video=listed))
    Path("b.trk").write_text(tab(video=java("ImageVideo", path="videos/f7.png", sequence="true")))
    inner = {
        "a.trk": tab(video=java("ImageVideo", path="all.zip")),
        "all.zip": packed(Path("x"), files).read_bytes(),
    }
    for path, frames in (
        ("a.trk", [9, 8, 7, 6, 5]),
        ("b.trk", [7, 8, 9, 10, 11]),
        (packed("a.trz", {"a.trk": tab(video=listed), **files}), [9, 8, 7, 6, 5]),
        (packed("b.trz", inner), list(range(12))),
        (packed("c.trz", {"a.trk": tab(video=java("ImageVideo", path="f3.png")), **files}), [3] * 5),
    ):
        project = opened(path)
        with project.footage.open() as footage:
            assert numbers_in(footage) == frames and project.calibration.rate == 25


def test_of_several_tabs_the_first_with_marks_opens_unless_another_is_named(video, capsys):
    members = {"set.trk": java("TFrame"), "blank.trk": tab([]), "done.trk": tab(), "clip.mp4": video}
    assert len(opened(packed("a.trz", members)).tracks) == 1
    assert "other tabs besides 'done': 'blank'" in capsys.readouterr().err
    blank = opened("a.trz", "--video", "blank")
    assert not blank.tracks and blank.calibration.scales == pytest.approx((0.05, 0.05))


def test_an_older_tab_with_shifted_frames_autotracked_marks_and_one_outside(write):
    marks = {0: (5, 5), 1: (6, 6), 2: (-9, 7), 11: (8, 8)}
    text = tab([mass("a", marks, keyFrames=["{0,2}"])], keys={0: axes(scale=1)}, clip={"frameshift": 1})
    found = imported(write(text.replace("length_unit", "version"), "a.xml"), reference())
    assert found.tracks["a"].frames.tolist() == [1, 2, 3] and found.calibration.position_unit == "px"
    assert found.tracks["a"].sources.tolist() == ["pin", "tracked", "accepted"]


def test_a_project_keeps_its_own_scale(video, capsys):
    before = opened(packed("a.trz", {"a.trk": tab(), "clip.mp4": video})).calibration
    Path("b.trk").write_text(tab(keys={0: axes(scale=5)}))
    assert main(["import", "b.trk", "--project", "a.pintrack"]) == 0
    assert load_project("a.pintrack").calibration == before and "keeps its own" in capsys.readouterr().err


def test_nothing_is_unpacked_outside_its_folder_or_besides_the_video(video, tmp_path):
    text = tab(video=java("XuggleVideo", path="../../clip.mp4"))
    import_tracker(packed("a.trz", {"a.trk": text, "../../clip.mp4": video, "../x.html": "x"}), "a.pintrack")
    made = {file for file in tmp_path.rglob("*") if file.is_file()} - set(Path.cwd().glob("a.*"))
    assert [(file.parent.parent, file.name) for file in made] == [(Path.cwd(), "clip.mp4")]
    with pytest.raises(PintrackError, match="already exists"):
        import_tracker("a.trz", "a.pintrack")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"clip.mp4": None}, "its video clip.mp4 is not in it"),
        ({"clip.mp4": b"not a video"}, "clip.mp4 cannot be used"),
        ({"clip.mp4": bytes(2_000_000)}, "the limit is"),
        ({"a.trk": None}, "holds no tab"),
        ({"a.trk": tab(video="")}, "without a video"),
        ({"a.trk": tab()[:-40]}, "not sound XML"),
        ({"a.trk": '<!DOCTYPE a [<!ENTITY b "c">]><a/>'}, "DOCTYPE"),
        ({"a.trk": tab([mass("a", {0: ("one", 2)})])}, "x is 'one'"),
        ({"a.trk": tab([mass("a", {5000: (1, 2)})])}, "past the end"),
        ({"a.trk": tab(keys={0: axes(scale=0)})}, "its scale is 0"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_archive_gets_one_line_and_leaves_nothing(video, capsys, monkeypatch, change, cause):
    monkeypatch.setattr(tabs, "SMALL", 1000)
    members = {"a.trk": tab(), "clip.mp4": video} | change
    packed("a.trz", {name: content for name, content in members.items() if content})
    assert main(["import", "a.trz", "--project", "a.pintrack"]) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert cause in line and "a.trz" in line and list(Path().iterdir()) == [Path("a.trz")]


def test_trackers_own_examples(shared):
    folder = shared / "formats" / "tracker"
    ball = World(opened(folder / "BallToss.trz")).trajectory(0)
    assert 2 * np.polyfit(ball.times, ball.positions[:, 1], 2)[0] == pytest.approx(-10.27, abs=0.005)
    carts = opened(shutil.copy(folder / "two-carts.trz", "carts.zip"))
    assert real(carts)[0] == pytest.approx([6 / 613.5, 202 / 613.5])
    with carts.footage.open() as footage:
        x, y = pixels(carts)[-1].round().astype(int)
        assert footage.read(14)[y, x, 0] > 120  # the yellow dot on the green cart
    [old] = imported(folder / "old.trk", reference(665, 404, 720)).tracks.values()
    assert (len(old), old.frames[0]) == (174, 257)
