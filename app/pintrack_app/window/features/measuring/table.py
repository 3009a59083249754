"""One subject's quantities, a row for each frame. The playhead's row is lit, and a click goes to a row."""

import math

from PySide6.QtCore import QAbstractTableModel, QLocale, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QTableView

from pintrack.analysis.quantities import Measured
from pintrack.arrays import Array
from pintrack_app.window.session.playhead import Playhead
from pintrack_app.window.widgets.basics import Throttle
from pintrack_app.window.widgets.theme import colour

_Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_REFRESH_MS = 60


class _Columns(QAbstractTableModel):
    def __init__(self, parent: QTableView) -> None:
        super().__init__(parent)
        self.columns: list[tuple[str, Array, int]] = []
        """Each has a heading, the values, and the digits to show."""

    def rowCount(self, parent: _Index | None = None) -> int:
        return len(self.columns[0][1]) if self.columns else 0

    def columnCount(self, parent: _Index | None = None) -> int:
        return len(self.columns)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> object:
        return (
            self.columns[section][0]
            if role == _Role.DisplayRole and orientation == Qt.Orientation.Horizontal
            else None
        )

    def data(self, index: _Index, role: int = _Role.DisplayRole) -> object:
        heading, values, digits = self.columns[index.column()]
        if role == _Role.DisplayRole:
            value, locale = float(values[index.row()]), QLocale()
            locale.setNumberOptions(QLocale.NumberOption.OmitGroupSeparator)
            return "" if math.isnan(value) else locale.toString(value, "g", digits)
        if role == _Role.TextAlignmentRole:
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        return colour("muted") if role == _Role.ForegroundRole and heading == "sd" else None


class MeasuredTable(QTableView):
    def __init__(self, playhead: Playhead) -> None:
        super().__init__()
        self._playhead, self._model = playhead, _Columns(self)
        self.setModel(self._model)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setSelectionBehavior(self.SelectionBehavior.SelectRows)
        self.setSelectionMode(self.SelectionMode.SingleSelection)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.horizontalHeader().setDefaultSectionSize(self.fontMetrics().horizontalAdvance("-0.0000000") + 8)
        self.clicked.connect(lambda index: playhead.seek(int(self._model.columns[0][1][index.row()])))
        playhead.shown.connect(Throttle(self, _REFRESH_MS, self._follow).request)

    def fill(self, subject: Measured | None) -> None:
        columns: list[tuple[str, Array, int]] = [("frame", subject.frames, 10)] if subject else []
        for name, quantity in subject.quantities.items() if subject else ():
            columns.append((f"{name}\n{quantity.unit}", quantity.values, 6))
            columns += [("sd", quantity.sd, 2)] * (name != "time")
        scrolled = self.horizontalScrollBar().value()
        self._model.beginResetModel()
        self._model.columns = columns
        self._model.endResetModel()
        self.horizontalScrollBar().setValue(scrolled)
        self._follow()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._follow()

    def _follow(self) -> None:
        if self.isVisible() and self._model.columns:
            frames, now = self._model.columns[0][1], self._playhead.picture.frame
            row = int(frames.searchsorted(now))
            self.selectRow(row) if row < len(frames) and frames[row] == now else self.clearSelection()
