"""Finding, linking and correcting many targets, by mouse and keys."""

import numpy as np
import pytest
import tifffile
from PySide6.QtTest import QTest

from pintrack.project import frame_samples, load_project
from pintrack.project.targets.record import mask_in
from pintrack_app.window.features.targets.panel import TargetsPanel
from pintrack_app.window.panels.track_list import TrackList
from tests.target_scenes import crossing, film
from tests.window.driver import LEFT

# Two discs cross on frame 20. A third keeps to the left.
PATHS = np.concatenate(
    [crossing(40, speed=4, apart=0.6), np.linspace((15, 50), (15, 120), 40)[:, None]], axis=1
)


@pytest.fixture
def user(start, tmp_path):
    tifffile.imwrite(tmp_path / "discs.tif", film(PATHS))
    driver = start()
    driver.open(tmp_path / "discs.tif")
    driver.panel = driver.space.findChild(TargetsPanel)
    return driver


def link(user):
    edits = len(user.project.history.undoable)
    user.press("Shift+D")
    user.wait(lambda: len(user.project.history.undoable) > edits)


def names(user, frame):
    """Name the track that is on each disc."""
    places, tracks = frame_samples(user.project, frame)["position"], list(user.project.tracks.values())
    return [tracks[np.nanargmin(np.linalg.norm(places - each, axis=1))].name for each in PATHS[frame]]


def colour_at(user, position):
    at = user.on_canvas(position)
    return user.screen()[at.y(), at.x()]


def previews(user, text):
    user.wait(lambda: user.panel.summary.text().startswith(text))


def test_the_preview_follows_the_frame_the_settings_and_the_mask(user):
    user.press("D")
    previews(user, "3 dark blobs on this frame")
    red, green, _ = colour_at(user, PATHS[0, 0])
    assert red > green + 50
    user.go_to(20)
    previews(user, "2 dark blobs")
    user.panel.level.setValue(200)
    previews(user, "0 dark blobs on this frame, at threshold 200")
    user.panel.detecting.editors["threshold"].setValue(0)
    previews(user, "2 dark blobs")
    user.press("Ctrl+Shift+M")
    user.drag((2, 2), (28, 157))
    previews(user, "1 dark blob ")
    red, _, blue = colour_at(user, (10, 10))
    assert blue > red + 30
    QTest.mouseClick(user.panel.go, LEFT)
    user.wait(lambda: user.project.tracks)
    assert user.message.startswith("Linked 2 targets, with 1 close encounter")
    assert user.panel.go.text() == "Link again"
    user.press("Ctrl+Z", "Ctrl+Z")
    assert (dict(user.project.tracks), mask_in(user.project)) == ({}, None)


def test_a_swap_from_the_queue_survives_detecting_again_and_reopening(user, answers, tmp_path):
    link(user)
    first, second, third = names(user, 2)
    assert names(user, 38) == [first, second, third]
    user.press("Q")
    assert "close encounter, <1% swapped" in user.message and abs(user.frame - 20) <= 1
    user.press("X")
    assert names(user, 38) == [second, first, third]
    answers.append(tmp_path / "work.pintrack")
    user.press("Ctrl+S")
    user.wait((tmp_path / "work.pintrack").exists)
    user.press("Ctrl+W")
    user.open(tmp_path / "work.pintrack")
    user.panel = user.space.findChild(TargetsPanel)
    assert user.panel.go.text() == "Link again"
    user.panel.detecting.editors["threshold"].setValue(35)
    user.panel.linking.editors["association"].setCurrentText("jpda")
    assert user.panel.go.text() == "Detect and link"
    link(user)
    assert (names(user, 2), names(user, 38)) == ([first, second, third], [second, first, third])
    user.wait(lambda: load_project(tmp_path / "work.pintrack").attachments == user.project.attachments)


