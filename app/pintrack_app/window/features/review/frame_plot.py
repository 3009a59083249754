"""A plot against the frame number, linked to the playhead and to the timeline's zoom."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QObject, QPointF, Qt
from PySide6.QtGui import QFontMetrics, QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QWidget

from pintrack.arrays import Bools, Floats
from pintrack_app.window.features.review.axis import FrameAxis
from pintrack_app.window.session.playhead import Playhead
from pintrack_app.window.widgets.basics import Label, Throttle, column, row
from pintrack_app.window.widgets.fitted_text import Line
from pintrack_app.window.widgets.theme import colour
from pintrack_app.window.widgets.wheel import Wheel, pinch, zoom_factor

_MOST_POINTS = 1500
_READOUT_MS = 80


class FramePlot(QWidget):
    def __init__(self, playhead: Playhead, axis: FrameAxis, tip: str, *, ruler: bool) -> None:
        super().__init__()
        self._playhead, self._axis = playhead, axis
        self._values: Floats = np.empty(0)
        self._shown = slice(0)
        self._wheel = Wheel()
        self.title, self.readout = Line(role="muted"), Label()
        self.readout.setAlignment(Qt.AlignmentFlag.AlignRight)
        small = self.font()
        small.setPointSizeF(small.pointSizeF() * 0.8)
        metrics = QFontMetrics(small)
        self.readout.setFixedWidth(metrics.horizontalAdvance("-0.0000e-00"))
        self.view = pg.PlotWidget(background=colour("panel"), enableMenu=False)
        self.view.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.view.setMinimumHeight(30)
        self.view.hideButtons()
        for widget in (self.view, self.view.viewport()):
            widget.setAcceptDrops(False)  # a dropped file is for the window
        self.view.getViewBox().setBackgroundColor(colour("backdrop"))
        self.view.getViewBox().disableAutoRange()
        self.view.showAxis("bottom", ruler)
        self.view.getAxis("left").setWidth(metrics.horizontalAdvance("-0000.0"))
        for side in ("left", "bottom"):
            self.view.getAxis(side).setStyle(
                tickFont=small, maxTickLevel=1, maxTextLevel=1, hideOverlappingLabels=True
            )
            self.view.getAxis(side).setPen(colour("line"))
            self.view.getAxis(side).setTextPen(colour("muted"))
        self.view.viewport().installEventFilter(self)
        self._line = pg.InfiniteLine(pen=pg.mkPen("#ffffff"))
        self.setToolTip(tip)
        for text in (self.title, self.readout):
            text.setFont(small)
        heading = row(8, self.title, self.readout, 4, grow=self.title)
        self.setLayout(column(heading, self.view, spacing=0))
        playhead.shown.connect(Throttle(self, _READOUT_MS, self._show_frame).request)

    def begin(self, title: str, values: Floats, *, include: tuple[float, ...] = ()) -> None:
        """Start afresh, with room for `values` and `include`. The readout shows `values`."""
        axis = self._axis
        self._values = values
        self._shown = slice(max(int(axis.left), 0), int(axis.left + axis.width) + 2)
        self.title.setText(title)
        self.view.clear()
        self.view.addItem(self._line, ignoreBounds=True)
        known = values[self._shown][np.isfinite(values[self._shown])]
        low, high = (min([known.min(), *include]), max([known.max(), *include])) if len(known) else (0, 1)
        low, high = float(low), float(high)
        margin = 0.1 * (high - low) or 0.1 * abs(high) or 1
        self.view.setRange(
            xRange=(axis.left, axis.left + axis.width), yRange=(low - margin, high + margin), padding=0
        )
        self.view.getAxis("left").setStyle(showValues=bool(len(known)))
        self._show_frame()

    def curve(self, values: Floats, ink: str, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> None:
        frames, low, high = self._binned(values, values)
        xs, ys = np.repeat(frames, 2), np.column_stack([low, high]).ravel()
        self._add(pg.PlotCurveItem(xs, ys, pen=pg.mkPen(colour(ink), style=style), connect="finite"))
        known = np.pad(np.isfinite(low), 1)
        alone = known[1:-1] & ~known[:-2] & ~known[2:]
        if alone.any():
            self._add(pg.ScatterPlotItem(frames[alone], high[alone], size=4, pen=None, brush=colour(ink)))

    def band(self, below: Floats, above: Floats, ink: str, opacity: float = 0.3) -> None:
        frames, low, high = self._binned(below, above)
        known = np.isfinite(low + high)
        if known.any():
            # Far beyond the view, Qt's fixed-point arithmetic overflows.
            bottom, top = self.view.viewRange()[1]
            low, high = (np.clip(each[known], bottom, top) for each in (low, high))
            width = frames[1] - frames[0] if len(frames) > 1 else 1
            xs = frames[known][:, None] + np.array([-0.5, 0.5, 0.5, -0.5, -0.5]) * width
            ys = np.column_stack([low, low, high, high, low])
            path = pg.arrayToQPath(xs.ravel(), ys.ravel(), connect=np.tile([1, 1, 1, 1, 0], len(xs)))
            item = pg.QtWidgets.QGraphicsPathItem(path)
            item.setPen(pg.mkPen(None))
            item.setBrush(colour(ink, opacity))
            self._add(item)

    def shade(self, where: Bools, ink: str) -> None:
        self.band(np.where(where, -1e30, np.nan), np.where(where, 1e30, np.nan), ink, 0.22)

    def dots(self, values: Floats, ink: str) -> None:
        frames, low, _ = self._binned(values, values)
        known = np.flatnonzero(np.isfinite(low))
        known = known[:: 1 + len(known) // 200]
        self._add(
            pg.ScatterPlotItem(frames[known], low[known], symbol="d", size=8, pen=None, brush=colour(ink))
        )

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if pinched := pinch(event, self.view):
            self._axis.zoom(pinched[0], self._position_at(pinched[1]))
            return True
        if isinstance(event, QWheelEvent) and self._wheel.pans(event):
            self._axis.scroll(event, self.view.getViewBox().width())
        elif isinstance(event, QWheelEvent):
            self._axis.zoom(zoom_factor(event), self._position_at(event.position()))
        elif isinstance(event, QMouseEvent) and event.buttons() & Qt.MouseButton.LeftButton:
            self._playhead.seek(self._axis.nearest(self._position_at(event.position())))
        return isinstance(event, QWheelEvent | QMouseEvent)

    def _add(self, item: "pg.GraphicsItem") -> None:
        # Cached, so that moving the playhead's line draws no curve again.
        item.setCacheMode(item.CacheMode.DeviceCoordinateCache)
        self.view.addItem(item, ignoreBounds=True)

    def _position_at(self, at: QPointF) -> float:
        return float(self.view.getViewBox().mapSceneToView(self.view.mapToScene(at.toPoint())).x())

    def _binned(self, below: Floats, above: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the frames in view with their least and greatest values, so that no spike is lost."""
        below, above = below[self._shown], above[self._shown]
        stride = 1 + len(below) // _MOST_POINTS
        starts = np.arange(0, len(below), stride)
        frames = self._shown.start + starts + (stride - 1) / 2
        return frames, np.fmin.reduceat(below, starts), np.fmax.reduceat(above, starts)

    def _show_frame(self) -> None:
        frame = self._playhead.picture.frame
        value = self._values[frame] if frame < len(self._values) else np.nan
        self._line.setValue(frame)
        self.readout.setText(f"{value:.5g}" if np.isfinite(value) else "")
