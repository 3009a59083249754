"""Choosing what to export and how, with the file's beginning on show."""

import math
import threading
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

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

from pintrack.errors import PintrackError
from pintrack.formats.catalogue import FORMATS, ExportOptions, Format
from pintrack.formats.common.selection import Export, export_of, narrowed
from pintrack.formats.exporting import fitted, losses, preview, write_file
from pintrack.project import Project
from pintrack.project.work_range import work_range
from pintrack_app.window.features.exchange.preview_dialog import PreviewDialog
from pintrack_app.window.files.home import Home
from pintrack_app.window.files.save_prompts import check_target, suggested_path
from pintrack_app.window.widgets import dialogs
from pintrack_app.window.widgets.basics import Label, column, counted, row
from pintrack_app.window.widgets.notice import Message

_CHECKED, _UNCHECKED = Qt.CheckState.Checked, Qt.CheckState.Unchecked


class ExportDialog(PreviewDialog):
    """It stays open while it writes, so that a failure or a stop keeps the choices."""

    _advanced = Signal(float)

    def __init__(
        self,
        parent: QWidget,
        project: Project,
        named: Path | None,
        home: Home,
        say: Callable[[Message], None],
    ) -> None:
        super().__init__(parent, "Export tracks", "Export…", self._refresh)
        self._project = copy = project.copy()  # tracking may still be under way
        self._whole = cache(partial(export_of, copy))
        self._named, self._home, self._say = named, home, say
        self._shown: Export | None = None
        self._stop: threading.Event | None = None

        self.format = self.chooser("&Format", {each.title: name for name, each in FORMATS.items()})
        self._add_choices()
        self.tracks = QListWidget()
        self.tracks.setUniformItemSizes(True)
        for track in copy.tracks.values():
            QListWidgetItem(track.name, self.tracks).setCheckState(_CHECKED)
        self.tracks.itemChanged.connect(self.outdate)
        self.text = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.text.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self._bar = QProgressBar(textVisible=False)
        self._bar.hide()
        self._advanced.connect(self._show_progress)
        heading = row(
            Label("Tracks", "heading"), None, self._ticker("&All"), self._ticker("&None", _UNCHECKED)
        )
        self.lay_out(column(heading, self.tracks), self.text, self._bar)
        self.format.setCurrentIndex(max(self.format.findData(home.preferences.value("export format")), 0))
        self.outdate()

    @property
    def _kind(self) -> Format:
        return FORMATS[self.format.currentData()]

    def _add_choices(self) -> None:
        usual, last = ExportOptions(), len(self._project.footage) - 1
        self.scorer = QLineEdit(usual.scorer)
        self.box = QSpinBox(minimum=1, maximum=10_000, value=round(usual.box), suffix=" px")
        self.first, self.last = QSpinBox(maximum=last), QSpinBox(maximum=last)
        for box, frame in zip((self.first, self.last), work_range(self._project), strict=True):
            box.setValue(frame)
        self.checked_only = QCheckBox("&Only what a person pinned or accepted")
        self.form.addRow("&Scorer", self.scorer)
        self.form.addRow("&Box side", self.box)
        frames = row(self.first, Label("to"), self.last)
        for box in (self.first, self.last):
            frames.setStretchFactor(box, 1)
        self.form.addRow("Frames", frames)
        self.form.addRow(self.checked_only)
        for box in (self.box, self.first, self.last):
            box.valueChanged.connect(self.outdate)
        self.scorer.textChanged.connect(self.outdate)
        self.checked_only.toggled.connect(self.outdate)

    def _ticker(self, text: str, state: Qt.CheckState = _CHECKED) -> QPushButton:
        def tick() -> None:
            for item in self._items():
                item.setCheckState(state)

        button = QPushButton(text, autoDefault=False)
        button.clicked.connect(tick)
        return button

    def _items(self) -> list[QListWidgetItem]:
        return [self.tracks.item(index) for index in range(self.tracks.count())]

    def _refresh(self) -> None:
        name, whole, scored = self._kind.name, self._whole, self._kind.name.startswith("dlc")
        self.form.setRowVisible(self.scorer, scored)
        self.form.setRowVisible(self.box, name == "mot")
        self._shown = None
        tracks = zip(self._project.tracks.values(), self._items(), strict=True)
        options = partial(
            ExportOptions,
            tracks=tuple(track.name for track, item in tracks if item.checkState() == _CHECKED),
            first=self.first.value(),
            last=self.last.value(),
            checked_only=self.checked_only.isChecked(),
            scorer=self.scorer.text() if scored else ExportOptions.scorer,
            box=self.box.value(),
        )

        def work() -> tuple[Export, str, list[str]]:
            export = narrowed(whole(), options())
            if not export.tracks:
                raise PintrackError("Tick at least one track.")
            return fitted(export, name), preview(export, name), _gaps(export) + losses(export, name)

        self.background.submit(work, lambda result: self._show(*result))

    def _show(self, export: Export, text: str, notes: list[str]) -> None:
        self._shown = export
        self.text.setPlainText(text)
        self.show_result(_summary(export), notes)
        self.go.setEnabled(True)

    def show_error(self, text: str) -> None:
        super().show_error(text)
        self._set_writing(None)
        if self._shown is None:
            self.text.clear()

    def accept(self) -> None:
        if (export := self._shown) is None or not self.go.isEnabled() or not (path := self._choose_path()):
            return
        project, name, stop = self._project, self._kind.name, threading.Event()
        self._home.preferences.setValue("export format", name)

        def report(share: float) -> None:
            if stop.is_set():
                raise PintrackError("Stopped. Nothing was written.")
            self._advanced.emit(share)

        def work() -> None:
            check_target(project, path, export=True)
            write_file(export, name, path, report)

        self._set_writing(stop)
        self.headline.setText(f"Writing {path.name}…")
        self.background.submit(work, lambda _: self._finish(export, path))

    def reject(self) -> None:
        if self._stop is None:
            super().reject()
        else:
            self._stop.set()

    def _choose_path(self) -> Path | None:
        kind = self._kind
        if not kind.suffix:
            # DeepLabCut finds the pictures by a folder that is named after the video.
            beside = suggested_path(self._project, self._named, self._home, "").parent
            folder = dialogs.choose_folder(self, "Choose the project's labeled-data folder", beside)
            return folder and folder / self._project.footage.path.stem
        shared = kind.name != "csv" and kind.suffix == ".csv"
        ending = f"_{kind.name}.csv" if shared else kind.suffix
        suggestion = suggested_path(self._project, self._named, self._home, ending)
        return dialogs.choose_target(self, f"Export {kind.title}", suggestion)

    def _set_writing(self, stop: threading.Event | None) -> None:
        self._stop = stop
        self._bar.setVisible(stop is not None)
        self._bar.setMaximum(0)
        self.choices.setEnabled(stop is None)
        self.go.setEnabled(stop is None and self._shown is not None)

    def _show_progress(self, share: float) -> None:
        if not math.isnan(share):
            self._bar.setMaximum(100)
            self._bar.setValue(round(100 * share))

    def _finish(self, export: Export, path: Path) -> None:
        self._stop = None
        super().accept()
        self._say(Message(f"Exported {_summary(export)} to {path.name}."))


def _summary(export: Export) -> str:
    return f"{counted(len(export), 'point')} of {counted(len(export.tracks), 'track')}"


def _gaps(export: Export) -> list[str]:
    """A track with frames missing and no end to explain them has not been tracked there."""
    short = [name for name, track in export.tracks.items() if len(track) < len(export.frames)]
    count = sum(not export.ends.get(name) for name in short)
    if export.options.checked_only or not count:
        return []
    return [f"in {counted(count, 'track')}, some of these frames have no point, and may still need tracking"]
