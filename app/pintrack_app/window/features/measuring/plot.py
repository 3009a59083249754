"""A large plot. A click goes to the nearest point's frame, and a drag marks frames."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt

from pintrack.report.graphs import Graph
from pintrack_app.window.session.playhead import Playhead
from pintrack_app.window.session.session import Session
from pintrack_app.window.widgets.theme import colour

_TIP = "Click to go to a frame, and drag to mark frames for a fit.\nScroll to zoom; double-click for all."


class _Box(pg.ViewBox):  # type: ignore[misc]
    def __init__(self, plot: "GraphView") -> None:
        super().__init__(enableMenu=False)
        self._plot = plot

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        if event.button() != Qt.MouseButton.LeftButton or axis is not None:
            super().mouseDragEvent(event, axis)
            return
        event.accept()
        self._plot.point_at(event.scenePos(), event.buttonDownScenePos())


class GraphView(pg.PlotWidget):  # type: ignore[misc]
    def __init__(self, session: Session, playhead: Playhead) -> None:
        super().__init__(background=colour("panel"), viewBox=_Box(self))
        self._session, self._playhead = session, playhead
        self.graph: Graph | None = None
        self._zoomed = False
        self.box = self.getViewBox()
        self.box.setBackgroundColor(colour("backdrop"))
        self.box.disableAutoRange()
        self.box.sigRangeChangedManually.connect(lambda: setattr(self, "_zoomed", True))
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMinimumHeight(90)
        self.setToolTip(_TIP)
        self.hideButtons()
        for widget in (self, self.viewport()):
            widget.setAcceptDrops(False)  # a dropped file is for the window
        for side in ("left", "bottom"):
            self.getAxis(side).setPen(colour("line"))
            self.getAxis(side).setTextPen(colour("muted"))
            self.getAxis(side).enableAutoSIPrefix(False)
            self.getAxis(side).setStyle(maxTickLevel=1, hideOverlappingLabels=True)
        self.getAxis("left").setWidth(
            self.fontMetrics().horizontalAdvance("-0000.00") + self.fontMetrics().height()
        )
        self.now = pg.ScatterPlotItem(size=13, pen=pg.mkPen("#ffffff", width=2), brush=None)
        self._line = pg.InfiniteLine(pen=pg.mkPen(colour("#ffffff", 0.5)))
        self._marked = pg.PlotCurveItem(pen=pg.mkPen(colour("bright", 0.55), width=7), connect="finite")
        self.scene().sigMouseClicked.connect(self._on_click)  # a dot would keep its click from the box
        playhead.shown.connect(self._show_frame)
        session.span_changed.connect(self._show_span)

    def draw(self, graph: Graph | None) -> None:
        old, self.graph = self.graph, graph
        self.getPlotItem().clear()
        # The list above the plot names the quantity, and a low plot has room only for its unit.
        self.getAxis("left").setLabel(graph.y_title.rpartition("(")[2].rstrip(")") if graph else "")
        self.getAxis("bottom").setLabel(graph.x_title if graph else "")
        if graph is None:
            return
        self.box.setAspectLocked(graph.square)
        self.box.invertY(graph.square and not self._session.project.calibration.y_up)
        low, high = graph.limits() or (0, 1)
        for item in (self._marked, self._line):
            self.addItem(item, ignoreBounds=True)
        for curve in graph.curves:
            # Far beyond the view, Qt's fixed-point arithmetic overflows.
            pieces = [(x, y.clip(2 * low - high, 2 * high - low)) for x, y in curve.bands()]
            if pieces:
                x, y = (
                    np.concatenate([np.append(piece[axis], np.nan) for piece in pieces]) for axis in (0, 1)
                )
                band = pg.QtWidgets.QGraphicsPathItem(pg.arrayToQPath(x, y, connect="finite"))
                band.setPen(pg.mkPen(None))
                band.setBrush(colour(curve.ink, 0.25))
                self._add(band)
            self._add(
                pg.PlotCurveItem(
                    curve.x, curve.y, pen=colour(curve.ink), connect="finite", antialias=curve.dotted
                )
            )
            if curve.dotted:
                known = np.isfinite(curve.y)
                self._add(
                    pg.ScatterPlotItem(
                        curve.x[known], curve.y[known], size=5, pen=None, brush=colour(curve.ink)
                    )
                )
        if graph.fitted is not None:
            pen = pg.mkPen("#ffffff", style=Qt.PenStyle.DashLine)
            self._add(pg.PlotCurveItem(*graph.fitted, pen=pen, antialias=True))
        self.addItem(self.now, ignoreBounds=True)
        if not (self._zoomed and old and _about(old) == _about(graph)):
            self.show_all()
        self._show_frame()
        self._show_span()

    def show_all(self) -> None:
        self._zoomed = False
        if self.graph is not None and (limits := self.graph.limits()):
            x = np.concatenate([curve.x[np.isfinite(curve.y)] for curve in self.graph.curves])
            spare = 0.03 * float(np.ptp(x)) or 1
            self.box.setRange(xRange=(x.min() - spare, x.max() + spare), yRange=limits, padding=0)

    def point_at(self, at: QPointF, start: QPointF | None) -> None:
        if (frame := self._frame_at(at)) is not None:
            if start is not None and (other := self._frame_at(start)) is not None:
                self._session.mark((min(frame, other), max(frame, other)))
            self._playhead.seek(frame)

    def _on_click(self, event: Any) -> None:
        if event.double():
            self.show_all()
        elif event.button() == Qt.MouseButton.LeftButton:
            self.point_at(event.scenePos(), None)

    def _add(self, item: Any) -> None:
        # Cached, so that moving the playhead draws no curve again.
        item.setCacheMode(item.CacheMode.DeviceCoordinateCache)
        self.addItem(item, ignoreBounds=True)

    def _frame_at(self, at: QPointF) -> int | None:
        if self.graph is None:
            return None
        place, (across, down) = self.box.mapSceneToView(at), self.box.viewPixelSize()
        frames, x, y = (
            np.concatenate([getattr(each, name) for each in self.graph.curves])
            for name in ("frames", "x", "y")
        )
        # Against time, only the time counts: a drag need not follow the curve.
        gaps = np.hypot((x - place.x()) / across, (y - place.y()) / down * (not self.graph.timed))
        return int(frames[np.nanargmin(gaps)]) if np.isfinite(gaps).any() else None

    def _show_frame(self) -> None:
        if self.graph is None or not self.isVisible():
            return
        rows = [(curve, curve.frames == self._playhead.picture.frame) for curve in self.graph.curves]
        x, y = np.hstack([(curve.x[row], curve.y[row]) for curve, row in rows])
        self.now.setData(x[np.isfinite(y)], y[np.isfinite(y)])
        self._line.setVisible(self.graph.timed and bool(len(x)))
        self._line.setValue(x[0] if len(x) and self.graph.timed else 0)

    def _show_span(self) -> None:
        if self.graph is not None:
            curve, (first, last) = self.graph.curves[0], self._session.span or (0, -1)
            rows = (curve.frames >= first) & (curve.frames <= last)
            self._marked.setData(curve.x[rows], curve.y[rows])


def _about(graph: Graph) -> tuple[str, ...]:
    return graph.x_title, graph.y_title, *(curve.name for curve in graph.curves)
