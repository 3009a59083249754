"""The measuring view: what to plot and fit, two plots, and the table."""

from collections.abc import Mapping, Sequence
from functools import partial
from html import escape
from typing import Any

import numpy as np
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QSpinBox, QTabWidget, QWidget

from pintrack.analysis.fits import MODELS, Fit, fit
from pintrack.analysis.quantities import Measured
from pintrack.model.measure import Derivatives
from pintrack.project.measures import derivatives_of, measures_of, set_derivatives
from pintrack.report.graphs import Graph, caption_of, graph_of, residuals_of
from pintrack_app.window.features.measuring.plot import GraphView
from pintrack_app.window.features.measuring.subjects import MOST_SHOWN, Subjects
from pintrack_app.window.features.measuring.table import MeasuredTable
from pintrack_app.window.menus.commands import Commands
from pintrack_app.window.session.playhead import Playhead
from pintrack_app.window.session.session import Session
from pintrack_app.window.session.threads import BackgroundCall
from pintrack_app.window.widgets.basics import Label, column, frame, restyle, row, tool_button

_METHODS = {"smoother": "Kalman smoother", "differences": "Differences", "butterworth": "Butterworth"}
_RESIDUALS = "residuals"
_USUAL_CUTOFF = 6.0  # Hz, as in studies of gait


class MeasuringPanel(QWidget):
    def __init__(self, session: Session, playhead: Playhead, subjects: Subjects, commands: Commands) -> None:
        super().__init__()
        self._session, self._subjects = session, subjects
        self.fit: Fit | None = None
        self._fitter = BackgroundCall(self, self._on_refusal)
        self.subject, self.method, self.model = (
            _chooser("What to measure"),
            _chooser("Derivatives"),
            _chooser("Fit"),
        )
        self.first, self.second, self.against = (
            _chooser("Upper plot"),
            _chooser("Lower plot"),
            _chooser("Against"),
        )
        _offer(self.method, _METHODS)
        _offer(self.model, {"": "No fit", **{name: name.replace("-", " ").capitalize() for name in MODELS}})
        self.cutoff = QDoubleSpinBox(
            minimum=0.001, maximum=1e6, decimals=3, suffix=" Hz", value=_USUAL_CUTOFF
        )
        self.degree = QSpinBox(minimum=1, maximum=10, value=3, prefix="degree ")
        for box in (self.cutoff, self.degree):
            box.setKeyboardTracking(False)
            box.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
            box.hide()
        self.plots = GraphView(session, playhead), GraphView(session, playhead)
        self.table, self.key = MeasuredTable(playhead), Label(wrap=True)
        self.key.setTextFormat(Qt.TextFormat.RichText)
        self.result = Label(role="strong", wrap=True)
        self.notes = Label(
            "Measuring… The very first time, this waits for a compilation.", "muted", wrap=True
        )
        self.result.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._lay_out(commands)
        self.subject.activated.connect(lambda: subjects.choose(self.subject.currentData()))
        self.method.activated.connect(self._set_derivatives)
        self.cutoff.valueChanged.connect(self._set_derivatives)
        self.model.activated.connect(self._on_model)
        for signal in (
            self.first.activated,
            self.second.activated,
            self.against.activated,
            self.degree.valueChanged,
        ):
            signal.connect(self._refit)
        session.span_changed.connect(lambda: self._refit() if self.model.currentData() else None)
        subjects.changed.connect(self._refresh)
        session.closing.connect(self._fitter.cancel)

    @property
    def graphs(self) -> list[Graph]:
        return [plot.graph for plot in self.plots if plot.graph is not None]

    def _lay_out(self, commands: Commands) -> None:
        self.pages = QTabWidget(documentMode=True)
        self.pages.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.pages.tabBar().setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.pages.tabBar().setDrawBase(False)
        upper = row(self.first, Label("against"), self.against, None, self.model, self.degree)
        lower = row(self.second, 8, self.key, grow=self.key)
        plots = column(upper, self.plots[0], self.result, lower, self.plots[1], margins=(8, 6), spacing=4)
        for plot, stretch in zip(self.plots, (3, 2), strict=True):
            plots.setStretchFactor(plot, stretch)
        self.pages.addTab(frame("", plots), "  Plots  ")
        self.pages.addTab(self.table, "  Table  ")
        saving = [
            tool_button(commands[name]) for name in ("copy_table", "save_table", "save_plot", "save_strobe")
        ]
        self.pages.setCornerWidget(frame("", row(*saving, spacing=0)))
        remove = tool_button(commands["remove_measure"])
        top = row(self.subject, remove, None, self.method, self.cutoff, margins=(8, 6))
        self.setLayout(column(top, self.pages, row(self.notes, margins=(10, 2)), spacing=0, grow=self.pages))

    def _set_derivatives(self) -> None:
        method = self.method.currentData()
        with self._session.attempt("set"):
            set_derivatives(
                self._session.project,
                Derivatives(method, self.cutoff.value() if method == "butterworth" else None),
            )

    def _on_model(self) -> None:
        model = self.model.currentData()
        self.degree.setVisible(model == "polynomial")
        if model == "circle" and self.first.findData("x") >= 0:
            _choose(self.first, "y")
            _choose(self.against, "x")
        self._offer_quantities()
        if model:
            _choose(self.second, _RESIDUALS)
        self._refit()

    def _refresh(self) -> None:
        project, findings = self._session.project, self._subjects.findings
        _offer(self.subject, {None: "Selected tracks", **{each: each.name for each in measures_of(project)}})
        _choose(self.subject, self._subjects.chosen)
        derivatives = derivatives_of(project)
        _choose(self.method, derivatives.method)
        self.cutoff.setVisible(derivatives.method == "butterworth")
        if derivatives.cutoff is not None and not self.cutoff.hasFocus():
            with QSignalBlocker(self.cutoff):
                self.cutoff.setValue(derivatives.cutoff)
        self.table.fill(next(iter(findings.subjects), None))
        names = [
            f"<span style='color: {ink}'>{escape(each.name)}</span>"
            for each, ink in zip(findings.subjects, findings.inks, strict=True)
        ]
        self.key.setText(" &nbsp; ".join(names))
        self._offer_quantities()
        self._refit()

    def _offer_quantities(self) -> None:
        for subject in self._subjects.findings.subjects[:1]:
            titles = {name: quantity.title for name, quantity in subject.quantities.items()}
            extra = {_RESIDUALS: "Residuals of the fit"} if self.model.currentData() else {}
            _offer(self.against, titles)
            axis = _main_axis(subject)
            _offer(self.first, titles, (axis, "distance", "angle"))
            _offer(self.second, titles | extra, (f"v{axis}", "rate"))

    def _refit(self) -> None:
        self._fitter.cancel()
        subjects, model = self._subjects.findings.subjects, self.model.currentData()
        if not (subjects and model):
            self._draw(None)
            return
        choices = {
            "frames": self._session.span,
            "against": self.against.currentData(),
            "degree": self.degree.value(),
        }
        self._fitter.submit(partial(fit, subjects[0], self.first.currentData(), model, **choices), self._draw)

    def _on_refusal(self, text: str) -> None:
        self._draw(None)
        self.result.setText(f"No fit: {text}.")
        restyle(self.result, "role", "error")
        self.result.show()

    def _draw(self, fitted: Fit | None) -> None:
        self.fit, findings = fitted, self._subjects.findings
        subjects, upper, lower = findings.subjects, None, None
        if subjects:
            graph = partial(graph_of, subjects, findings.inks, against=self.against.currentData())
            upper = graph(self.first.currentData(), fit=fitted)
            if (name := self.second.currentData()) != _RESIDUALS:
                lower = graph(name)
            elif fitted is not None:
                lower = residuals_of(fitted, subjects[0], self.first.currentData(), upper)
        self.plots[0].draw(upper)
        self.plots[1].draw(lower)
        *parameters, formula = caption_of(fitted, subjects[0].name) if fitted else [""]
        self.result.setText("\n".join(parameters))
        self.result.setVisible(fitted is not None)
        restyle(self.result, "role", "strong")
        notes = (
            [findings.problem or "Select a track to measure it."] if not subjects else [*subjects[0].notes]
        )
        notes[:0] = [formula, *fitted.notes] if fitted else []
        if len(self._subjects.names) > MOST_SHOWN:
            notes.append(f"the plots show the first {MOST_SHOWN} tracks; copying and saving take all")
        self.notes.setText("; ".join(notes))


