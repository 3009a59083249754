"""Questions that stop the person. Each returns None if they cancel."""

from collections.abc import Mapping
from html import escape
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QColorDialog, QFileDialog, QMessageBox, QWidget

from pintrack_app.window.commands import Commands, key_text, nudge_name
from pintrack_app.window.theme import COLOURS, icon
from pintrack_app.window.widgets import native

Role = QMessageBox.ButtonRole


def choose_file(parent: QWidget, title: str, folder: Path) -> Path | None:
    # No list of endings: footage is known by its content.
    name, _ = QFileDialog.getOpenFileName(parent, title, str(folder), "All files (*);;Projects (*.pintrack)")
    return Path(name) if name else None


def choose_folder(parent: QWidget, title: str, folder: Path) -> Path | None:
    name = QFileDialog.getExistingDirectory(parent, title, str(folder))
    return Path(name) if name else None


def choose_target(parent: QWidget, title: str, suggestion: Path) -> Path | None:
    """The dialog adds the ending itself, so that it asks about replacing the right file."""
    dialog = QFileDialog(parent, title, str(suggestion.parent), f"*{suggestion.suffix}")
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(suggestion.suffix)
    dialog.selectFile(suggestion.name)
    chosen = Path(dialog.selectedFiles()[0]) if dialog.exec() else None
    dialog.deleteLater()
    return chosen


def choose_colour(parent: QWidget, current: str) -> str | None:
    chosen = QColorDialog.getColor(QColor(current), parent, "Colour of track")
    return chosen.name() if chosen.isValid() else None


def ask(parent: QWidget, question: str, detail: str, answers: Mapping[str, Role]) -> str | None:
    """The first answer is the default."""
    box = QMessageBox(QMessageBox.Icon.NoIcon, "Pintrack", f"{question}\n\n{detail}", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    buttons = {text: box.addButton(text, role) for text, role in answers.items()}
    box.setDefaultButton(next(iter(buttons.values())))
    box.setEscapeButton(box.addButton("Cancel", Role.RejectRole))
    box.exec()
    box.deleteLater()
    return next((text for text, button in buttons.items() if button is box.clickedButton()), None)


def show_keys(parent: QWidget, commands: Commands) -> None:
    def keys(*names: str) -> str:
        return "   ".join(key_text(commands[name]) for name in names)

    rows = {
        "Click": "Start a track, or pin the selected one",
        "Shift+click": "Pin a spot that is no corner",
        "Drag a point": "Correct it on this frame",
        "Drag elsewhere, two fingers": "Pan",
        native("Wheel, pinch, Ctrl+scroll"): "Zoom",
        keys("new_track", "pin_selected", "suggest_box"): "Choose what a click does",
        keys("track_forward", "track_backward"): "Track forward, backward",
        keys("step_forward", "step_backward"): "Track one frame forward, backward",
        keys("stop"): "Stop",
        keys("previous_frame", "next_frame"): "Step; with Shift, in leaps",
        keys("play"): "Play or pause",
        keys("next_track"): "Select the next track",
        f"{keys(nudge_name('Ctrl', 'Left'))} …": "Nudge the point; with Shift, by a whole pixel",
        keys("hide", "end", "delete_pin"): "Mark hidden, end the track, delete the pin",
        keys("next_item", "accept"): "Go to the next doubtful place, accept it",
        keys("timeline", "plots", "inspector", "filmstrip", "compare"): "Choose the lower panel",
        keys("split", "join", "swap"): "Split, join, swap tracks from this frame on",
    }
    table = "".join(
        f"<tr><td style='white-space: pre; color: {COLOURS['bright']}'>{escape(key)}</td>"
        f"<td style='white-space: pre'>{text}</td></tr>"
        for key, text in rows.items()
    )
    _inform(
        parent, "Mouse and keys", f"<table cellpadding=4>{table}</table><p>The menus show all the rest.</p>"
    )


def show_about(parent: QWidget) -> None:
    try:
        number = version("pintrack")
    except PackageNotFoundError:
        number = ""
    text = (
        f"<h3>Pintrack {number}</h3><p>Track points in video and make ground truth.</p>"
        "<p>The trackers follow Arnaud, Mémin and Cernuschi-Frías, "
        "<i>Conditional filters for image sequence based tracking</i> (2005).</p>"
    )
    _inform(parent, "About Pintrack", text)


def _inform(parent: QWidget, title: str, markup: str) -> None:
    box = QMessageBox(QMessageBox.Icon.NoIcon, title, markup, parent=parent)
    box.setIconPixmap(icon("pintrack", 64).pixmap(64))
    box.setTextFormat(Qt.TextFormat.RichText)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()
