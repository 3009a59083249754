"""Exporting several project files as one."""

from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from pintrack.arrays import Progress
from pintrack.errors import PintrackError
from pintrack.formats.catalogue import SEVERAL, ExportOptions
from pintrack.formats.tables.videos import titles_of
from pintrack.formats.together import gather, readers_of
from pintrack.project.study import is_study
from pintrack_app.window.features.exchange.writing_dialog import Preparation, Prepared, WritingDialog
from pintrack_app.window.files.home import Home
from pintrack_app.window.widgets.notice import Message


def export_together(
    parent: QWidget, projects: list[Path], named: Path, home: Home, say: Callable[[Message], None]
) -> None:
    """The export is named after `named`. If that is a study, the projects take its skeleton."""
    TogetherDialog(parent, projects, named, home, say).open()


class TogetherDialog(WritingDialog):
    def __init__(
        self, parent: QWidget, projects: list[Path], named: Path, home: Home, say: Callable[[Message], None]
    ) -> None:
        super().__init__(parent, f"Export {named.stem}", SEVERAL, home, say)
        self._projects, self._named = projects, named
        self._readers = cache(
            partial(readers_of, [*[named] * (is_study(named) and named.exists()), *projects])
        )
        self.begin(
            "Projects", titles_of([path.with_suffix("").as_posix() for path in projects]), "dlc-project"
        )

    def preparation(self, name: str, ticked: list[int]) -> Preparation:
        paths, all_readers = [self._projects[index] for index in ticked], self._readers
        self.show_result("Reading the projects…")

        def prepare(options: Callable[..., ExportOptions], progress: Progress) -> Prepared:
            if not paths:
                raise PintrackError("Tick at least one project.")
            readers, notes = all_readers()
            chosen = {path: readers[path] for path in map(Path.resolve, paths)}
            gathering, lost = gather(chosen, name, options(), progress)
            return gathering, notes + lost

        return prepare

    def suggestion(self, ending: str) -> Path:
        return self._named.with_name(self._named.stem + ending)
