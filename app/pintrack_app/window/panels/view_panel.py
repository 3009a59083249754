"""The overlays' switches with their legend, and the picture's brightness and contrast."""

from PySide6.QtCore import QSignalBlocker, QSize, Qt
from PySide6.QtGui import QAction, QIcon, QPixmap
from PySide6.QtWidgets import QCheckBox, QFormLayout, QGridLayout, QLayout, QSlider, QWidget

from pintrack.model.track import COLOURS
from pintrack_app.window.menus.commands import Commands, key_text
from pintrack_app.window.menus.entries import overlay_name
from pintrack_app.window.panels import legend
from pintrack_app.window.picture.markers import PointState, marker
from pintrack_app.window.picture.overlays import Overlay
from pintrack_app.window.session.display_frames import LEVEL_LIMIT, Levels
from pintrack_app.window.session.playhead import Playhead
from pintrack_app.window.widgets.basics import Label, column, row, tool_button

_MARKERS = {
    PointState.PINNED: "You said where the point is.",
    PointState.TRACKED: "The tracker sees the point.",
    PointState.ACCEPTED: "You vouched for the estimate, and no tracker changes it.",
    PointState.MARKED_HIDDEN: "You said that the point cannot be seen.",
    PointState.HIDDEN: "The tracker does not see the point, and predicts where it is.",
    PointState.OUTSIDE: "The tracker puts the point beyond the edge. Filled, if you accepted that.",
}


class ViewPanel(QWidget):
    def __init__(self, playhead: Playhead, commands: Commands) -> None:
        super().__init__()
        self._playhead = playhead
        self.brightness, self.contrast = self._slider("Brightness"), self._slider("Contrast")
        levels = QFormLayout()
        for slider in (self.brightness, self.contrast):
            levels.addRow(slider.accessibleName(), slider)
        overlays = [self._switch(commands[overlay_name(each)], legend.swatch(each)) for each in Overlay]
        buttons = [tool_button(commands[name]) for name in ("stretch", "reset_levels")]
        tracking = [self._switch(commands[name]) for name in ("follow", "selected_only")]
        picture = row(Label("Picture", "heading"), None, *buttons, spacing=0)
        self._overlays = column(Label("Overlays", "heading"), *overlays, spacing=3)
        sections = (
            self._overlays,
            column(Label("Points", "heading"), _marker_legend(), spacing=3),
            column(picture, levels, *(self._switch(commands[name]) for name in ("magnifier", "quiet"))),
            column(Label("Tracking", "heading"), *tracking),
        )
        self.setLayout(column(*sections, None, margins=(12, 10), spacing=14))

    def add_overlay(self, action: QAction, swatch: QPixmap) -> None:
        self._overlays.addLayout(self._switch(action, swatch))

    def set_levels(self, levels: Levels) -> None:
        for slider, value in ((self.brightness, levels.brightness), (self.contrast, levels.contrast)):
            with QSignalBlocker(slider):
                slider.setValue(value)
        self._apply_levels()

    def _apply_levels(self) -> None:
        self._playhead.set_levels(Levels(self.brightness.value(), self.contrast.value()))

    def _slider(self, name: str) -> QSlider:
        slider = QSlider(Qt.Orientation.Horizontal)
        slider.setRange(-LEVEL_LIMIT, LEVEL_LIMIT)
        slider.setAccessibleName(name)
        slider.setToolTip("Changes only what you see, not what the trackers see.")
        slider.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        slider.valueChanged.connect(self._apply_levels)
        return slider

    def _switch(self, action: QAction, swatch: QPixmap | None = None) -> QLayout:
        box = QCheckBox(action.iconText())
        box.setToolTip(action.toolTip())
        box.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        box.setChecked(action.isChecked())
        box.toggled.connect(action.setChecked)
        action.toggled.connect(box.setChecked)
        if swatch is not None:
            box.setIcon(QIcon(swatch))
            box.setIconSize(QSize(legend.WIDTH, legend.HEIGHT))
        return row(box, None, Label(key_text(action), "muted"))


def _marker_legend() -> QLayout:
    grid = QGridLayout()
    grid.setSpacing(0)
    for index, (state, tip) in enumerate(_MARKERS.items()):
        shape, text = Label(), Label(state.value.capitalize())
        shape.setPixmap(marker(state, COLOURS[1], 2))
        shape.setFixedSize(28, 24)
        text.setToolTip(tip)
        grid.addLayout(row(shape, text, None, spacing=0), index % 3, index // 3)
    return grid
