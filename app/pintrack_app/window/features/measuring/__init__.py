"""Measuring: plots, fits and a table beside the picture, and distances, angles and arrows on it."""

from functools import cache, partial
from typing import TYPE_CHECKING

from pintrack.model.measure import Measure, MeasureKind
from pintrack.project.measures import remove_measure
from pintrack_app.window.features.measuring import on_picture
from pintrack_app.window.features.measuring.subjects import Subjects
from pintrack_app.window.menus.entries import Command, Menu
from pintrack_app.window.widgets.basics import tool_button
from pintrack_app.window.workspace import Workspace

if TYPE_CHECKING:
    from pintrack_app.window.features.measuring.panel import MeasuringPanel
    from pintrack_app.window.features.measuring.saving import Saving

_TOOLS = {
    "add_distance": (MeasureKind.DISTANCE, ("one end", "the other end")),
    "add_angle": (MeasureKind.ANGLE, ("one arm's end", "the corner", "the other arm's end")),
    "add_direction": (MeasureKind.ANGLE, ("where the line starts", "where it points to")),
    "add_relative": (MeasureKind.RELATIVE, ("the point", "the one that it is seen from")),
}


def install(workspace: Workspace) -> None:
    session, commands, canvas = workspace.session, workspace.commands, workspace.canvas
    subjects = Subjects(session)

    # These need Numba and SciPy, which would hold up the window's start.
    def saving() -> "Saving":
        from pintrack_app.window.features.measuring.saving import Saving

        return Saving(session, workspace.operations, subjects, workspace.choose_output)

    @cache
    def panel() -> "MeasuringPanel":
        from pintrack_app.window.features.measuring.panel import MeasuringPanel

        return MeasuringPanel(session, workspace.playhead, subjects, commands)

    def show(on: bool) -> None:
        workspace.show_beside(panel() if on else None)
        subjects.want("view", on)

    def show_new(measure: Measure) -> None:
        subjects.choose(measure)
        commands["measuring"].setChecked(True)

    for name, (kind, roles) in _TOOLS.items():
        workspace.add_tool(on_picture.MeasureTool(name, kind, roles, session, canvas, show_new))
    workspace.toolbar.add_view(tool_button(commands["measuring"], text=True))
    workspace.add_overlay(
        "show_measures", partial(on_picture.paint_measures, session, canvas), on_picture.paint_angle_swatch
    )
    workspace.add_overlay(
        "show_arrows", partial(on_picture.paint_arrows, session, subjects), on_picture.paint_arrow_swatch
    )
    workspace.panel_wanted.connect(lambda: commands["measuring"].setChecked(False))
    commands.bind_switch("measuring", show)
    commands.bind_switch("show_arrows", partial(subjects.want, "arrows"))
    commands.bind(
        "remove_measure", lambda: remove_measure(session.project, subjects.names[0]), lambda: subjects.chosen
    )
    commands.bind("copy_table", lambda: saving().copy_table(), lambda: subjects.names)
    commands.bind("save_table", lambda: saving().save_table(), lambda: subjects.names)
    commands.bind(
        "save_plot",
        lambda: saving().save_plot(panel()),
        lambda: commands["measuring"].isChecked() and subjects.findings.subjects,
    )
    commands.bind(
        "save_strobe",
        lambda: saving().save_strobe(arrows=commands["show_arrows"].isChecked()),
        lambda: session.selected,
    )
    subjects.changed.connect(commands.refresh)
    subjects.changed.connect(canvas.redraw)


_MEASURE = (
    Command("measuring", "&Plots, fits and table", "F4", "plot", checked=False, short="Measure"),
    None,
    Command("add_distance", "&Distance between two points", "F3", checked=False),
    Command("add_angle", "&Angle of three points", "Shift+F3", checked=False),
    Command("add_direction", "D&irection from one point to another", "Ctrl+F3", checked=False),
    Command("add_relative", "A point &relative to another", "Ctrl+Shift+F3", checked=False),
    Command("remove_measure", "Delete the one on sho&w", "Ctrl+Del", "delete"),
    None,
    Command("copy_table", "&Copy the table", "Ctrl+C", "copy"),
    Command("save_table", "Save the &table…", "F5", "table", "As a workbook or CSV."),
    Command("save_plot", "Sa&ve the plots…", "Shift+F5", "plot", "As PNG, SVG or PDF."),
    Command("save_strobe", "Save a stro&be picture…", "Ctrl+F5", "strobe", "Of the marked frames, or all."),
)
_VIEW = (
    Command("show_measures", "Distances, angles", "Shift+G", checked=True),
    Command("show_arrows", "Velocity", "Shift+U", tip="Arrows on the selected tracks.", checked=False),
)
MENUS = (Menu("&Measure", _MEASURE), Menu("&View", _VIEW))
