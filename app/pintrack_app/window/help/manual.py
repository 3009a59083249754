"""The manual: the Markdown pages of docs/, in a window that stays open beside the work."""

import re

from PySide6.QtCore import QSize, Qt, QUrl
from PySide6.QtGui import QImage, QKeySequence, QTextCharFormat, QTextCursor, QTextDocument
from PySide6.QtWidgets import QDialog, QTextBrowser, QWidget

from pintrack_app.window.widgets.basics import column, push_button, row
from pintrack_resources import MANUAL

_MARGIN = 20


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Pintrack manual")
        self.browser = browser = _Pages()
        self.back, self.contents = push_button("Back"), push_button("Contents")
        self.back.setShortcut(QKeySequence.StandardKey.Back)
        self.back.clicked.connect(browser.backward)
        self.contents.clicked.connect(browser.home)
        browser.backwardAvailable.connect(self.back.setEnabled)
        self.setLayout(column(row(self.back, self.contents, None, margins=(8, 6)), browser, spacing=0))
        self.resize((self.screen().availableSize() * 0.9).boundedTo(QSize(960, 860)))
        browser.setSource(QUrl.fromLocalFile(MANUAL / "README.md"))


class _Pages(QTextBrowser):
    def __init__(self) -> None:
        super().__init__(openExternalLinks=True)
        self.document().setDocumentMargin(_MARGIN)
        self.sourceChanged.connect(self._typeset)

    def loadResource(self, kind: int, name: QUrl | str) -> object:
        """Fit pictures to the page. Qt's own scaling would leave the text in them ragged."""
        content = super().loadResource(kind, name)
        if kind != QTextDocument.ResourceType.ImageResource or not content:
            return content
        picture, density = QImage.fromData(content), self.devicePixelRatioF()
        width = min(picture.width(), self.width() - 3 * _MARGIN)
        picture = picture.scaledToWidth(round(width * density), Qt.TransformationMode.SmoothTransformation)
        picture.setDevicePixelRatio(density)
        return picture

    def _typeset(self, source: QUrl) -> None:
        """Qt's Markdown takes no style sheet, and gives headings no anchors."""
        document = self.document()
        cursor = QTextCursor(document)
        cursor.beginEditBlock()
        for block in map(document.findBlockByNumber, range(document.blockCount())):
            cursor.setPosition(block.position())
            paragraph = block.blockFormat()
            paragraph.setNonBreakableLines(False)
            if paragraph.headingLevel():
                paragraph.setTopMargin(22)
                paragraph.setBottomMargin(8)
                anchor = QTextCharFormat()  # named as GitHub names it
                anchor.setAnchor(True)
                anchor.setAnchorNames([re.sub(r"[^\w -]", "", block.text().lower()).replace(" ", "-")])
                cursor.movePosition(cursor.MoveOperation.NextCharacter, cursor.MoveMode.KeepAnchor)
                cursor.mergeCharFormat(anchor)
            cursor.setBlockFormat(paragraph)
        cursor.endEditBlock()
        self.scrollToAnchor(source.fragment())
