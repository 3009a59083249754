"""Colours, the style sheet and icons."""

from functools import cache, lru_cache
from string import Template

from PySide6.QtCore import QByteArray, QSize, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication

from pintrack_resources import RESOURCES

COLOURS = {
    "backdrop": "#0f1114",
    "well": "#16191e",
    "panel": "#1e2229",
    "raised": "#292e37",
    "hover": "#363d49",
    "line": "#323843",
    "chosen": "#2b466f",
    "accent": "#2f6fd6",
    "bright": "#4d8ff5",
    "text": "#e3e7ee",
    "muted": "#98a1b0",
    "faint": "#5d6675",
    "good": "#5fe08a",
    "warning": "#ffb648",
    "error": "#ff6b6b",
}


@lru_cache(maxsize=4096)
def colour(name: str, opacity: float = 1.0) -> QColor:
    """Look up a colour of the theme, or take #rrggbb as it is. The result is shared: do not change it."""
    result = QColor(COLOURS.get(name, name))
    result.setAlphaF(opacity)
    return result


def blank_pixmap(size: QSize, density: float, ground: str | None = None) -> QPixmap:
    pixmap = QPixmap(size * density)
    pixmap.setDevicePixelRatio(density)
    pixmap.fill(colour(ground) if ground else Qt.GlobalColor.transparent)
    return pixmap


def apply_theme(app: QApplication) -> None:
    app.setStyle("Fusion")
    app.styleHints().setColorScheme(Qt.ColorScheme.Dark)  # for the title bar on Windows and macOS
    role = QPalette.ColorRole
    palette = QPalette(colour("raised"), colour("panel"))
    for name, roles in {
        "text": (role.WindowText, role.Text, role.ButtonText, role.ToolTipText, role.HighlightedText),
        "well": (role.Base, role.AlternateBase),
        "accent": (role.Highlight,),
        "bright": (role.Link,),
        "muted": (role.PlaceholderText,),
    }.items():
        for each in roles:
            palette.setColor(each, colour(name))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, colour("faint"))
    app.setPalette(palette)
    sheet = Template((RESOURCES / "theme.qss").read_text(encoding="utf-8"))
    app.setStyleSheet(sheet.safe_substitute(COLOURS, icons=(RESOURCES / "icons").as_posix()))
    app.setWindowIcon(icon("pintrack", 64))


@cache
def icon(name: str, side: int = 18) -> QIcon:
    """Render an icon in the theme's colours, sharp at each common pixel density."""
    drawing = (RESOURCES / "icons" / f"{name}.svg").read_text(encoding="utf-8")
    result = QIcon()
    for mode, ink in ((QIcon.Mode.Normal, "text"), (QIcon.Mode.Disabled, "faint")):
        renderer = QSvgRenderer(QByteArray(drawing.replace("currentColor", COLOURS[ink]).encode()))
        for density in (1, 2, 3):
            pixmap = blank_pixmap(QSize(side, side) * density, 1)
            with QPainter(pixmap) as painter:
                renderer.render(painter)
            result.addPixmap(pixmap, mode)
    return result
