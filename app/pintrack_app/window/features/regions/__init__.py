"""Regions in the window: drawing them, showing them, and correcting them by their handles."""

from functools import partial

from pintrack_app.window.features.feature import Feature
from pintrack_app.window.features.regions.handles import HandleTool
from pintrack_app.window.features.regions.overlay import paint_regions, paint_swatch
from pintrack_app.window.features.regions.tools import EllipseTool, OutlineTool
from pintrack_app.window.menus.entries import Command, Menu
from pintrack_app.window.workspace import Workspace


def _install(workspace: Workspace) -> None:
    for tool in (EllipseTool(workspace), OutlineTool(workspace), HandleTool(workspace)):
        workspace.add_tool(tool)
    workspace.add_overlay("show_regions", partial(paint_regions, workspace), paint_swatch)


_TOOLS = (
    Command(
        "draw_ellipse", "Drag an &ellipse to follow", "Z", "ellipse", "For a head, a cell or a ball.", False
    ),
    Command(
        "draw_outline", "Click an o&utline to follow", "Shift+Z", "outline", "For any other shape.", False
    ),
)
_VIEW = (
    Command(
        "show_regions",
        "Region shapes",
        "Shift+R",
        tip="The mean shape, dashed while it is hidden. With Particle cloud, the likeliest particles too.",
        checked=True,
    ),
)
FEATURE = Feature(_install, (Menu("&Points", _TOOLS), Menu("&View", _VIEW)))
