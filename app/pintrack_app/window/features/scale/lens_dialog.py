"""Measuring a lens, or choosing one that was measured before."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path

from PySide6.QtWidgets import QComboBox, QDialog, QFormLayout, QPushButton, QSpinBox, QWidget

from pintrack.api.lens import survey_lens
from pintrack.errors import PintrackError
from pintrack.formats.lenses import read_lens_file, write_lens_file
from pintrack.model.lens import CameraLens
from pintrack_app.window.features.scale.dialog import ok_and_cancel
from pintrack_app.window.files.choosing import starting_folder
from pintrack_app.window.files.home import Home
from pintrack_app.window.session.operations import Operations
from pintrack_app.window.session.session import Session
from pintrack_app.window.widgets import dialogs
from pintrack_app.window.widgets.basics import Label, column, row


class LensDialog(QDialog):
    def __init__(self, parent: QWidget, session: Session, operations: Operations, home: Home) -> None:
        super().__init__(parent)
        self.setWindowTitle("Lens")
        self._session, self._operations, self._home = session, operations, home
        own = session.project.calibration.lens
        self._lenses: list[CameraLens | None] = []
        self.choice = QComboBox()
        self.choice.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self._offer("None: no distortion is taken out", None)
        for path in sorted(home.lenses_folder.glob("*.json")):
            with suppress(PintrackError):
                self._offer(path.stem, read_lens_file(path))
        if own not in self._lenses:
            self._offer("This project's", own)
        self.choice.setCurrentIndex(self._lenses.index(own))
        self.corners = [QSpinBox(minimum=3, maximum=100, value=value) for value in (9, 6)]
        self.from_file = _button("From a &file…", self._read)
        self.from_video = _button("&Video…", lambda: self._measure(dialogs.choose_file))
        self.from_folder = _button("Folder of &pictures…", lambda: self._measure(dialogs.choose_folder))
        self.problem = Label(role="error", wrap=True)
        form = QFormLayout()
        form.addRow("Use", row(self.choice, self.from_file, grow=self.choice))
        advice = "Or film a chessboard or a ChArUco board, tilted in several ways and near every edge."
        form.addRow(Label(advice, "muted", wrap=True))
        form.addRow("Inner corners", row(self.corners[0], Label("by"), self.corners[1], None))
        form.addRow("Measure from", row(self.from_video, self.from_folder, None))
        self.setLayout(column(form, self.problem, ok_and_cancel(self), margins=(16, 14), spacing=10))
        self.finished.connect(self.deleteLater)

    def accept(self) -> None:
        try:
            _use(self._session, self._lenses[self.choice.currentIndex()])
        except PintrackError as error:
            self.problem.setText(f"Not set: {error}.")
            return
        super().accept()

    def _offer(self, name: str, lens: CameraLens | None) -> None:
        self._lenses.append(lens)
        self.choice.addItem(name if lens is None else f"{name[:30]}: {lens}")

    def _read(self) -> None:
        if path := dialogs.choose_file(self, "A lens: JSON, YAML or XML", starting_folder(self._home)):
            try:
                self._offer(path.name, read_lens_file(path))
            except PintrackError as error:
                self.problem.setText(f"{str(error).replace(str(path), path.name)}.")
            else:
                self.problem.clear()
                self.choice.setCurrentIndex(len(self._lenses) - 1)

    def _measure(self, choose: Callable[[QWidget, str, Path], Path | None]) -> None:
        if path := choose(self, "The board", starting_folder(self._home)):
            board = self.corners[0].value(), self.corners[1].value()
            done = partial(_keep, self._session, self._home.lenses_folder, path.stem)
            self._operations.start(
                "Looking for the board", lambda work: survey_lens(path, board, work.report), done
            )
            self.reject()


def _button(text: str, call: Callable[[], None]) -> QPushButton:
    button = QPushButton(text, autoDefault=False)
    button.clicked.connect(lambda: call())
    return button


def _use(session: Session, lens: CameraLens | None) -> None:
    project = session.project
    lens = lens and lens.resized(project.footage.width, project.footage.height)
    project.calibrate("set the lens", replace(project.calibration, lens=lens))


def _keep(session: Session, folder: Path, name: str, result: tuple[CameraLens, str, list[str]]) -> None:
    lens, basis, doubts = result
    name = re.sub(r"[^\w .-]", "_", name)
    paths = (folder / (f"{name}.json" if number == 1 else f"{name} {number}.json") for number in count(1))
    path = next(path for path in paths if not path.exists())
    with suppress(OSError):  # writing then says what is wrong
        folder.mkdir(parents=True, exist_ok=True)
    for what, step in (
        ("saved", partial(write_lens_file, lens, path)),
        ("set", partial(_use, session, lens)),
    ):
        try:
            step()
        except PintrackError as error:
            doubts = [*doubts, f"it is not {what}: {error}"]
    text = f"The lens has {lens}, from {basis}."
    lines = [f"But {doubt}" + "." * (not doubt.endswith("?")) for doubt in doubts]
    session.say(
        "\n".join([text, *(lines or [f"It is in use, and saved as {path}."])]),
        "warning" if doubts else "info",
    )
