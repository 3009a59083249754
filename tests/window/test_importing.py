"""File > Import, from the file dialog to the filled gaps."""

import numpy as np
import pytest
from PySide6.QtTest import QTest

from pintrack import Pin
from pintrack.model.shape import Shape
from pintrack.model.track import COLOURS
from pintrack.project.regions import shape_on
from pintrack_app.window.features.exchange.import_dialog import ImportDialog
from tests.window.driver import CORNER, FRAMES, HEIGHT, LEFT, WIDTH, truth

LABELS = "scorer,me,me\nbodyparts,<b>é,<b>é\ncoords,x,y\nclip/5.png,65,50\nclip/30.png,90,50\n"


@pytest.fixture
def bring(user, answers, tmp_path):
    def bring(text, encoding="utf-8"):
        answers.append(tmp_path / "theirs.csv")
        answers[-1].write_text(text, encoding)
        user.press("Ctrl+I")
        dialog = user.window.findChild(ImportDialog)
        user.wait(lambda: dialog.headline.text() and not dialog.headline.text().startswith("Reading"))
        return dialog

    return bring


def confirm(user, dialog):
    user.wait(dialog.go.isEnabled)
    QTest.mouseClick(dialog.go, LEFT)
    user.window.activateWindow()
    user.wait(lambda: user.message.startswith("Imported") and user.window.isActiveWindow())
    user.settle()


def test_sparse_labels_are_previewed_then_filled_in_and_undone_as_one(user, bring):
    dialog = bring(LABELS, "cp1252")
    assert dialog.headline.text() == "DeepLabCut labelled data: 1 track, 2 pins and 0 estimates"
    assert "Windows-1252" in dialog.notes.text()
    plate = dialog.view.plate
    dialog.view.slider.setValue(1)
    user.wait(lambda: plate.picture and plate.picture.frame == 30)
    scale = min(plate.width() / WIDTH, plate.height() / HEIGHT)
    x, y = np.array([plate.width(), plate.height()]) / 2 + scale * (np.array([90.5, 50.5]) - (120, 80))
    assert plate.grab().toImage().pixelColor(int(x), int(y)).name() == COLOURS[0].lower()
    assert not user.project.tracks

    confirm(user, dialog)
    assert (user.selected.name, user.selected.pins, user.frame) == (
        "<b>é",
        (Pin(5, 65, 50), Pin(30, 90, 50)),
        5,
    )
    user.press("T")
    assert user.samples()["position"][17] == pytest.approx(truth(CORNER, 17), abs=1)
    user.press("Ctrl+Z")
    assert not user.project.tracks


def test_a_models_points_become_estimates_and_the_least_score_hides_some(user, bring):
    dialog = bring("scorer,n,n,n\nbodyparts,a,a,a\ncoords,x,y,likelihood\n0,10,20,0.9\n1,11,20,0.7\n")
    dialog.likelihood.setValue(0.8)
    assert not dialog.go.isEnabled()
    confirm(user, dialog)
    samples = user.samples()[:2]
    assert (user.selected.pins, samples["visible"].tolist()) == ((), [True, False])
    assert samples["position"].tolist() == [[10, 20], [11, 20]]


def test_what_the_file_leaves_open_is_asked(user, bring):
    dialog = bring("a_cam1_X,a_cam1_Y,a_cam2_X,a_cam2_Y\n" + "1,1,11,21\n" * FRAMES)
    assert dialog.video.isVisible() and not dialog.go.isEnabled()
    dialog.video.setCurrentText("cam2")
    user.wait(dialog.version.isVisible)
    assert not dialog.go.isEnabled()
    dialog.version.setCurrentIndex(dialog.version.findData(7))
    confirm(user, dialog)
    assert user.selected.pins[0] == Pin(0, 10, HEIGHT - 21)


def test_a_wrong_file_is_explained_and_adds_nothing(user, bring):
    dialog = bring(f"track,frame,x,y\na,0,5,5\na,{FRAMES},5,5\n")
    assert dialog.headline.text().startswith(f"theirs.csv, line 3: frame {FRAMES} is past the end")
    dialog.accept()
    assert dialog.isVisible() and not user.project.tracks
    dialog.reject()


def test_a_regions_shape_is_previewed_and_imported(user, bring):
    dialog = bring("frame,cx,cy,width,height,visible\n0,90,50,40,20,1\n1,91,50,44,22,1\n")
    assert dialog.headline.text() == "One region's boxes: 1 track (1 region), 1 pin and 1 estimate"
    plate = dialog.view.plate
    user.wait(lambda: plate.picture)
    scale = min(plate.width() / WIDTH, plate.height() / HEIGHT)
    x, y = np.array([plate.width(), plate.height()]) / 2 + scale * (np.array([70.5, 50.5]) - (120, 80))
    assert plate.grab().toImage().pixelColor(int(x), int(y)).name() == COLOURS[0].lower()

    confirm(user, dialog)
    assert user.selected.pins == (Pin(0, 90, 50, shape=Shape.ellipse(40, 20)),)
    assert shape_on(user.project.estimates, user.selected, 1) == Shape.ellipse(44, 22)
