"""The mask: where targets may be. It is part of the project, so it is saved and undone."""

import cv2
import numpy as np
from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QPainter, QPen, QPolygonF

from pintrack.arrays import Floats
from pintrack.project.history import Edit
from pintrack.project.targets.record import MASK, mask_in, pack_mask
from pintrack_app.window.session.session import Session
from pintrack_app.window.session.tools import PointerTool, Position
from pintrack_app.window.widgets.mapping import Mapping
from pintrack_app.window.widgets.theme import colour

SHAPES = ("rectangle", "ellipse", "freehand")


class Masking(QObject):
    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self.mask = mask_in(session.project)
        self.shape = SHAPES[0]
        session.edited.connect(self._on_edit)

    def paint_area(self, outline: Floats, *, keeping: bool) -> None:
        """The first area that is kept is all that is kept. Later ones add to it."""
        footage = self._session.project.footage
        inside = np.zeros((footage.height, footage.width), np.uint8)
        cv2.fillPoly(inside, [np.round(outline).astype(np.int32)], 1)
        mask = np.full(inside.shape, not keeping) if self.mask is None else self.mask.copy()
        mask[inside > 0] = keeping
        if mask.any():
            self._session.project.attach("change the mask", MASK, pack_mask(mask))
        else:
            self._session.say("Not changed: that would leave nowhere to look for targets.")

    def clear(self) -> None:
        self._session.project.attach("clear the mask", MASK, pack_mask(None))

    def _on_edit(self, edit: Edit) -> None:
        if MASK in edit.attachments:
            self.mask = mask_in(self._session.project)
            self.changed.emit()


class MaskTool(PointerTool):
    def __init__(self, session: Session, masking: Masking, *, keeping: bool) -> None:
        self._session, self._masking, self._keeping = session, masking, keeping
        self._verb = "look for targets here" if keeping else "find no targets here"
        self.name = "mask_keep" if keeping else "mask_out"
        self.advice = f"Drag over an area to {self._verb}. The Targets panel has the shapes. Esc when done."
        self._path: list[Position] = []

    def hint(self, at: Position) -> str:
        return f"Drag: {self._verb}"

    def press(self, at: Position) -> None:
        self._path = [at]

    def drag(self, at: Position) -> None:
        if self._path:
            self._path.append(at)

    def release(self, at: Position, *, dragged: bool) -> None:
        if self._path and dragged:
            self._path.append(at)
            self._masking.paint_area(self._outline(), keeping=self._keeping)
        self.cancel()

    def cancel(self) -> None:
        self._path = []

    def paint(self, painter: QPainter, mapping: Mapping, at: Position | None) -> None:
        if len(self._path) > 1:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(colour("#ffffff"), 1.5, Qt.PenStyle.DashLine))
            painter.setBrush(colour("good" if self._keeping else "error", 0.25))
            painter.drawPolygon(QPolygonF([mapping.point(x, y) for x, y in self._outline().tolist()]))

    def _outline(self) -> Floats:
        path = np.array(self._path, np.float64)
        if self._masking.shape == "freehand":
            return path
        angles = np.linspace(0, 2 * np.pi, 180)
        unit = np.column_stack([np.cos(angles), np.sin(angles)])
        if self._masking.shape == "rectangle":
            unit = np.array([(-1.0, -1), (1, -1), (1, 1), (-1, 1)])
        return np.asarray((path[0] + path[-1]) / 2 + unit * (path[-1] - path[0]) / 2)
