"""What exporting one project and exporting several share: the choices, the preview and the writing."""

import math
import threading
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import (
    QCheckBox,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QPlainTextEdit,
    QProgressBar,
    QPushButton,
    QSpinBox,
    QWidget,
)

from pintrack.arrays import Progress
from pintrack.errors import PintrackError
from pintrack.files import is_same
from pintrack.formats.catalogue import FORMATS, ExportOptions, Format
from pintrack.formats.common.gathering import Gathering
from pintrack.formats.deeplabcut.config import CONFIG
from pintrack.formats.exporting import preview, write_file
from pintrack.project import is_project
from pintrack.project.study import is_study
from pintrack_app.window.features.exchange.preview_dialog import PreviewDialog
from pintrack_app.window.files.home import Home
from pintrack_app.window.widgets import dialogs
from pintrack_app.window.widgets.basics import Label, column, counted, row
from pintrack_app.window.widgets.notice import Message

_CHECKED, _UNCHECKED = Qt.CheckState.Checked, Qt.CheckState.Unchecked
_TAKEN = {"Frames checked at least in part": None, "Frames checked whole": True, "All frames": False}
Prepared = tuple[Gathering, list[str]]
"""What would be written, and notes on it."""
Preparation = Callable[[Callable[..., ExportOptions], Progress], Prepared]
"""It runs on another thread, given a maker of the chosen options that takes any further ones."""


class _Shown(NamedTuple):
    gathering: Gathering
    notes: list[str]
    text: str


