"""The list of the main keys, and the About box."""

from html import escape
from importlib.metadata import PackageNotFoundError, version

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox, QWidget

from pintrack_app.window.menus.commands import Commands, key_text
from pintrack_app.window.menus.entries import nudge_name
from pintrack_app.window.widgets.basics import native
from pintrack_app.window.widgets.theme import COLOURS, icon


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
        keys("next_part", "new_animal"): "Label an animal part by part, or a new one",
        keys("step_on"): "Each click pins the point and steps on",
        native("Ctrl+drag a part"): "Move the whole animal",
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
        keys("measuring", "add_distance", "add_angle"): "Plots and fits, a distance, an angle",
        keys("next_video", "previous_video"): "Go to a study's next or previous video",
        keys("manual"): "Open the manual",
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
