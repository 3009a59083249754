"""The errors of the selected track, and the figures of `pintrack evaluate` for all of them."""

import math
from functools import partial

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QGridLayout, QLabel

from pintrack.analysis.scores import Scores
from pintrack.project import track_samples
from pintrack.trackers.settings import METHODS
from pintrack_app.window.features.review.axis import FrameAxis
from pintrack_app.window.features.review.comparing import RIVAL_INK, Comparing, scores_of
from pintrack_app.window.features.review.frame_plot import FramePlot
from pintrack_app.window.features.review.page import Page
from pintrack_app.window.menus.commands import Commands
from pintrack_app.window.session.playhead import Playhead
from pintrack_app.window.session.session import Session
from pintrack_app.window.session.threads import BackgroundCall
from pintrack_app.window.session.tracking import Tracking
from pintrack_app.window.widgets.basics import Label, column, frame, row, scrolling, tool_button

_FIGURES = {
    "average_jaccard": ("AJ", "Average Jaccard, in percent."),
    "within": ("within", "Percent of labels within 1, 2, 4, 8 and 16 px at 256 × 256, averaged."),
    "occlusion_accuracy": ("OA", "Occlusion accuracy, in percent."),
    "cover": ("cover", "Percent of labels inside the 95% ellipse."),
    "warn": ("warn", "Percent chance that a wrong position has a larger ellipse than a right one."),
    "silent": ("silent", "Percent of visible positions that are wrong, with an ellipse that misses."),
    "alarm": ("alarm", "Percent of right positions whose ellipse reaches beyond 8 px at 256 × 256."),
    "median_error": ("px", "Median error in pixels."),
}
_EMPTY = "Lay the truth from a file, or another method's tracks from the same pins, over these tracks."


class ComparePage(Page):
    def __init__(
        self,
        session: Session,
        playhead: Playhead,
        tracking: Tracking,
        commands: Commands,
        axis: FrameAxis,
        comparing: Comparing,
    ) -> None:
        super().__init__(session)
        self._comparing, self._tracking = comparing, tracking
        self._background = BackgroundCall(self, self._on_failure)
        self._scored: object = None
        self.method = QComboBox()
        self.method.addItems(METHODS)
        self.method.setCurrentText(
            "auto" if self.session.project.settings.method != "auto" else "conditional"
        )
        self.method.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.note = Label(role="muted", wrap=True)
        self.cells: list[list[QLabel]] = []
        table = QGridLayout()
        table.setColumnStretch(0, 1)
        table.setHorizontalSpacing(14)
        for line in range(3):
            self.cells.append([Label(role="" if line else "muted") for _ in range(len(_FIGURES) + 1)])
            for index, cell in enumerate(self.cells[-1]):
                table.addWidget(
                    cell, line, index, Qt.AlignmentFlag.AlignRight if index else Qt.AlignmentFlag.AlignLeft
                )
        self.plot = FramePlot(playhead, axis, "The selected track's distance from the other.", ruler=True)
        truth, run, stop = (
            tool_button(commands[name], text=True)
            for name in ("compare_file", "compare_method", "compare_none")
        )
        side = column(row(truth, run, self.method, stop, None, spacing=4), self.note, table, None)
        self.setLayout(row(scrolling(frame("", side)), self.plot, margins=(8, 6), spacing=12, grow=self.plot))
        for signal in (comparing.changed, axis.changed):
            signal.connect(self.soon.request)
        tracking.changed.connect(self.later.request)
        session.closing.connect(self._background.cancel)

    def refresh(self) -> None:
        project, truth, rival = self.session.project, self._comparing.truth, self._comparing.rival
        self._draw_errors()
        state = truth, rival, project.tracks, project.estimates.revisions.total(), self.session.work_range
        if state == self._scored:
            return
        self._scored = state
        self._background.cancel()
        if self._tracking.active and (truth or rival):
            self._scored = None
            self.note.setText("The figures follow when tracking has finished.")
            self._show_scores([])
        elif against := truth or rival:
            self.note.setText(f"All tracks, against {against.label}:")
            self._background.submit(partial(scores_of, project.copy(), truth, rival), self._show_scores)
        else:
            self.note.setText(_EMPTY)
            self._show_scores([])

    def _draw_errors(self) -> None:
        track, truth, rival = self.session.selected, self._comparing.truth, self._comparing.rival
        if track is None or (against := truth or rival) is None:
            self.plot.begin("error", np.empty(0))
            return
        count = len(self.session.project.footage)
        samples = track_samples(self.session.project, track.id)
        theirs = against.positions(track.id, count, seen_only=against is truth)
        errors = np.hypot(*(samples["position"] - theirs).T)
        second = (
            np.hypot(*(rival.positions(track.id, count, seen_only=False) - theirs).T)
            if truth and rival
            else errors * np.nan
        )
        beside = f"; {rival.label} in pink" if truth and rival else ""
        title = f"{track.name} from {against.label}, px{beside}"
        if track.id not in against.tracks:
            title = f"{track.name} is not in {against.label}"
        self.plot.begin(title, errors, include=(0, 1, float(np.nan_to_num(second).max())))
        self.plot.curve(second, RIVAL_INK)
        self.plot.curve(errors, track.colour)

    def _show_scores(self, scored: list[tuple[str, Scores]]) -> None:
        lines = [["", *(name for name, _ in _FIGURES.values())]] if scored else []
        for entrant, scores in scored:
            values = ((getattr(scores, field), 2 if field == "median_error" else 1) for field in _FIGURES)
            lines.append(
                [entrant, *("–" if math.isnan(value) else f"{value:.{places}f}" for value, places in values)]
            )
        tips = ["", *(tip for _, tip in _FIGURES.values())]
        for index, cells in enumerate(self.cells):
            for cell, text, tip in zip(
                cells, lines[index] if index < len(lines) else [""] * len(cells), tips, strict=True
            ):
                cell.setText(text)
                cell.setToolTip(tip)

    def _on_failure(self, text: str) -> None:
        self._show_scores([])
        self.note.setText(f"No figures: {text}.")
