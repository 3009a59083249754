"""Clicking the known points of a plane, and typing where they really are."""

import math
from dataclasses import replace

from PySide6.QtCore import QEvent, QLineF, QObject, QPointF, Qt
from PySide6.QtGui import QKeyEvent, QPainter
from PySide6.QtWidgets import QComboBox, QDialog, QFormLayout, QLineEdit, QWidget

from pintrack.errors import PintrackError
from pintrack.model.calibration import UNITS
from pintrack.model.plane import Plane
from pintrack.project.world import World
from pintrack_app.window.features.scale.dialog import ok_and_cancel, typed_number
from pintrack_app.window.features.scale.overlay import draw_ruler
from pintrack_app.window.picture.markers import draw_tag
from pintrack_app.window.session.playhead import Playhead
from pintrack_app.window.session.session import Session
from pintrack_app.window.session.tools import PointerTool, Position, Tool
from pintrack_app.window.widgets.basics import Label, column, frame, row, scrolling
from pintrack_app.window.widgets.mapping import Mapping


class PlaneTool(PointerTool, QObject):
    name = "mark_plane"
    advice = "Click a rectangle's corners in order, or other known points, then Enter. Backspace undoes one."

    def __init__(self, session: Session, playhead: Playhead, canvas: QWidget) -> None:
        QObject.__init__(self, session)
        self._session, self._playhead, self._canvas = session, playhead, canvas
        self._points: list[Position] = []
        self._frame = 0
        canvas.installEventFilter(self)

    def hint(self, at: Position) -> str:
        return f"Click: point {len(self._points) + 1}" + (
            ", or Enter if done" if len(self._points) >= 4 else ""
        )

    def release(self, at: Position, *, dragged: bool) -> None:
        if not self._points or math.dist(at, self._points[-1]) >= 1:
            self._points.append(at)
        self._frame = self._playhead.picture.frame

    def cancel(self) -> None:
        self._points = []

    def paint(self, painter: QPainter, mapping: Mapping, at: Position | None) -> None:
        points = [mapping.point(*point) for point in self._points]
        for number, point in enumerate(points, 1):
            draw_ruler(painter, QLineF(points[max(number - 2, 0)], point), "")
        for number, point in enumerate(points, 1):
            draw_tag(painter, point + QPointF(12, -12), str(number))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Take keys from the menus meanwhile: Backspace there would delete a pin."""
        if not isinstance(event, QKeyEvent) or event.type() == QEvent.Type.KeyRelease or not self._points:
            return False
        done = event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        if not done and event.key() not in (Qt.Key.Key_Backspace, Qt.Key.Key_Delete):
            return False
        event.accept()
        if event.type() == QEvent.Type.KeyPress:
            if not done:
                self._points.pop()
            elif len(self._points) < 4:
                self._session.say(f"A plane needs four or more known points, not {len(self._points)}.")
            else:
                # The tool stays meanwhile, so that the numbers show and Cancel loses no click.
                PlaneDialog(self._canvas, self._session, list(self._points), self._frame).open()
            self._canvas.update()
        return True


class PlaneDialog(QDialog):
    def __init__(self, parent: QWidget, session: Session, pixels: list[Position], at: int) -> None:
        super().__init__(parent)
        self.setWindowTitle("Plane")
        self._session, self._pixels, self._frame = session, pixels, at
        self.sides = [QLineEdit(placeholderText=text) for text in ("from 1 to 2", "from 2 to 3")]
        self.points = [[QLineEdit(placeholderText=axis) for axis in "xy"] for _ in pixels]
        self.unit = QComboBox()
        self.unit.addItems(UNITS)
        self.unit.setCurrentText(session.project.calibration.unit)
        self.problem = Label(role="error", wrap=True)
        form = QFormLayout()
        form.addRow("A rectangle's sides", row(*self.sides))
        form.addRow("Unit", self.unit)
        for number, entries in enumerate(self.points, 1):
            form.addRow(f"Point {number}", row(*entries))
        for side in self.sides:
            side.textChanged.connect(self._fill_rectangle)
        text = (
            "Type the sides if points 1 to 4 are a rectangle's corners, or else each point's real position."
        )
        body = scrolling(frame("", form)) if len(pixels) > 10 else form
        parts = Label(text, "muted", wrap=True), body, self.problem, ok_and_cancel(self)
        self.setLayout(column(*parts, margins=(16, 14), spacing=10))
        self.sides[0].setFocus()
        # Aside, so that the points' numbers on the picture can be read.
        self.adjustSize()
        window = parent.window().geometry()
        self.move(window.right() - self.width(), window.center().y() - self.height() // 2)
        self.finished.connect(self.deleteLater)

    def _fill_rectangle(self) -> None:
        width, height = (side.text() for side in self.sides)
        corners = ("0", "0"), (width, "0"), (width, height), ("0", height)
        for entries, corner in zip(self.points, corners, strict=False):
            for entry, text in zip(entries, corner, strict=True):
                entry.setText(text)

    def accept(self) -> None:
        session, project, points = self._session, self._session.project, []
        try:
            for number, entries in enumerate(self.points, 1):
                x, y = (typed_number(entry, f"point {number}") for entry in entries)
                if x is None or y is None:
                    raise PintrackError(f"point {number} needs its x and y")
                points.append((x, y))
            calibration = project.calibration.with_plane(
                Plane(tuple(self._pixels), tuple(points)), self._frame
            )
        except PintrackError as error:
            self.problem.setText(f"Not set: {error}.")
            return
        project.calibrate("mark the plane", replace(calibration, unit=self.unit.currentText()))
        super().accept()
        session.use(Tool.NEW_TRACK)
        session.say(f"The plane has {World(project).plane_note()}. Its grid should lie flat on it.")