def _main_axis(subject: Measured) -> str:
    """Height is what is most often wanted, unless the point hardly leaves its level."""
    values = (subject[key].values for key in "xy" if key in subject.quantities)
    spans = [np.ptp(known) for each in values if len(known := each[np.isfinite(each)])]
    return "x" if len(spans) == 2 and spans[1] < 0.1 * spans[0] else "y"


def _chooser(tip: str) -> QComboBox:
    box = QComboBox()
    box.setToolTip(tip)
    box.setAccessibleName(tip)
    box.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
    box.setMaximumWidth(14 * box.fontMetrics().height())
    box.setMaxVisibleItems(20)
    return box


def _offer(box: QComboBox, titles: Mapping[Any, str], usual: Sequence[str] = ()) -> None:
    """Keep the choice if it is still on offer, or else take the first `usual` one that is."""
    if [(box.itemData(index), box.itemText(index)) for index in range(box.count())] != list(titles.items()):
        wanted = [box.currentData(), *usual] if box.count() else usual
        box.clear()
        for key, title in titles.items():
            box.addItem(title, key)
        _choose(box, next((key for key in wanted if key in titles), None))


def _choose(box: QComboBox, key: object) -> None:
    box.setCurrentIndex(next((index for index in range(box.count()) if box.itemData(index) == key), 0))
