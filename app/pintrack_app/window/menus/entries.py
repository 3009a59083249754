"""Every command of the window, with its menu and its keys."""

import sys
from collections.abc import Iterable
from dataclasses import dataclass

from pintrack_app.window.picture.overlays import Overlay
from pintrack_app.window.picture.pin_edits import COARSE_NUDGE, FINE_NUDGE
from pintrack_app.window.session.playhead import BIG_STEP

DIRECTIONS = {"Left": (-1, 0), "Right": (1, 0), "Up": (0, -1), "Down": (0, 1)}
NUDGES = {"Ctrl": FINE_NUDGE, "Ctrl+Shift": COARSE_NUDGE}
TOOLS = ("new_track", "pin_selected", "suggest_box")


@dataclass(frozen=True)
class Command:
    name: str
    text: str
    keys: str
    """Separated by spaces. The menu shows the first."""
    icon: str = ""
    tip: str = ""
    checked: bool | None = None
    """How a switch starts out; None for a command that is no switch."""
    short: str = ""
    """The text on its button."""


@dataclass(frozen=True)
class Menu:
    title: str
    entries: tuple["Command | Menu | None", ...]
    """None is a separator."""


def nudge_name(modifier: str, direction: str) -> str:
    return f"nudge {modifier}+{direction}"


def overlay_name(overlay: Overlay) -> str:
    return f"show_{overlay.name.lower()}"


# A menu shows the first. The key that a Mac's keyboard calls Delete is Backspace.
_ERASE = ("Backspace", "Del") if sys.platform == "darwin" else ("Del", "Backspace")
_NUDGE = tuple(
    Command(nudge_name(modifier, way), f"{way} {distance:g} px", f"{modifier}+{way}")
    for modifier, distance in NUDGES.items()
    for way in DIRECTIONS
)
_OVERLAYS = tuple(
    Command(overlay_name(each), each.label, str(key), tip=each.tip, checked=each != Overlay.MOTION)
    for key, each in enumerate(Overlay, 1)
)
RECENT = Menu("Open &recent", ())
_FILE = (
    Command("open", "&Open video or project…", "Ctrl+O", "film"),
    Command("open_folder", "Open image &folder…", "Ctrl+Shift+O", "open"),
    RECENT,
    Command("demo", "Try the &demo", "Ctrl+D"),
    None,
    Command("save", "&Save", "Ctrl+S", "save"),
    Command("save_as", "Save &as…", "Ctrl+Shift+S"),
)
_LEAVING = (
    None,
    Command("close", "&Close project", "Ctrl+W"),
    Command("quit", "&Quit", "Ctrl+Q"),
)
_EDIT = (
    Command("undo", "&Undo", "Ctrl+Z", "undo"),
    Command("redo", "&Redo", "Ctrl+Shift+Z Ctrl+Y", "redo"),
    None,
    Menu("&Nudge point", _NUDGE),
    Command("hide", "Mark &hidden on this frame", "H", "hide", "Again takes the mark off."),
    Command("end", "&End track here", "E", "end", "This frame and the later ones get no position."),
    Command("delete_pin", "Delete &pin on this frame", " ".join(_ERASE), "unpin"),
    None,
    Command("rename", "Rena&me track", "F2"),
    Command("recolour", "&Colour of track…", "C", "colour"),
    Command("delete_track", "&Delete track", " ".join(f"Shift+{key}" for key in _ERASE), "delete"),
)
_POINTS = (
    Command("new_track", "Click starts a &new track", "N", "new-track", checked=True, short="New track"),
    Command(
        "pin_selected", "Click &pins the selected track", "P", "pin", checked=False, short="Pin selected"
    ),
    Command(
        "suggest_box", "Drag a &box to suggest points", "B", "box", checked=False, short="Suggest in box"
    ),
    None,
    Command("suggest", "&Suggest points", "S", "suggest", "Starts tracks on the picture's best corners."),
    Command("accept_offer", "Use the &corner on offer", "Return Enter"),
    None,
    Command("next_track", "Next &track", "Tab Down"),
    Command("previous_track", "Previous t&rack", "Shift+Tab Up"),
    Command("select_all", "Select &all tracks", "Ctrl+A"),
)
_TRACK = (
    Command("track_forward", "Track &forward", "T", "track-forward", short="Track"),
    Command("track_backward", "Track &backward", "Shift+T", "track-backward"),
    Command("step_forward", "Track one frame f&orward", ".", "step-forward"),
    Command("step_backward", "Track one frame b&ackward", ",", "step-backward"),
    Command("heal", "Track outdated frames a&gain", "R", tip="Finishes a correction that was stopped."),
    Command("stop", "&Stop", "Esc", "stop"),
    None,
    Command("selected_only", "Selected tracks on&ly", "O", checked=False, tip="Tracks no other point."),
    Command(
        "follow", "&Picture follows tracking", "L", checked=True, tip="Off, tracking runs at full speed."
    ),
)
_GO = (
    Command("play", "&Play or pause", "Space", "play"),
    None,
    Command("next_frame", "&Next frame", "Right", "next"),
    Command("previous_frame", "P&revious frame", "Left", "previous"),
    Command("leap_forward", f"&Forward {BIG_STEP} frames", "Shift+Right"),
    Command("leap_backward", f"&Back {BIG_STEP} frames", "Shift+Left"),
    Command("first_frame", "F&irst frame", "Home", "first"),
    Command("last_frame", "&Last frame", "End", "last"),
    Command("go_to", "&Go to frame", "G"),
    None,
    Command("next_pin", "Ne&xt pin", "PgDown"),
    Command("previous_pin", "Pre&vious pin", "PgUp"),
)
_VIEW = (
    Command("zoom_in", "Zoom &in", "+ = Ctrl++"),
    Command("zoom_out", "Zoom &out", "- Ctrl+-"),
    Command("fit", "&Fit picture", "F", "fit"),
    Command("actual_size", "&Actual size", "0"),
    Command("magnifier", "&Magnifier", "M", checked=True, tip="An enlarged view at the pointer."),
    None,
    *_OVERLAYS,
    None,
    Command("stretch", "&Stretch contrast", "A", tip="Spreads this frame from black to white.", short="Auto"),
    Command("reset_levels", "&Reset brightness and contrast", "Shift+A", short="Reset"),
)
_HELP = (
    Command("manual", "Ma&nual", "Ctrl+F1 ?"),
    Command("keys", "&Mouse and keys", "F1"),
    Command("about", "&About Pintrack", "Shift+F1"),
)
MENUS = (
    Menu("&File", _FILE),
    Menu("&Edit", _EDIT),
    Menu("&Points", _POINTS),
    Menu("&Track", _TRACK),
)
_LAST_MENUS = (Menu("&Go", _GO), Menu("&View", _VIEW), Menu("&Help", _HELP))


def merged(added: Iterable[Menu]) -> list[Menu]:
    """Join menus of one title. New ones come before Go, and Close and Quit stay last in File."""
    own, added = {menu.title: menu.entries for menu in (*MENUS, *_LAST_MENUS)}, list(added)
    last = [menu.title for menu in _LAST_MENUS]
    titles = dict.fromkeys(menu.title for menu in (*MENUS, *added) if menu.title not in last)
    entries = {title: own.get(title, ()) for title in (*titles, *last)}
    for menu in added:
        entries[menu.title] += (None, *menu.entries) if entries[menu.title] else menu.entries
    entries["&File"] += _LEAVING
    return [Menu(title, each) for title, each in entries.items()]
