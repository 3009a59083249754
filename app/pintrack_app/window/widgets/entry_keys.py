"""Sharing the keyboard between text entries and the window's single-key commands."""

from PySide6.QtCore import QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QAbstractSpinBox, QApplication, QComboBox, QLineEdit, QWidget

_LEAVING = (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Escape)
_OWN = (*_LEAVING, Qt.Key.Key_Tab, Qt.Key.Key_Backtab, Qt.Key.Key_Up, Qt.Key.Key_Down)


class EntryKeys(QObject):
    """An entry with the focus keeps Tab and the arrows. Enter and Escape give the keys back to `home`."""

    def __init__(self, area: QWidget, home: QWidget) -> None:
        super().__init__(area)
        self._area, self._home = area, home
        app = QApplication.instance()
        assert isinstance(app, QApplication)
        app.focusChanged.connect(self._on_focus)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QKeyEvent):
            return False
        if event.type() == QEvent.Type.ShortcutOverride and event.key() in _OWN:
            event.accept()
            return True
        # A list closes its own editor, and must do so before the focus moves.
        in_list = isinstance(watched, QLineEdit)
        if event.type() == QEvent.Type.KeyPress and event.key() in _LEAVING and not in_list:
            if event.key() == Qt.Key.Key_Escape and isinstance(watched, QAbstractSpinBox):
                watched.setProperty("value", watched.property("value"))  # drops what was typed
            QTimer.singleShot(0, self._home, self._home.setFocus)
        return False

    def _on_focus(self, before: QWidget | None, now: QWidget | None) -> None:
        if now is None and isinstance(before, QLineEdit) and self._area.isAncestorOf(before):
            QTimer.singleShot(0, self._home, self._home.setFocus)
        if isinstance(now, QAbstractSpinBox | QLineEdit | QComboBox) and self._area.isAncestorOf(now):
            now.installEventFilter(self)
            if isinstance(now, QAbstractSpinBox):
                # Typing should replace a word such as "automatic", not be refused beside it.
                QTimer.singleShot(0, now, now.selectAll)
