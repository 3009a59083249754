"""Animals: their skeleton, two quicker ways to pin, and the edits to a whole animal."""

from functools import partial

from pintrack.model.pin import PinKind
from pintrack_app.window.features.animals.skeleton_dialog import SkeletonDialog
from pintrack_app.window.menus.entries import Command, Menu
from pintrack_app.window.session.tools import Tool
from pintrack_app.window.workspace import Workspace


def install(workspace: Workspace) -> None:
    session, commands, labelling = workspace.session, workspace.commands, workspace.placing.labelling

    def ask_for_skeleton() -> SkeletonDialog:
        dialog = SkeletonDialog(workspace, session, workspace.home)
        dialog.open()
        return dialog

    def label(*, another: bool = False) -> None:
        if session.animals.skeleton.parts:
            labelling.begin(another=another or (session.tool == Tool.NEXT_PART and labelling.track is None))
        else:
            session.use(session.tool)  # its button is lit again
            ask_for_skeleton().accepted.connect(lambda: label() if session.animals.skeleton.parts else None)

    def whole() -> list[int]:
        return session.animals.whole(session.selection)

    for name in ("next_part", "step_on"):
        workspace.toolbar.add_worded_tool(commands.tools.addAction(commands[name]))
    commands.bind("next_part", label)
    commands.bind("new_animal", partial(label, another=True))
    commands.bind("step_on", partial(session.use, Tool.STEP_ON))
    commands.bind("skeleton", ask_for_skeleton)
    for name, call in {
        "select_animal": lambda: session.select_all_of(whole()),
        "hide_animal": lambda: workspace.pin_edits.toggle_mark(PinKind.HIDDEN, whole()),
    }.items():
        commands.bind(name, call, lambda: session.selected and session.selected.id in session.animals.names)
    commands.bind_switch("filtering", partial(setattr, workspace.placing, "filtering"))
    commands.bind_switch("quiet", workspace.canvas.quieten)


_POINTS = (
    Command("step_on", "Click pins and st&eps on", "Z", "step-on", checked=False, short="Step on"),
    Command(
        "filtering",
        "Free points must be cor&ners",
        "Shift+N",
        tip="Off, a click starts a track anywhere, and suggestions take weak corners too.",
        checked=True,
    ),
)
_ANIMALS = (
    Command("skeleton", "&Skeleton…", "Ctrl+Shift+K"),
    Command("next_part", "Click pins the next &part", "D", "animal", checked=False, short="Label parts"),
    Command("new_animal", "Label a &new animal", "Shift+D"),
    None,
    Command("select_animal", "Select the &whole animal", "Ctrl+Shift+A"),
    Command("hide_animal", "Mark the animal &hidden on this frame", "Shift+H"),
)
_VIEW = (
    Command(
        "quiet",
        "&Quiet when crowded",
        "Shift+M",
        tip="With many points in view, only the selected one shows all its overlays.",
        checked=True,
    ),
)
MENUS = (Menu("&Points", _POINTS), Menu("&Animals", _ANIMALS), Menu("&View", _VIEW))
