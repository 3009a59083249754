"""Real units: a scale or a plane, the axes, fixed tracks, a lens and a frame rate."""

from dataclasses import replace

from pintrack.model.calibration import Calibration
from pintrack.project.world import World
from pintrack_app.window.features.scale.dialog import ScaleDialog
from pintrack_app.window.features.scale.lens_dialog import LensDialog
from pintrack_app.window.features.scale.overlay import ScaleOverlay, paint_swatch
from pintrack_app.window.features.scale.plane import PlaneTool
from pintrack_app.window.features.scale.tools import AxesTool, OriginTool, RulerTool
from pintrack_app.window.menus.entries import Command, Menu
from pintrack_app.window.session.session import Session
from pintrack_app.window.widgets.basics import counted
from pintrack_app.window.workspace import Workspace


def install(workspace: Workspace) -> None:
    session, playhead, commands = workspace.session, workspace.playhead, workspace.commands

    def ask(calibration: Calibration | None = None, *, for_rate: bool = False) -> None:
        ScaleDialog(workspace, session, calibration or session.project.calibration, for_rate=for_rate).open()

    def choose_lens() -> None:
        LensDialog(workspace, session, workspace.operations, workspace.home).open()

    workspace.add_tool(RulerTool(session, playhead, ask))
    workspace.add_tool(OriginTool(session, playhead))
    workspace.add_tool(AxesTool(session, playhead))
    workspace.add_tool(PlaneTool(session, playhead, workspace.canvas))
    workspace.add_overlay("show_scale", ScaleOverlay(session.project).paint, paint_swatch)
    commands.bind("calibrate", ask)
    commands.bind("fix_tracks", lambda: _fix_tracks(session), lambda: session.selection)
    commands.bind("choose_lens", choose_lens)
    workspace.transport.assumed.clicked.connect(lambda: ask(for_rate=True))


def _fix_tracks(session: Session) -> None:
    project, chosen = session.project, set(session.selection)
    fixed = set(project.calibration.fixed) & set(project.tracks)
    label, fixed = ("free", fixed - chosen) if chosen <= fixed else ("fix", fixed | chosen)
    calibration = replace(project.calibration, fixed=tuple(sorted(fixed)))
    project.calibrate(f"{label} {counted(len(chosen), 'track')}", calibration)
    world = World(project)
    if not fixed or world.chart.camera is None:
        session.say("No track is fixed to the scene.")
        return
    text = f"With {counted(len(fixed), 'fixed track')}, {world.camera_note()}."
    session.say(text, "info" if world.chart.camera.known.all() else "warning")


_MEASURE = (
    Command("measure_scale", "Set the sca&le by two clicks", "Ctrl+L", checked=False),
    Command("place_origin", "Place the &origin", "Shift+O", checked=False),
    Command("turn_axes", "Turn the a&xes", "F9", checked=False),
    Command("mark_plane", "Mark a pla&ne seen at a slant", "F10", checked=False),
    Command(
        "fix_tracks", "Fix the selected tracks to the scene, or free the&m", "F11", tip="For a moving camera."
    ),
    Command("choose_lens", "L&ens…", "F12"),
    Command("calibrate", "Scale, origin and &frame rate…", "Ctrl+Shift+L"),
)
_VIEW = (Command("show_scale", "Scale, origin", "Shift+L", checked=True),)
MENUS = (Menu("&Measure", _MEASURE), Menu("&View", _VIEW))