class WritingDialog(PreviewDialog):
    """It stays open while it writes, so that a failure or a stop keeps the choices."""

    _advanced = Signal(float)

    def __init__(
        self, parent: QWidget, title: str, formats: Iterable[str], home: Home, say: Callable[[Message], None]
    ) -> None:
        super().__init__(parent, title, "Export…", self._refresh)
        self._home, self._say = home, say
        self._shown: Gathering | None = None
        self._stop: threading.Event | None = None
        self._outdated = threading.Event()

        usual = ExportOptions()
        self.format = self.chooser("&Format", {FORMATS[name].title: name for name in formats})
        self.scorer = QLineEdit(usual.scorer)
        self.scorer.setToolTip("A project that is already there keeps its own.")
        self.box = QSpinBox(minimum=1, maximum=10_000, value=round(usual.box), suffix=" px")
        self.poses = QSpinBox(maximum=1_000_000, suffix=" most different")
        self.poses.setSpecialValueText("All")
        self.poses.setToolTip("Only this many frames of each video, whose poses differ most.")
        self.checked_only = QCheckBox("&Only what a person pinned or accepted")
        self.form.addRow("&Scorer", self.scorer)
        self.form.addRow("&Box side", self.box)
        self.taken = self.chooser("&Take", _TAKEN)
        self.taken.setToolTip("A frame that is checked in part is taken if the tracker is sure of the rest.")
        self.form.addRow("&Poses", self.poses)
        self.form.addRow(self.checked_only)
        self.listed = QListWidget()
        self.listed.setUniformItemSizes(True)
        self.text = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.text.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self._bar = QProgressBar(textVisible=False)
        self._bar.hide()
        self._advanced.connect(self._show_progress)
        changes = (self.box.valueChanged, self.poses.valueChanged, self.scorer.textChanged)
        for change in (*changes, self.checked_only.toggled, self.listed.itemChanged):
            change.connect(self.outdate)

    def begin(self, title: str, names: Iterable[str], usual: str) -> None:
        """List what can be ticked, and choose the format that was used last or else the usual one."""
        for name in names:
            item = QListWidgetItem(name)
            item.setCheckState(_CHECKED)
            self.listed.addItem(item)
        heading = row(Label(title, "heading"), None, self._ticker("&All"), self._ticker("&None", _UNCHECKED))
        self.lay_out(column(heading, self.listed), self.text, self._bar)
        last = self.format.findData(self._home.preferences.value("export format"))
        self.format.setCurrentIndex(last if last >= 0 else self.format.findData(usual))
        self._show_choices()
        self.outdate()

    def preparation(self, name: str, ticked: list[int]) -> Preparation:
        raise NotImplementedError

    def suggestion(self, ending: str) -> Path:
        raise NotImplementedError

    @property
    def _kind(self) -> Format:
        return FORMATS[self.format.currentData()]

    def _ticker(self, text: str, state: Qt.CheckState = _CHECKED) -> QPushButton:
        def tick() -> None:
            for item in self._items():
                item.setCheckState(state)

        button = QPushButton(text, autoDefault=False)
        button.clicked.connect(tick)
        return button

    def _items(self) -> list[QListWidgetItem]:
        return [self.listed.item(index) for index in range(self.listed.count())]

    def outdate(self) -> None:
        self._outdated.set()
        super().outdate()

    def _show_choices(self) -> None:
        kind = self._kind
        self.form.setRowVisible(self.scorer, kind.name.startswith("dlc"))
        self.form.setRowVisible(self.box, kind.name == "mot")
        self.form.setRowVisible(self.taken, kind.takes_checked)
        self.form.setRowVisible(self.checked_only, not kind.takes_checked)
        self.form.setRowVisible(self.poses, kind.trains)

    def _refresh(self) -> None:
        self._show_choices()
        kind, self._shown, self._outdated = self._kind, None, threading.Event()
        options = partial(
            ExportOptions,
            checked_only=self.taken.currentData() if kind.takes_checked else self.checked_only.isChecked(),
            poses=(kind.trains and self.poses.value()) or None,
            scorer=self.scorer.text() if kind.name.startswith("dlc") else ExportOptions.scorer,
            box=self.box.value(),
        )
        ticked = [index for index, item in enumerate(self._items()) if item.checkState() == _CHECKED]
        prepare, report = self.preparation(kind.name, ticked), self._reporter(self._outdated)

        def work() -> _Shown:
            gathering, notes = prepare(options, report)
            return _Shown(gathering, notes, preview(gathering, kind.name))

        self.background.submit(work, self._show)

    def _reporter(self, stop: threading.Event) -> Progress:
        def report(share: float) -> None:
            if stop.is_set():
                raise PintrackError("Stopped. Nothing was written.")
            self._advanced.emit(share)

        return report

    def _show(self, shown: _Shown) -> None:
        self._shown = shown.gathering
        self.text.setPlainText(shown.text)
        self.show_result(_summary(shown.gathering), shown.notes)
        self._set_writing(None)

    def show_error(self, text: str) -> None:
        super().show_error(text)
        self._set_writing(None)
        if self._shown is None:
            self.text.clear()

    def accept(self) -> None:
        if (
            (shown := self._shown) is None
            or not self.go.isEnabled()
            or not (path := self._choose_path(shown))
        ):
            return
        name, stop = self._kind.name, threading.Event()
        self._home.preferences.setValue("export format", name)

        def work() -> list[str]:
            _check_target(shown, path)
            return write_file(shown, name, path, self._reporter(stop))

        self._set_writing(stop)
        self.show_result(f"Writing {path.name}…")
        self.background.submit(work, lambda notes: self._finish(shown, path, notes))

    def reject(self) -> None:
        if self._stop is None:
            super().reject()
        else:
            self._stop.set()

    def done(self, result: int) -> None:
        self._outdated.set()
        super().done(result)

    def _choose_path(self, shown: Gathering) -> Path | None:
        kind = self._kind
        if kind.suffix:
            shared = kind.name != "csv" and kind.suffix == ".csv"
            ending = f"_{kind.name}.csv" if shared else kind.suffix
            return dialogs.choose_target(self, f"Export {kind.title}", self.suggestion(ending))
        new = self.suggestion("-dlc")
        if kind.name == "dlc-labels":
            # DeepLabCut finds the pictures by a folder that is named after the video.
            folder = dialogs.choose_folder(self, "Choose the project's labeled-data folder", new.parent)
            return folder and folder / shown.paths[0].stem
        title = f"Choose a DeepLabCut project to add to, or where to make {new.name}"
        if (folder := dialogs.choose_folder(self, title, new.parent)) is None:
            return None
        return folder if (folder / CONFIG).exists() or not any(folder.glob("*")) else folder / new.name

    def _set_writing(self, stop: threading.Event | None) -> None:
        self._stop = stop
        self._bar.setVisible(stop is not None)
        self._bar.setMaximum(0)
        self.choices.setEnabled(stop is None)
        self.go.setEnabled(stop is None and self._shown is not None)

    def _show_progress(self, share: float) -> None:
        if not math.isnan(share) and not self.go.isEnabled():
            self._bar.show()
            self._bar.setMaximum(100)
            self._bar.setValue(round(100 * share))

    def _finish(self, shown: Gathering, path: Path, notes: list[str]) -> None:
        self._stop = None
        super().accept()
        sentences = (f" {note[0].upper()}{note[1:]}." for note in notes)
        text = f"Exported {_summary(shown)} to {path.name}.{''.join(sentences)}"
        self._say(Message(text, "warning" if notes else "info"))


def _summary(gathering: Gathering) -> str:
    members = gathering.members
    points = counted(sum(member.points for member in members), "point")
    if len(members) > 1:
        return f"{points} of {counted(len(members), 'video')}"
    return f"{points} of {counted(len(members[0].placed), 'track')}"


def _check_target(gathering: Gathering, path: Path) -> None:
    if any(is_same(path, footage) for footage in gathering.paths):
        raise PintrackError(f"{path}: this is the project's footage; choose another name")
    if is_project(path) or is_study(path):
        raise PintrackError(f"{path}: this is a project or a study; choose another name for the export")
