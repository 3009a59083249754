"""File > Export: the preview, the choices and the file."""

import threading
from dataclasses import replace

import pytest
from PySide6.QtCore import Qt

from pintrack import Pin
from pintrack.formats.deeplabcut import folders
from pintrack.project import save_project
from pintrack_app.window.features.exchange.together import TogetherDialog, export_together
from pintrack_app.window.files.home import Home


@pytest.fixture
def dialog(user):
    user.project.add_tracks({"nose": [Pin(0, 10, 20), Pin(3, 13, 20)], "tail": [Pin(3, 30, 40)]})
    user.press("Ctrl+E")
    return user.export_dialog()


def test_the_file_is_what_the_preview_showed_of_the_choices(user, dialog, answers, tmp_path):
    assert "In 2 tracks, some of these frames have no point" in dialog.notes.text()
    dialog.format.setCurrentText("MOTChallenge text")
    dialog.box.setValue(2)
    dialog.first.setValue(1)
    dialog.tracks.item(1).setCheckState(Qt.CheckState.Unchecked)
    assert not dialog.go.isEnabled()
    user.export_dialog()
    assert dialog.text.toPlainText() == "4,1,13.000,20.000,2,2,1,1,1"
    assert "cannot hold the tracks' names" in dialog.notes.text()
    answers.append(tmp_path / "gt.txt")
    dialog.go.click()
    user.wait(lambda: user.message == "Exported 1 point of 1 track to gt.txt.")
    assert (tmp_path / "gt.txt").read_text() == "4,1,13.000,20.000,2,2,1,1,1\n"
    user.window.commands["export"].trigger()
    assert user.export_dialog().format.currentData() == "mot"


def test_choices_that_leave_nothing_are_explained(user, dialog):
    dialog.format.setCurrentText("COCO keypoints")
    dialog.first.setValue(4)
    user.wait(lambda: "nothing to export" in dialog.headline.text())
    assert not dialog.go.isEnabled() and not dialog.text.toPlainText()


def test_a_stopped_export_writes_nothing_and_can_be_tried_again(user, dialog, answers, tmp_path, monkeypatch):
    gate, encode, folder = threading.Event(), folders.png, tmp_path / "labeled-data"
    monkeypatch.setattr(folders, "png", lambda *picture: gate.wait(20) and encode(*picture))
    folder.mkdir()
    answers.extend([folder] * 2)
    dialog.format.setCurrentText("DeepLabCut labelled data")
    user.export_dialog().go.click()
    dialog.reject()
    gate.set()
    user.wait(lambda: dialog.headline.text().startswith("Stopped"))
    assert not list(folder.iterdir())
    dialog.go.click()
    user.wait(lambda: user.message.startswith("Exported"))
    written = sorted(path.name for path in (folder / "clip").glob("[!.]*"))
    assert written == ["CollectedData_pintrack.csv", "CollectedData_pintrack.h5", "img000.png", "img003.png"]


def test_partly_checked_frames_are_left_out_of_the_count_and_the_file(user, dialog):
    dialog.format.setCurrentText("COCO keypoints")
    dialog.checked_only.setChecked(True)
    user.export_dialog()
    assert dialog.headline.text() == "2 points of 2 tracks"
    assert "Partly checked frames, left out" in dialog.notes.text()
    assert dialog.text.toPlainText().count('"image_id"') == 1


def test_a_deeplabcut_project_is_made_and_then_added_to(user, dialog, answers, tmp_path):
    dialog.format.setCurrentText("DeepLabCut project")
    assert user.export_dialog().headline.text() == "2 points of 2 tracks"
    assert "left out since another part is doubtful or not tracked: 1" in dialog.notes.text()
    answers.extend([tmp_path] * 2)
    dialog.go.click()
    user.wait(lambda: user.message == "Exported 2 points of 2 tracks to clip-dlc.")
    user.window.commands["export"].trigger()
    dialog = user.export_dialog()
    dialog.taken.setCurrentText("All frames")
    user.export_dialog().go.click()
    user.wait(lambda: user.message == "Exported 3 points of 2 tracks to clip-dlc.")
    assert sorted(path.name for path in tmp_path.glob("clip-dlc/labeled-data/clip/*.png")) == [
        "img000.png",
        "img003.png",
    ]


def test_projects_are_exported_together_and_a_damaged_one_can_be_unticked(user, answers, tmp_path):
    user.project.add_tracks({"nose": [Pin(0, 10, 20)]})
    paths, said = [tmp_path / f"{name}.pintrack" for name in "abc"], []
    for path in paths[:2]:
        save_project(user.project.copy(), path)
    paths[2].write_text("no project")
    export_together(user.window, paths, tmp_path / "all.pinstudy", Home(tmp_path / "home"), said.append)
    dialog = user.window.findChild(TogetherDialog)
    user.wait(lambda: "c.pintrack" in dialog.headline.text())
    dialog.listed.item(2).setCheckState(Qt.CheckState.Unchecked)
    dialog.format.setCurrentText("TAP-Vid CSV")
    user.wait(dialog.go.isEnabled)
    answers.append(tmp_path / "all.csv")
    dialog.go.click()
    user.wait(lambda: bool(said))
    assert said[0].text == "Exported 2 points of 2 videos to all.csv."
    assert len({line.partition(",")[0] for line in (tmp_path / "all.csv").read_text().splitlines()}) == 2


def test_assumed_times_are_noted(user):
    user.project.footage = replace(user.project.footage, timed=False)
    user.project.add_tracks({"nose": [Pin(0, 10, 20)]})
    user.press("Ctrl+E")
    assert "25 frames a second are assumed" in user.export_dialog().notes.text()
