"""What is added to the bare window, each with its own commands, tools, overlays and panels."""

from collections.abc import Callable
from dataclasses import dataclass

from pintrack_app.window.features import exchange, proxying, regions, rendering, review, scale, targets
from pintrack_app.window.menus.entries import Menu
from pintrack_app.window.workspace import Workspace


@dataclass(frozen=True)
class Feature:
    install: Callable[[Workspace], None]
    """Called for each project that is opened. It hands the feature's parts what they need."""
    menus: tuple[Menu, ...]
    """A menu with the title of an existing one adds to it. The commands work only while a project is open."""


FEATURES = (
    Feature(exchange.install, exchange.MENUS),
    Feature(review.install, review.menus.MENUS),
    Feature(targets.install, targets.MENUS),
    Feature(regions.install, regions.MENUS),
    Feature(scale.install, scale.MENUS),
    Feature(rendering.install, rendering.MENUS),
    Feature(proxying.install, proxying.MENUS),
)
"""In the order of their menus and panels."""
