"""Find out whether Qt can start, since it aborts the whole process when it cannot."""

import os
import re
import subprocess
import sys

from pintrack.errors import PintrackError

PACKAGES = {
    "sudo apt install": "libgl1 libegl1 libglib2.0-0 libfontconfig1 libdbus-1-3 libxkbcommon0 "
    "libxkbcommon-x11-0 libx11-xcb1 libxcb-cursor0 libxcb-icccm4 libxcb-image0 libxcb-keysyms1 libxcb-randr0 "
    "libxcb-render-util0 libxcb-shape0 libxcb-xkb1 fonts-dejavu-core",
    "sudo dnf install": "mesa-libGL mesa-libEGL glib2 fontconfig dbus-libs libxkbcommon libxkbcommon-x11 "
    "libX11-xcb xcb-util-cursor xcb-util-wm xcb-util-image xcb-util-keysyms xcb-util-renderutil "
    "dejavu-sans-fonts",
}
PROBE_SECONDS = 30


def check_qt() -> None:
    """Raise PintrackError, saying what to install or set, if a window cannot be opened."""
    if sys.platform in ("win32", "darwin"):
        return  # there the wheels hold all that Qt needs
    if not any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")):
        raise PintrackError(
            "there is no display for the window (neither DISPLAY nor WAYLAND_DISPLAY is set). Run it on a "
            "desktop, through ssh -X, or under xvfb-run (apt: xvfb; dnf: xorg-x11-server-Xvfb). "
            "The other commands, such as track and export, need no display"
        )
    try:
        probe = subprocess.run(
            [sys.executable, "-P", "-m", __name__],
            env={**os.environ, "QT_DEBUG_PLUGINS": "1", "QT_FORCE_STDERR_LOGGING": "1", "LC_ALL": "C.UTF-8"},
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=PROBE_SECONDS,
        )
    except subprocess.TimeoutExpired:
        return  # slow is not broken
    if probe.returncode:
        raise PintrackError(explain(probe.stderr))


def explain(log: str) -> str:
    """Turn what a failed start of Qt printed into advice."""
    install = " or ".join(f"`{command} {names}`" for command, names in PACKAGES.items())
    if library := re.search(r"([\w.+-]+\.so[\d.]*): cannot open shared object", log):
        return f"Qt needs the system library {library[1]}. Install it and its companions with {install}"
    if "No module named" in log:
        return "PySide6 is not installed: run `pip install PySide6-Essentials`"
    if "could not connect to display" in log or "Failed to create wl_display" in log:
        display = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY", "")
        return f"cannot connect to the display {display!r}: check DISPLAY, or run it on a desktop"
    if plugin := re.search(r'Could not find the Qt platform plugin "([^"]*)"', log):
        return f"Qt has no platform plugin {plugin[1]!r}: unset QT_QPA_PLATFORM and QT_PLUGIN_PATH"
    return f"Qt cannot start, most likely for want of system libraries. Install them with {install}"


if __name__ == "__main__":
    from PySide6.QtWidgets import QApplication

    QApplication([])
    os._exit(0)
