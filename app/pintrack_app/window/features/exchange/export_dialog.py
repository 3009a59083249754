"""Choosing what to export of the open project, with the file's beginning on show."""

from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

from PySide6.QtWidgets import QSpinBox, QWidget

from pintrack.arrays import Progress
from pintrack.errors import PintrackError
from pintrack.formats.catalogue import FORMATS, ExportOptions
from pintrack.formats.common.gathering import Gathering
from pintrack.formats.common.selection import Export, export_of, narrowed
from pintrack.formats.exporting import fitted, losses
from pintrack.project import Project
from pintrack.project.work_range import work_range
from pintrack_app.window.features.exchange.writing_dialog import Preparation, Prepared, WritingDialog
from pintrack_app.window.files.home import Home
from pintrack_app.window.files.save_prompts import suggested_path
from pintrack_app.window.widgets.basics import Label, counted, row
from pintrack_app.window.widgets.notice import Message


class ExportDialog(WritingDialog):
    def __init__(
        self,
        parent: QWidget,
        project: Project,
        named: Path | None,
        home: Home,
        say: Callable[[Message], None],
    ) -> None:
        super().__init__(parent, "Export tracks", FORMATS, home, say)
        self._project = copy = project.copy()  # tracking may still be under way
        self._whole = cache(partial(export_of, copy))
        self._named, self._names = named, [track.name for track in copy.tracks.values()]
        self.tracks, last = self.listed, len(copy.footage) - 1
        self.first, self.last = QSpinBox(maximum=last), QSpinBox(maximum=last)
        frames = row(self.first, Label("to"), self.last)
        for box, frame in zip((self.first, self.last), work_range(copy), strict=True):
            box.setValue(frame)
            box.valueChanged.connect(self.outdate)
            frames.setStretchFactor(box, 1)
        self.form.insertRow(self.form.rowCount() - 1, "Frames", frames)
        self.begin("Tracks", self._names, "csv")

    def preparation(self, name: str, ticked: list[int]) -> Preparation:
        whole, tracks = self._whole, tuple(self._names[index] for index in ticked)
        first, last = self.first.value(), self.last.value()

        def prepare(options: Callable[..., ExportOptions], _: Progress) -> Prepared:
            export = narrowed(whole(), options(tracks=tracks, first=first, last=last))
            if not export.tracks:
                raise PintrackError("Tick at least one track.")
            return Gathering.of(fitted(export, name)), _gaps(export) + losses(export, name)

        return prepare

    def suggestion(self, ending: str) -> Path:
        return suggested_path(self._project, self._named, self._home, ending)


def _gaps(export: Export) -> list[str]:
    """A track with frames missing and no end to explain them has not been tracked there."""
    short = [name for name, track in export.tracks.items() if len(track) < len(export.frames)]
    count = sum(not export.ends.get(name) for name in short)
    if export.options.checked_only is not False or not count:
        return []
    return [f"in {counted(count, 'track')}, some of these frames have no point, and may still need tracking"]
