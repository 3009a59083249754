"""Exporting from a copy of the project, so that the person can go on working meanwhile."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from pintrack.formats.csv import export_csv
from pintrack.project import Project, Source, track_samples
from pintrack_app.window import dialogs
from pintrack_app.window.background import describe
from pintrack_app.window.home import Home
from pintrack_app.window.notice import Message
from pintrack_app.window.saving import check_target, suggested_path
from pintrack_app.window.widgets import counted


class Exporting(QObject):
    reported = Signal(object)
    """Carries a Message on how an export is going."""

    def __init__(self, window: QWidget, home: Home) -> None:
        super().__init__(window)
        self._window, self._home = window, home
        self._writer = ThreadPoolExecutor(1, "pintrack-export")

    def export(self, project: Project, named: Path | None) -> None:
        suggestion = suggested_path(project, named, self._home, ".csv")
        if path := dialogs.choose_target(self._window, "Export CSV", suggestion):
            self.reported.emit(Message(f"Exporting {path.name}…", "busy"))
            self._writer.submit(self._write, project.copy(), path)

    def finish(self) -> None:
        """Wait for the exports under way."""
        self._writer.shutdown()

    def _write(self, project: Project, path: Path) -> None:
        try:
            check_target(project, path, export=True)
            export_csv(project, path)
        except Exception as error:
            self.reported.emit(Message(describe(error), "error"))
            return
        text = f"Exported {counted(len(project.tracks), 'track')} to {path.name}."
        gaps = sum((track_samples(project, each)["source"] == Source.NONE).any() for each in project.tracks)
        if gaps:
            text += f" In {counted(int(gaps), 'track')}, some frames have not been tracked."
        self.reported.emit(Message(text, "warning" if gaps else "info"))
