"""Text that is never cut off, whatever the font and the size of the window."""

from collections.abc import Iterable
from html import escape

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QFont, QFontInfo, QFontMetricsF, QPainter, QPaintEvent, QResizeEvent, QShowEvent

from pintrack_app.window.widgets.basics import Label


class Line(Label):
    """It gives way to its neighbours: then it ends in an ellipsis, and its tooltip has the whole."""

    def minimumSizeHint(self) -> QSize:
        return QSize(1, super().minimumSizeHint().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        shown = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width() + 1)
        self.setToolTip("" if shown == self.text() else f"<p>{escape(self.text())}</p>")
        with QPainter(self) as painter:
            painter.drawText(self.rect(), self.alignment(), shown)


class Paragraph(Label):
    """For text that changes with every frame. It keeps the height of its longest, so that nothing jumps."""

    def __init__(self, role: str = "") -> None:
        super().__init__(role=role, wrap=True)
        self.setAlignment(Qt.AlignmentFlag.AlignTop)

    def setText(self, text: str) -> None:
        super().setText(text)
        self._grow()

    def showEvent(self, event: QShowEvent) -> None:
        self._grow()

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():
            self.setMinimumHeight(0)
            self._grow()

    def _grow(self) -> None:
        if self.isVisible():
            self.setMinimumHeight(max(self.minimumHeight(), self.heightForWidth(self.width())))


def shrunk(font: QFont, texts: Iterable[str], width: float, height: float) -> QFont:
    """Return the font, made smaller if one of the texts would not fit a box."""
    metrics, result = QFontMetricsF(font), QFont(font)
    widest = max(map(metrics.horizontalAdvance, texts), default=0)
    if (share := min(width / max(widest, 1), height / metrics.height())) < 1:
        result.setPixelSize(max(int(QFontInfo(font).pixelSize() * share), 5))
    return result
