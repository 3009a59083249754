"""The paper preset in the settings panel, and the levelled surface in the inspector."""

import numpy as np

from pintrack.trackers.settings import Settings
from pintrack_app.window.features.review.inspector import Inspector
from tests.window.driver import CORNER


def test_the_preset_brings_its_method_and_the_inspector_its_levelled_surface(user):
    user.click(CORNER)
    editors = user.space.settings_panel.form.editors
    editors["preset"].setCurrentText("paper")
    assert editors["method"].currentText() == "conditional"
    chosen = {"confidence_window": 9, "image_noise": 100, "region_scale_noise": 0.005}
    for name, value in chosen.items():
        editors[name].setValue(value)
    assert user.project.settings == Settings(preset="paper", **chosen)
    user.press("T")
    user.go_to(30)
    user.press("I")
    page = user.space.findChild(Inspector)
    user.wait(lambda: page.tiles.inspection and not page.tiles.remaining)
    found = page.tiles.inspection
    best = found.levelled == found.residuals.min()
    assert best.shape == (9, 9) and 1 < best.sum() < 81
    picture, line = page.tiles.grab().toImage(), page.fontMetrics().height() + 2
    side = min(page.tiles.width() / 6 - 8, page.tiles.height() - line)
    xs, ys = (
        (start + side * (np.arange(9) + 0.2) / 9).astype(int).tolist() for start in (4 * (side + 8), line)
    )
    inks = np.array([[picture.pixel(x, y) for x in xs] for y in ys])  # on the fifth tile, beside the dots
    assert ((inks == inks[4, 4]) == best).all()

    editors["preset"].setCurrentText("default")
    assert user.project.settings == Settings(**chosen)
    user.wait(lambda: getattr(page.tiles.inspection, "overview", None))