def test_a_pin_on_another_target_relinks_at_once_and_is_one_undo(user):
    link(user)
    first, second, third = names(user, 2)
    user.go_to(32)
    user.drag(PATHS[32, 0], PATHS[32, 1])
    user.wait(lambda: "agree with your pin" in user.message)
    assert [names(user, frame) for frame in (2, 27, 38)] == [
        [first, second, third],
        *[[second, first, third]] * 2,
    ]
    user.press("Ctrl+Z")
    assert names(user, 38) == [first, second, third]
    assert not any(track.pins for track in user.project.tracks.values())


def test_detections_from_a_file_with_their_gates_and_lines(user, answers, tmp_path):
    path = tmp_path / "det.csv"
    path.write_text("frame,x,y\n99,5,5\n")
    answers.extend([path, path])
    user.press("Ctrl+Shift+D")
    user.wait(lambda: "the detections run for 100 frames, but discs.tif has 40" in user.message)
    path.write_text("frame,x,y\n" + "".join(f"{f},{40 + 12 * f},80\n" for f in range(8)))
    user.press("Ctrl+Shift+D")
    previews(user, "8 detections from det.csv")
    link(user)
    user.go_to(1)
    # A new target is predicted to stand still, so its line is a whole step long.
    step = user.space.canvas.scene.steps[0]
    assert step["prediction"].tolist() == [40, 80] and step["measurement"].tolist() == [52, 80]
    assert np.isfinite(step["gate"]).all()
    user.press("1")

    def is_green():
        red, green, _ = max(
            (colour_at(user, (44, 80 + each)) for each in (-0.4, 0, 0.4)), key=lambda c: c[1] - c[0]
        )
        return green > red + 60

    assert is_green()
    user.press("9")
    assert not is_green()


def test_the_count_is_set_in_the_panel_which_says_how_it_is_contradicted(user):
    user.press("D")
    count = user.panel.linking.editors["count"]
    count.setFocus(), count.selectAll(), QTest.keyClicks(count, "2")
    QTest.mouseClick(user.panel.go, LEFT)
    user.wait(lambda: user.project.tracks)
    assert len(user.project.tracks) == 2
    assert "contradict a count of 2" in user.message
    assert user.panel.warning.isVisible() and "up to 3 on frame 0" in user.panel.warning.text()
    user.panel.linking.editors["count"].setValue(3)
    link(user)
    assert len(user.project.tracks) == 3 and not user.panel.warning.isVisible()
    user.press("Ctrl+Z")
    assert user.panel.warning.isVisible()


def test_a_swap_that_makes_a_jump_is_questioned_and_then_comes_first_in_the_queue(user, answers):
    link(user)
    before = names(user, 38)
    ids = {track.name: track.id for track in user.project.tracks.values()}
    user.go_to(34)
    user.space.session.select(ids[before[0]], [ids[before[2]]])
    answers.append(None)
    user.press("X")
    assert names(user, 38) == before and "would jump 1" in user.message
    answers.append("Do it anyway")
    user.press("X")
    assert names(user, 38) == before[::-1]
    user.press("Q")
    assert "impossible jump" in user.message and user.frame == 33
    details = user.space.findChild(TrackList).details
    user.wait(lambda: "px between frames 33 and 34" in details.text())
    assert "Within" not in details.text()
    user.press("Ctrl+Z")
    user.wait(lambda: "Within" in details.text())


def test_detections_at_another_scale_are_linked_with_a_warning(user, answers, tmp_path):
    answers.append(path := tmp_path / "det.csv")
    path.write_text("frame,x,y\n" + "".join(f"{f},{900 + 5 * f},80\n" for f in range(8)))
    user.press("Ctrl+Shift+D")
    previews(user, "8 detections from det.csv")
    link(user)
    assert user.message.startswith("Linked 1 target, but 100% of the detections lie outside the")


def test_finding_nothing_changes_nothing(user):
    link(user)
    tracks = user.project.tracks
    user.panel.detecting.editors["min_area"].setValue(5000)
    user.press("Shift+D")
    user.wait(lambda: user.message.startswith("Nothing was detected"))
    assert user.project.tracks is tracks
