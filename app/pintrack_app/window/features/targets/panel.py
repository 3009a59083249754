"""The Targets tab: where detections come from, the mask, how they are linked, and the button that does it."""

from pathlib import Path
from typing import cast

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QSlider, QWidget

from pintrack.project import Project
from pintrack.project.targets.record import links_in, source_in
from pintrack.trackers.targets.settings import DetectSettings, LinkSettings
from pintrack_app.window.features.targets.masking import SHAPES, Masking
from pintrack_app.window.features.targets.preview import Preview, Sight
from pintrack_app.window.features.targets.targeting import Targeting
from pintrack_app.window.menus.commands import Commands
from pintrack_app.window.widgets.basics import Label, column, counted, push_button, row, tool_button
from pintrack_app.window.widgets.fitted_text import Paragraph
from pintrack_app.window.widgets.settings_form import SettingsForm

_FOR_BLOBS = ("polarity", "threshold", "min_area", "max_area")


class TargetsPanel(QWidget):
    def __init__(
        self, project: Project, commands: Commands, targeting: Targeting, masking: Masking, preview: Preview
    ) -> None:
        super().__init__()
        self._targeting, self._preview, self._project = targeting, preview, project
        self.detecting, self.linking = SettingsForm(DetectSettings), SettingsForm(LinkSettings)
        self.preview_switch = QCheckBox("Preview")
        self.preview_switch.setToolTip("Tints what passes the threshold, and boxes the blobs that are kept.")
        self.preview_switch.setChecked(source_in(self._project) is None)
        self.go, self.use_footage = push_button("", "primary"), push_button("Detect in the footage instead")
        self.go.setToolTip(commands["link_targets"].toolTip())
        self.shape = QComboBox()
        self.shape.addItems(SHAPES)
        self.shape.setAccessibleName("Shape of a mask's area")
        self.level = QSlider(Qt.Orientation.Horizontal)
        self.level.setRange(1, 254)
        self.level.setAccessibleName("Threshold")
        place, _ = cast(
            "tuple[int, object]", self.detecting.rows.getWidgetPosition(self.detecting.editors["threshold"])
        )
        self.detecting.rows.insertRow(place + 1, self.level)
        # The count matters more than any other setting, so it stands by the button.
        count = self.linking.rows.takeRow(self.linking.editors["count"])
        for widget in (self.level, self.preview_switch, self.shape):
            widget.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.summary, self.warning = Paragraph(role="muted"), Paragraph(role="warning")
        heading = row(
            Label("Detect", "heading"), None, self.preview_switch, tool_button(commands["open_detections"])
        )
        tools = [tool_button(commands[name]) for name in ("mask_keep", "mask_out", "clear_mask")]
        sections = (
            column(row(count.labelItem.widget(), count.fieldItem.widget(), self.go), self.warning),
            column(heading, self.summary, self.use_footage, self.detecting),
            column(row(Label("Mask", "heading"), None, self.shape), row(*tools, None)),
            column(Label("Link", "heading"), self.linking),
        )
        self.setLayout(column(*sections, None, margins=(12, 10), spacing=12))

        self.go.clicked.connect(self._run)
        self.use_footage.clicked.connect(targeting.use_footage)
        self.detecting.changed.connect(targeting.set_detecting)
        self.detecting.changed.connect(lambda: self.preview_switch.setChecked(True))
        self.level.valueChanged.connect(lambda level: self.detecting.changed.emit("threshold", level))
        self.linking.changed.connect(targeting.set_linking)
        self.shape.currentTextChanged.connect(lambda shape: setattr(masking, "shape", shape))
        self.preview_switch.toggled.connect(lambda on: preview.switch(on and self.isVisible()))
        targeting.linked.connect(lambda: self.preview_switch.setChecked(False))
        for signal in (targeting.changed, masking.changed):
            signal.connect(self._show_settings)
        preview.changed.connect(self._show_summary)
        self._show_settings()

    def showEvent(self, event: QShowEvent) -> None:
        self._preview.switch(self.preview_switch.isChecked())

    def hideEvent(self, event: QHideEvent) -> None:
        self._preview.switch(False)

    def _run(self) -> None:
        if editor := self.focusWidget():  # a number that is being typed counts once its box is left
            editor.clearFocus()
        self._targeting.run()

    def _show_settings(self) -> None:
        targeting = self._targeting
        detecting, linking = targeting.detecting, targeting.linking
        self.detecting.show_values(detecting)
        self.linking.show_values(linking)
        self.detecting.setVisible(targeting.file is None)
        self.use_footage.setVisible(targeting.file is not None)
        corners = detecting.detector == "corners"
        self.detecting.rows.setRowVisible(self.level, not corners)
        _show_rows(self.detecting, corners=corners, **dict.fromkeys(_FOR_BLOBS, not corners))
        _show_rows(
            self.linking,
            g=linking.motion.startswith("g-h"),
            defer=linking.association == "splitting",
            offline=not linking.count,
            appearance=linking.offline or bool(linking.count),
            longest_gap=linking.offline or bool(linking.count),
            longest_absence=linking.offline and linking.appearance and not linking.count,
            shortest_track=linking.offline and not linking.count,
            min_score=targeting.file is not None,
        )
        warning = links_in(self._project).warning
        self.warning.setText(f"{warning[:1].upper()}{warning[1:]}.")
        self.warning.setVisible(bool(warning))
        source = targeting.current_source
        self.go.setText(
            "Detect and link"
            if source is None
            else "Link again"
            if source is source_in(self._project)
            else "Link"
        )
        self._show_summary()

    def _show_summary(self) -> None:
        source, sight = self._targeting.current_source, self._preview.sight
        if source is not None and source.settings is None:
            text = (
                f"{counted(len(source.detections), 'detection')} from {Path(source.file).name or 'a script'}."
            )
        elif self._preview.on:
            text = "Learning the background…" if sight is None else _described(sight)
        else:
            text = "" if source is None else f"{counted(len(source.detections), 'detection')} in all."
        self.summary.setText(text)
        chosen = sight.detector.threshold if sight and sight.detector else self.level.value()
        with QSignalBlocker(self.level):
            self.level.setValue(round(self._targeting.detecting.threshold or chosen))


def _show_rows(form: SettingsForm, **shown: bool) -> None:
    for name, on in shown.items():
        form.rows.setRowVisible(form.editors[name], on)


def _described(sight: Sight) -> str:
    count, detector = len(sight.found.positions), sight.detector
    if detector is None or detector.settings.detector == "corners":
        return f"{counted(count, 'corner')} on this frame."
    kind = "" if detector.polarity == "either" else f"{detector.polarity} "
    limits = f"threshold {detector.threshold:g} and {detector.min_area:,} px or more"
    return f"{counted(count, f'{kind}blob')} on this frame, at {limits}."
