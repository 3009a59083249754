"""Reading another tool's file, and showing it on the footage before it is added."""

from pathlib import Path

import numpy as np
from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QDoubleSpinBox, QTreeWidgetItem, QWidget

from pintrack.errors import PintrackError
from pintrack.formats.catalogue import READABLE, ImportOptions, Undecided, format_named
from pintrack.formats.common.selection import CHECKED
from pintrack.formats.importing import Imported, read_file
from pintrack.project import FootageReference
from pintrack.project.imported import Incoming, add_imported
from pintrack_app.window.features.exchange.preview_dialog import PreviewDialog
from pintrack_app.window.features.exchange.sample_view import SampleView
from pintrack_app.window.session.playhead import Playhead
from pintrack_app.window.session.session import Session
from pintrack_app.window.widgets.basics import column, table

_ROLES = {"As the file says": None, "Pins: a person's": "pins", "Estimates: a model's": "estimates"}
_VERSIONS = {"As the file says": None, "8: y runs down": 8, "7 or earlier: y runs up": 7}
_MOST_LISTED = 1000
_Reading = tuple[Imported, list[Incoming]]


def _read(
    path: Path, footage: FootageReference, name: str | None, options: ImportOptions
) -> _Reading | Undecided:
    try:
        imported = read_file(path, footage, name, options)
    except Undecided as question:
        return question
    return imported, imported.incoming()


class ImportDialog(PreviewDialog):
    def __init__(self, parent: QWidget, session: Session, playhead: Playhead, path: Path) -> None:
        super().__init__(parent, f"Import {path.name}", "Import", self._refresh)
        self._session, self._playhead, self._path = session, playhead, path
        self._shown: _Reading | None = None
        titles = {format_named(name).title: name for name in READABLE}
        self.format = self.chooser("&Format", {"By the content": None, **titles})
        self.role = self.chooser("&Points are", _ROLES)
        self.video = self.chooser("&Video", {})
        self.version = self.chooser("&DLTdv", _VERSIONS)
        self.likelihood = QDoubleSpinBox(maximum=1, singleStep=0.05, value=ImportOptions.min_likelihood)
        self.likelihood.setToolTip("A model's point that scores less is taken as hidden.")
        self.likelihood.valueChanged.connect(self.outdate)
        self.form.addRow("&Least score", self.likelihood)
        for field in (self.video, self.version, self.likelihood):
            self.form.setRowVisible(field, False)
        self.format.currentIndexChanged.connect(self._forget_videos)

        self.tracks = table(3)
        self.tracks.setHeaderHidden(False)
        self.tracks.setHeaderLabels(["Track", "Labels", "Estimates"])
        self.view = SampleView(session, self.show_error)
        self.finished.connect(self.view.reader.cancel)
        self.lay_out(column(self.tracks), self.view)
        self.outdate()

    def _forget_videos(self) -> None:
        self.video.clear()
        self.form.setRowVisible(self.video, False)

    def _refresh(self) -> None:
        options = ImportOptions(
            treat_as=self.role.currentData(),
            video=self.video.currentData(),
            dltdv_version=self.version.currentData(),
            min_likelihood=self.likelihood.value(),
        )
        arguments = (self._path, self._session.project.footage, self.format.currentData(), options)
        self.show_result(f"Reading {self._path.name}…")
        self.background.submit(lambda: _read(*arguments), self._show)

    def _show(self, result: _Reading | Undecided) -> None:
        if isinstance(result, Undecided):
            self._ask(result)
            return
        self._shown, (imported, _), project = result, result, self._session.project
        self._offer_videos(imported.videos, 0)
        self.form.setRowVisible(self.version, imported.format == "dltdv")
        self.form.setRowVisible(self.likelihood, bool(imported.scores))
        self.tracks.clear()
        for name, track in list(imported.tracks.items())[:_MOST_LISTED]:
            labels = int(np.isin(track.sources, CHECKED).sum())
            QTreeWidgetItem(self.tracks, [name, f"{labels:,}", f"{len(track) - labels:,}"])
        if (rest := len(imported.tracks) - _MOST_LISTED) > 0:
            QTreeWidgetItem(self.tracks, [f"and {rest:,} more"])
        self.view.show_tracks(imported.tracks)
        notes = imported.notes + imported.clashes(project)
        self.show_result(f"{format_named(imported.format).title}: {imported.summary()}", notes)
        self.go.setEnabled(True)

    def _ask(self, question: Undecided) -> None:
        self.show_error(str(question))
        self.show_result(self.headline.text())
        self._offer_videos(list(question.choices), -1)
        field = self.video if question.option == "video" else self.version
        self.form.setRowVisible(field, True)
        field.setFocus()

    def _offer_videos(self, videos: list[str], chosen: int) -> None:
        if videos and not self.video.count():
            with QSignalBlocker(self.video):
                for video in videos:
                    self.video.addItem(video, video)
                self.video.setCurrentIndex(chosen)
            self.form.setRowVisible(self.video, True)

    def show_error(self, text: str) -> None:
        super().show_error(text.replace(str(self._path), self._path.name))
        self._shown = None
        self.go.setEnabled(False)
        self.tracks.clear()
        self.view.show_tracks({})

    def accept(self) -> None:
        if self._shown is None or not self.go.isEnabled():
            return
        session, (imported, incoming) = self._session, self._shown
        try:
            label, attachments = f"import {self._path.name}", imported.attachments(session.project)
            add_imported(session.project, incoming, label, imported.skeleton, attachments)
        except PintrackError as error:
            self.show_error(str(error))
            return
        super().accept()
        tracks = imported.tracks.values()
        self._playhead.seek(min((int(track.frames[0]) for track in tracks), default=self._playhead.frame))
        sparse = any(len(track) < len(session.footage) and "pin" in track.sources for track in tracks)
        hint = " Press T to track onward from the pins and fill the gaps." if sparse else ""
        session.say(f"Imported {imported.summary()}.{hint}")
