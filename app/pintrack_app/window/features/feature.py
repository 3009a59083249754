"""How a package adds to the window. It makes one `Feature`, which `features.py` lists."""

from collections.abc import Callable
from dataclasses import dataclass

from pintrack_app.window.menus.entries import Menu
from pintrack_app.window.workspace import Workspace


@dataclass(frozen=True)
class Feature:
    install: Callable[[Workspace], object]
    """Called for each project that is opened. It uses the workspace's `commands` and its `add_` methods."""
    menus: tuple[Menu, ...] = ()
    """A menu with the title of an existing one adds to it. The commands work only while a project is open."""
