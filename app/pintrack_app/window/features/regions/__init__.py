"""Regions in the window: drawing them, showing them, and correcting them by their handles."""

from functools import partial

from pintrack_app.window.features.regions.handles import HandleTool
from pintrack_app.window.features.regions.overlay import paint_regions, paint_swatch
from pintrack_app.window.features.regions.tools import EllipseTool, OutlineTool
from pintrack_app.window.menus.entries import Command, Menu
from pintrack_app.window.workspace import Workspace


def install(workspace: Workspace) -> None:
    session, playhead, canvas = workspace.session, workspace.playhead, workspace.canvas
    workspace.add_tool(EllipseTool(session, playhead))
    workspace.add_tool(OutlineTool(session, playhead, canvas))
    workspace.add_tool(HandleTool(session, canvas, workspace.tracking, workspace.commands["show_regions"]))
    workspace.add_overlay("show_regions", partial(paint_regions, session.project, canvas), paint_swatch)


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
        tip="The mean shape, dashed while it is not seen. With Hypotheses, the likeliest particles too.",
        checked=True,
    ),
)
MENUS = (Menu("&Points", _TOOLS), Menu("&View", _VIEW))
