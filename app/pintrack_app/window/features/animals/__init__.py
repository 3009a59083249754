"""Animals: their skeleton, two quicker ways to pin, and the edits to a whole animal."""

from functools import partial

from PySide6.QtCore import QPointF, QRectF, QTimer
from PySide6.QtGui import QPainter, QPen

from pintrack.model.pin import PinKind
from pintrack_app.window.features.animals.skeleton_dialog import SkeletonDialog
from pintrack_app.window.menus.entries import Command, Menu
from pintrack_app.window.picture.overlays import OverlayPainter
from pintrack_app.window.session.tools import Tool
from pintrack_app.window.widgets.mapping import Mapping
from pintrack_app.window.widgets.theme import colour
from pintrack_app.window.workspace import Workspace


def install(workspace: Workspace) -> None:
    session, commands, labelling = workspace.session, workspace.commands, workspace.placing.labelling
    canvas = workspace.canvas

    def ask_for_skeleton() -> SkeletonDialog:
        dialog = SkeletonDialog(workspace, session, workspace.home)
        dialog.open()
        return dialog

    def label(*, another: bool = False) -> None:
        if session.animals.skeleton.parts:
            labelling.begin(another=another)
        else:
            session.use(session.tool)  # its button is lit again
            ask_for_skeleton().accepted.connect(lambda: label() if session.animals.skeleton.parts else None)

    def begin_if_empty() -> None:
        if session.animals.skeleton.parts and not session.project.tracks:
            labelling.begin(another=False)

    def whole() -> list[int]:
        return session.animals.whole(session.selection)

    def paint_edges(painter: QPainter, mapping: Mapping, _: int) -> None:
        if edges := session.animals.edges():
            OverlayPainter(painter, canvas.scene, mapping, QRectF(canvas.rect())).draw_edges(edges)

    workspace.add_overlay("show_edges", paint_edges, _paint_swatch)
    for name in ("next_part", "step_on"):
        workspace.toolbar.add_worded_tool(commands.tools.addAction(commands[name]))
    commands.bind("next_part", label)
    commands.bind("new_animal", partial(label, another=True))
    commands.bind("step_on", partial(session.use, Tool.STEP_ON))
    commands.bind("skeleton", lambda: ask_for_skeleton().accepted.connect(begin_if_empty))
    for name, call in {
        "select_animal": lambda: session.select_all_of(whole()),
        "hide_animal": lambda: workspace.pin_edits.toggle_mark(PinKind.HIDDEN, whole()),
    }.items():
        commands.bind(name, call, lambda: session.selected and session.selected.id in session.animals.names)
    commands.bind_switch("filtering", partial(setattr, workspace.placing, "filtering"))
    commands.bind_switch("quiet", canvas.quieten)
    # A study hands over its skeleton once the features are installed.
    QTimer.singleShot(0, session, begin_if_empty)


def _paint_swatch(painter: QPainter, area: QRectF) -> None:
    painter.setPen(QPen(colour("#ffffff", 0.85), 1.6))
    painter.drawPolyline([area.center() + QPointF(x, y) for x, y in ((-13, 5), (-2, -5), (13, 3))])


_POINTS = (
    Command("step_on", "Click pins and st&eps on", "Shift+F", "step-on", checked=False, short="Step on"),
    Command(
        "filtering",
        "Free points must be cor&ners",
        "Shift+C",
        tip="Off, a click starts a track anywhere, and suggestions take weak corners too.",
        checked=True,
    ),
)
_ANIMALS = (
    Command("skeleton", "&Skeleton…", "Ctrl+Shift+K"),
    Command(
        "next_part", "Click pins the next &part", "Shift+P", "animal", checked=False, short="Label parts"
    ),
    Command("new_animal", "Label a &new animal", "Shift+N"),
    None,
    Command("select_animal", "Select the &whole animal", "Ctrl+Shift+A"),
    Command("hide_animal", "Mark the animal &hidden on this frame", "Shift+H"),
)
_VIEW = (
    Command("show_edges", "Edges", "Shift+E", tip="Of the skeleton; dashed to a hidden part.", checked=True),
    Command(
        "quiet",
        "&Quiet when crowded",
        "Shift+W",
        tip="With over five points, only the selected one shows all its overlays.",
        checked=True,
    ),
)
MENUS = (Menu("&Points", _POINTS), Menu("&Animals", _ANIMALS), Menu("&View", _VIEW))
