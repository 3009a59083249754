"""Taking measurements away: to the clipboard, as a table, as a plot and as a strobe picture."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QLocale
from PySide6.QtWidgets import QApplication

from pintrack.analysis.quantities import measure_each, motion_table
from pintrack.formats.sheets import as_clipboard, write_table
from pintrack.report.arrows import Arrows
from pintrack.report.graphs import caption_of
from pintrack_app.window.features.measuring.panel import MeasuringPanel
from pintrack_app.window.features.measuring.subjects import Subjects
from pintrack_app.window.session.operations import Operation, Operations
from pintrack_app.window.session.session import Session
from pintrack_app.window.widgets.basics import counted

Chooser = Callable[..., Path | None]
"""Asks where to write, given a title, the end of the name to suggest, and any other endings on offer."""


class Saving:
    def __init__(self, session: Session, operations: Operations, subjects: Subjects, choose: Chooser) -> None:
        self._session, self._operations, self._subjects, self._choose = session, operations, subjects, choose

    def copy_table(self) -> None:
        project, names, mark = self._session.project.copy(), self._subjects.names, QLocale().decimalPoint()

        def done(text: str) -> None:
            QApplication.clipboard().setText(text)
            self._session.say(
                f"Copied {counted(len(text.splitlines()) - 1, 'row')}, to paste into a spreadsheet."
            )

        self._operations.start(
            "Copying", lambda _: as_clipboard(*motion_table(list(measure_each(project, names))), mark), done
        )

    def save_table(self) -> None:
        project, names = self._session.project.copy(), self._subjects.names

        def write(path: Path, operation: Operation) -> None:
            subjects = []
            for subject in measure_each(project, names):
                subjects.append(subject)
                operation.report(len(subjects) / (len(names) + 1))
            notes = [f"{each.name}: {note}" for each in subjects for note in each.notes]
            write_table(path, *motion_table(subjects), notes)

        self._save(write, "Save the table", " motion.xlsx", ".csv")

    def save_plot(self, panel: MeasuringPanel) -> None:
        graphs, subject = panel.graphs, self._subjects.findings.subjects[0]
        caption = [
            *([*caption_of(panel.fit, subject.name), *panel.fit.notes] if panel.fit else ()),
            *subject.notes,
        ]

        def write(path: Path, _: Operation) -> None:
            from pintrack.report.figure import save_figure

            save_figure(graphs, path, caption)

        self._save(write, "Save the plots", " plot.png", ".svg", ".pdf")

    def save_strobe(self, *, arrows: bool) -> None:
        session, project = self._session, self._session.project.copy()
        tracks, run = [project.tracks[key] for key in session.selection], session.span or session.work_range

        def write(path: Path, operation: Operation) -> None:
            from pintrack.report.strobe import save_strobe

            drawn = Arrows.of(project, list(measure_each(project, [each.name for each in tracks] * arrows)))
            save_strobe(project, session.footage, tracks, run, path, arrows=drawn, progress=operation.report)

        self._save(write, "Save a strobe picture", " strobe.png", ".jpg")

    def _save(self, write: Callable[[Path, Operation], None], title: str, *endings: str) -> None:
        with self._session.attempt("saved", "error"):
            if (path := self._choose(title, *endings)) is not None:
                self._operations.start(
                    f"Saving {path.name}",
                    lambda operation: write(path, operation),
                    lambda _: self._session.say(f"Saved {path.name}."),
                )
