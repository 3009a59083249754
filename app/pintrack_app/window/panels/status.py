"""The bottom line: what to do next or what is being done, the pointer, the zoom, and whether all is saved."""

from fractions import Fraction

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QLabel, QProgressBar, QSizePolicy

from pintrack_app.window.files.autosaver import Autosaver
from pintrack_app.window.picture.canvas import Canvas
from pintrack_app.window.picture.placing import Placing
from pintrack_app.window.session.operations import Operations
from pintrack_app.window.session.session import Session
from pintrack_app.window.session.tools import PointerTool, Tool
from pintrack_app.window.session.tracking import Tracking
from pintrack_app.window.widgets.basics import Label, Throttle, restyle, row
from pintrack_app.window.widgets.fitted_text import Line

_REFRESH_MS = 50


class StatusLine(QFrame):
    def __init__(
        self,
        session: Session,
        tracking: Tracking,
        operations: Operations,
        canvas: Canvas,
        autosaver: Autosaver,
        placing: Placing,
    ) -> None:
        super().__init__()
        self.setObjectName("transport")
        self._session, self._tracking, self._canvas, self._autosaver = session, tracking, canvas, autosaver
        self._operations, self._placing = operations, placing
        self.activity = Line()
        self.activity.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._progress = QProgressBar(textVisible=False)
        self._progress.setFixedWidth(140)
        self._progress.ensurePolished()
        self._compiling = Label(role="strong")
        self._compiling.setToolTip(
            "A tracker is compiled the first time that it is used. You can pin meanwhile."
        )
        self._position = self._readout(f"x {session.footage.width}.00  y {session.footage.height}.00")
        self._zoom = self._readout("0000%")
        self.saved = Label(role="muted")
        self._range = Label(role="strong")
        self._range.setToolTip("Work is restricted. With no frames marked, \\ lifts the limit.")
        size = Label(f"{session.footage.width} × {session.footage.height}", "muted")
        if (aspect := Fraction(session.footage.pixel_aspect).limit_denominator(1000)) != 1:
            size.setText(f"{size.text()}, pixels {aspect.numerator}:{aspect.denominator}")
            size.setToolTip("The pixels are not square, and are shown in their shape. x and y count them.")
        parts = self._progress, self._compiling, self.activity, self._position, self._range, self._zoom
        self._line = row(*parts, size, self.saved, margins=(12, 4), spacing=16, grow=self.activity)
        self.setLayout(self._line)
        soon = Throttle(self, _REFRESH_MS, self._show)
        for part in (tracking, operations, autosaver, canvas.pointer, canvas.viewport, placing.labelling):
            part.changed.connect(soon.request)
        for signal in (session.edited, session.selection_changed, session.tool_changed, session.span_changed):
            signal.connect(soon.request)
        self._show()

    def add_note(self, note: QLabel) -> None:
        self._line.insertWidget(self._line.indexOf(self.activity) + 1, note)

    def _readout(self, widest: str) -> QLabel:
        readout = Label(role="muted")
        readout.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        readout.setFixedSize(self.fontMetrics().size(0, widest))
        return readout

    def _show(self) -> None:
        tracking, mapping, at = self._tracking, self._canvas.viewport.mapping, self._canvas.pointer.at
        operation = None if tracking.active else self._operations.newest
        doing = operation.label if operation else tracking.status
        self.activity.setText(f"{doing}…  Esc stops." if doing else self._advice())
        compiled = tracking.compiled
        self._compiling.setText(f"Compiling {compiled or 0:.0%}")
        self._compiling.setVisible(compiled is not None)
        share = (operation or tracking).progress if doing and not tracking.preparing else None
        share = share if compiled is None or share else compiled
        self._progress.setVisible(bool(doing) or compiled is not None)
        self._progress.setMaximum(0 if share is None else 100)
        self._progress.setValue(round(100 * (share or 0)))
        inside = at is not None and self._session.project.footage.contains(*mapping.to_picture(at))
        self._position.setText("x {:.1f}  y {:.1f}".format(*mapping.to_picture(at)) if at and inside else "")
        self._zoom.setText(f"{mapping.scale:.0%}")
        first, last = self._session.work_range
        self._range.setText(f"Frames {first} to {last}")
        self._range.setVisible(last - first + 1 < len(self._session.footage))
        self.saved.setText(self._autosaver.status)
        restyle(self.saved, "role", "error" if self._autosaver.error else "muted")

    def _advice(self) -> str:
        session = self._session
        if isinstance(session.tool, PointerTool):
            return session.tool.advice
        if session.tool == Tool.SUGGEST_BOX:
            return "Drag a box to start tracks on its best corners."
        if session.tool == Tool.NEXT_PART:
            if track := self._placing.target:
                return f"Click {track.name}. H: it is hidden. Tab: skip it."
            return "All parts are pinned on this frame. T tracks them, and Shift+N starts another animal."
        if session.tool == Tool.STEP_ON:
            what = f"pins {session.selected.name}" if session.selected else "starts a track"
            return f"A click {what} and steps on. H marks it hidden and steps on."
        if session.span is not None:
            return "Frames {} to {} are marked. Y accepts them; Esc takes the mark off.".format(*session.span)
        if session.tool == Tool.PIN_SELECTED and session.selected:
            return f"A click pins {session.selected.name} on this frame. N goes back to starting new tracks."
        if not session.project.tracks:
            return "A click starts a track, and Shift+P labels an animal. The wheel zooms, and dragging pans."
        return "A click starts a new track. T tracks forward. Q reviews. Drag a point to correct it."
