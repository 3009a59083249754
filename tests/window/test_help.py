"""The Help menu, and the manual as the window shows it."""

import pytest
from PySide6.QtCore import QPoint, QUrl
from PySide6.QtGui import QTextCursor, QTextDocument, QTextTable
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMessageBox

from pintrack_app.window.help.manual import Manual
from pintrack_resources import MANUAL
from tests.window.driver import LEFT

PAGES = sorted(path.name for path in MANUAL.glob("*.md"))


def opened(user) -> Manual:
    user.press("Ctrl+F1")
    [manual] = user.window.findChildren(Manual)
    user.wait(manual.isActiveWindow)
    return manual


@pytest.fixture
def manual(start):
    manual = opened(start())
    yield manual
    manual.close()


def runs(browser):
    """Yield the position and the format of each stretch of the page."""
    document = browser.document()
    for block in map(document.findBlockByNumber, range(document.blockCount())):
        for run in block.textFormats():
            yield block.position() + run.start, run.format


def place_of(browser, position) -> QPoint:
    cursor = QTextCursor(browser.document())
    cursor.setPosition(position)
    return browser.cursorRect(cursor).center()


def test_f1_lists_the_keys(start):
    user = start()
    user.press("F1")
    box = user.window.findChild(QMessageBox)
    assert box.isVisible() and "Track forward" in box.text() and "Open the manual" in box.text()
    box.close()


def test_the_manual_opens_once_and_keeps_its_keys_from_the_project(user):
    manual = opened(user)
    assert manual.browser.source().fileName() == "README.md" and not manual.back.isEnabled()
    assert manual.browser.toPlainText().startswith("The Pintrack manual")
    QTest.keyClick(manual.windowHandle(), "s")
    user.settle()
    assert not user.project.tracks and not user.message
    manual.close()
    user.window.activateWindow()
    user.wait(user.window.isActiveWindow)
    assert opened(user) is manual
    manual.close()


def test_a_link_leads_to_its_heading_and_back(manual):
    browser, bar = manual.browser, manual.browser.verticalScrollBar()
    browser.setSource(QUrl("command-line.md"))
    link, target = next(
        (at, form.anchorHref()) for at, form in runs(browser) if form.anchorHref().startswith("formats.md#")
    )
    bar.setValue(bar.value() + place_of(browser, link).y() - 100)
    left_at = bar.value()
    QTest.mouseClick(browser.viewport(), LEFT, pos=place_of(browser, link + 1))
    QApplication.processEvents()
    heading = next(at for at, form in runs(browser) if form.anchorNames() == [QUrl(target).fragment()])
    assert browser.source().fileName() == "formats.md"
    assert bar.value() > 0 and 0 <= place_of(browser, heading).y() < 60
    QTest.mouseClick(manual.back, LEFT)
    QApplication.processEvents()
    assert browser.source().fileName() == "command-line.md" and bar.value() == left_at
    QTest.mouseClick(manual.contents, LEFT)
    assert browser.source().fileName() == "README.md"


def test_every_link_picture_and_table_of_the_manual_works(manual):
    browser, places, links = manual.browser, set(), set()
    for page in PAGES:
        browser.setSource(QUrl(page))
        document, text = browser.document(), (MANUAL / page).read_text(encoding="utf-8")
        places.add((page, ""))
        for _, form in runs(browser):
            places.update((page, name) for name in form.anchorNames())
            if form.anchorHref() and (url := QUrl(form.anchorHref())).isRelative():
                links.add((url.path() or page, url.fragment()))
            if form.isImageFormat():
                name = form.toImageFormat().name()
                picture = document.resource(QTextDocument.ResourceType.ImageResource, QUrl(name))
                assert picture.width() > 0, f"{page}: {name}"
        tables = [each for each in document.rootFrame().childFrames() if isinstance(each, QTextTable)]
        assert len(tables) == text.count("\n|--"), page
        assert browser.horizontalScrollBar().maximum() == 0, f"{page} is wider than the window"
    assert len(links) >= len(PAGES) - 1 and not links - places
