"""Real units: a scale from two clicks and a length, an origin, and a frame rate."""

from functools import partial

from pintrack.model.calibration import Calibration
from pintrack_app.window.features.scale.dialog import ScaleDialog
from pintrack_app.window.features.scale.tools import OriginTool, RulerTool, paint_scale, paint_swatch
from pintrack_app.window.menus.entries import Command, Menu
from pintrack_app.window.workspace import Workspace


def install(workspace: Workspace) -> None:
    session = workspace.session

    def ask(calibration: Calibration | None = None, *, for_rate: bool = False) -> None:
        ScaleDialog(workspace, session, calibration or session.project.calibration, for_rate=for_rate).open()

    workspace.add_tool(RulerTool(session, ask))
    workspace.add_tool(OriginTool(session))
    workspace.add_overlay("show_scale", partial(paint_scale, session.project), paint_swatch)
    workspace.commands.bind("calibrate", ask)
    workspace.transport.assumed.clicked.connect(lambda: ask(for_rate=True))


_POINTS = (
    Command("measure_scale", "Set the sca&le by two clicks", "Ctrl+L", checked=False),
    Command("place_origin", "Place the &origin", "Shift+O", checked=False),
    Command("calibrate", "Scale, origin and &frame rate…", "Ctrl+Shift+L"),
)
_VIEW = (Command("show_scale", "Scale, origin", "Shift+L", checked=True),)
MENUS = (Menu("&Points", _POINTS), Menu("&View", _VIEW))
