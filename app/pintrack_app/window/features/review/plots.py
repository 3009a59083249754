"""The tracker's figures for the selected track, in pixels and frames."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout

from pintrack.project.review.series import Series
from pintrack_app.window.features.review.axis import FrameAxis
from pintrack_app.window.features.review.frame_plot import FramePlot
from pintrack_app.window.features.review.page import Page
from pintrack_app.window.session.playhead import Playhead
from pintrack_app.window.session.session import Session

_TIPS = {
    "x": "Position across, in its 95% band.",
    "y": "Position up or down, in its 95% band.",
    "speed": "From the frames on either side. F4 measures in real units.",
    "innovation": "Squared Mahalanobis distance of the match from the prediction. The dashes are the gate.",
    "quality": "Correlation of the best match with the reference patch.\n"
    "The dashes are auto's chance that the point is in view and here.",
    "sample size": "The effective number of rivals under auto, or of a particle filter's particles.",
}
_USE = "\nShaded where the point is hidden or outside the picture. Click to go to a frame; the wheel zooms."


class Plots(Page):
    def __init__(self, session: Session, playhead: Playhead, axis: FrameAxis) -> None:
        super().__init__(session)
        self.plots: dict[str, FramePlot] = {}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 4, 8, 0)
        grid.setSpacing(2)
        for index, (name, tip) in enumerate(_TIPS.items()):
            self.plots[name] = FramePlot(playhead, axis, tip + _USE, ruler=bool(index % 2))
            grid.addWidget(self.plots[name], index % 2, index // 2)
            grid.setColumnStretch(index // 2, 1)
        grid.setRowStretch(0, 4)
        grid.setRowStretch(1, 5)
        axis.changed.connect(self.soon.request)

    def refresh(self) -> None:
        project, track, plots = self.session.project, self.session.selected, self.plots
        if track is None:
            for name, plot in plots.items():
                plot.begin(name, np.empty(0))
            return
        series = Series.of(project, track)
        for name, values, margins in zip("xy", series.positions.T, series.margins.T, strict=True):
            typical = np.nanmedian(margins) if np.isfinite(margins).any() else 0
            middle = np.nanmedian(values) if np.isfinite(values).any() else 0
            whole = (
                (middle - typical, middle + typical)
                if typical > np.ptp(np.nan_to_num(values, nan=middle))
                else ()
            )
            plots[name].begin(f"{name}, px", values, include=whole)
            plots[name].band(values - margins, values + margins, track.colour)
            plots[name].dots(np.where(series.pinned, values, np.nan), "#ffffff")
        limit = float(np.nan_to_num(series.gate_limit).max())
        plots["speed"].begin("speed, px/frame", series.speed, include=(0,))
        plots["innovation"].begin("innovation, and the gate", series.innovation, include=(0, limit))
        plots["innovation"].curve(series.gate_limit, "warning", Qt.PenStyle.DashLine)
        judged = ", and the chance" if np.isfinite(series.chance).any() else ""
        plots["quality"].begin(f"match quality{judged}", series.quality, include=(0, 1))
        plots["quality"].curve(series.chance, "warning", Qt.PenStyle.DashLine)
        lacking = "" if np.isfinite(series.sample_size).any() else ": none with this method"
        plots["sample size"].begin(f"effective sample size{lacking}", series.sample_size, include=(0,))
        columns = (*series.positions.T, series.speed, series.innovation, series.quality, series.sample_size)
        for plot, values in zip(plots.values(), columns, strict=True):
            plot.shade(series.hidden, "muted")
            plot.curve(values, track.colour)
