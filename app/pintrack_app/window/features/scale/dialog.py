"""Typing the scale's length, the origin, the angle and the frame rate."""

import math
import re
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QComboBox, QDialog, QDialogButtonBox, QFormLayout, QLineEdit, QWidget

from pintrack.errors import PintrackError
from pintrack.model.calibration import ONE_PIXEL, UNITS, Calibration
from pintrack_app.window.session.session import Session
from pintrack_app.window.widgets.basics import Label, column, row


class ScaleDialog(QDialog):
    def __init__(
        self, parent: QWidget, session: Session, calibration: Calibration, *, for_rate: bool = False
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Scale, origin and frame rate")
        self._session, self._calibration = session, calibration
        footage, ruler = session.footage, calibration.ruler
        self.length = QLineEdit(f"{calibration.length:.10g}" if ruler else "")
        self.length.setPlaceholderText("given by the plane" if calibration.plane else "no scale")
        self.unit = QComboBox()
        self.unit.addItems(UNITS)
        self.unit.setCurrentText(calibration.unit)
        self.origin = [QLineEdit(f"{each:.10g}") for each in calibration.origin]
        self.y_up = QCheckBox("y points up")
        self.y_up.setChecked(calibration.y_up)
        if not session.project.calibration.scaled and not ruler:
            self.length.textEdited.connect(self._turn_y_up, Qt.ConnectionType.SingleShotConnection)
        self.angle = QLineEdit(f"{calibration.angle:.10g}")
        self.rate = QLineEdit("" if calibration.rate is None else f"{calibration.rate:.10g}")
        timed = footage.timed and footage.times[-1] > 0
        self.rate.setPlaceholderText(
            f"the file's: {(len(footage) - 1) / footage.times[-1]:.5g}" if timed else "the footage has none"
        )
        self.rate.setToolTip("A high-speed camera's file often gives the rate of playback, not of recording.")
        self.problem = Label(role="error", wrap=True)
        form = QFormLayout()
        pixel = "One pixel is" if footage.pixel_aspect == 1 else "One pixel's width is"
        form.addRow(
            f"The line of {math.dist(*ruler):.1f} px is" if ruler else pixel, row(self.length, self.unit)
        )
        form.addRow("Origin: x and y, px", row(*self.origin))
        form.addRow("Axes turned anticlockwise, degrees", self.angle)
        form.addRow("", self.y_up)
        form.addRow("Frames a second", self.rate)
        self.kept = {name: QCheckBox(text) for name, text in _extras(calibration).items()}
        for box in self.kept.values():
            box.setChecked(True)
            form.addRow("", box)
        if calibration.plane:
            for field in (self.length, self.y_up):
                field.setEnabled(False)
                self.kept["plane"].toggled.connect(field.setDisabled)
        replaces = "This takes the place of the plane. " * bool(ruler and session.project.calibration.plane)
        note = Label(
            f"{replaces}Measurements use these units, and the CSV adds them beside the pixels.",
            "muted",
            wrap=True,
        )
        self.setLayout(column(form, note, self.problem, ok_and_cancel(self), margins=(16, 14), spacing=10))
        first = self.rate if for_rate else self.length
        first.selectAll()
        first.setFocus()
        self.finished.connect(self.deleteLater)

    def _turn_y_up(self) -> None:
        self.y_up.setChecked(True)

    def accept(self) -> None:
        try:
            dropped = (name for name, box in self.kept.items() if not box.isChecked())
            old = replace(self._calibration, **{name: getattr(Calibration, name) for name in dropped})
            length = None if old.plane else typed_number(self.length, "the length")
            x, y = (typed_number(entry, axis) or 0.0 for entry, axis in zip(self.origin, "xy", strict=True))
            angle = typed_number(self.angle, "the angle") or 0.0
            calibration = replace(
                old,
                ruler=None if length is None else old.ruler or ONE_PIXEL,
                length=1.0 if length is None else length,
                unit=self.unit.currentText(),
                origin=(x, y),
                angle=angle,
                y_up=self.y_up.isChecked(),
                rate=typed_number(self.rate, "the frame rate"),
                scale_frame=old.scale_frame if length or old.plane else None,
                origin_frame=old.origin_frame if x or y else None,
                angle_frame=old.angle_frame if angle or x or y else None,
            )
        except PintrackError as error:
            self.problem.setText(f"Not set: {error}.")
            return
        self._session.project.calibrate("set the scale", calibration)
        super().accept()


def _extras(calibration: Calibration) -> dict[str, str]:
    """Name what else is set, which can be taken away here."""
    texts = {
        "plane": "Measure in the marked plane",
        "lens": "Take out the lens's distortion",
        "fixed": "Follow the camera by the fixed tracks",
        "views": "Move the axes from frame to frame, as imported",
    }
    return {name: text for name, text in texts.items() if getattr(calibration, name)}


def ok_and_cancel(dialog: QDialog) -> QDialogButtonBox:
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    return buttons


def typed_number(entry: QLineEdit, what: str) -> float | None:
    text = entry.text().strip()
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        raise PintrackError(
            f"{text!r} could be read two ways: write {text.replace(',', '')} or {text.replace(',', '.')}"
        )
    try:
        return float(text.replace(",", ".")) if text else None
    except ValueError:
        raise PintrackError(f"{what} must be a number, not {text!r}") from None
