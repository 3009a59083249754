"""Many targets at once: the Targets panel, its preview and mask, and what linking draws."""

from pintrack.project.targets.record import MASK
from pintrack.project.targets.review import encounter_items
from pintrack_app.window.features.targets.masking import Masking, MaskTool
from pintrack_app.window.features.targets.overlay import Layers, swatch
from pintrack_app.window.features.targets.panel import TargetsPanel
from pintrack_app.window.features.targets.preview import Preview
from pintrack_app.window.features.targets.targeting import Targeting
from pintrack_app.window.menus.entries import Command, Menu
from pintrack_app.window.workspace import Workspace


def install(workspace: Workspace) -> None:
    session, commands, canvas = workspace.session, workspace.commands, workspace.canvas
    masking = Masking(session)
    targeting = Targeting(session, workspace.operations, masking)
    preview = Preview(session, workspace.playhead, targeting, masking)
    panel = TargetsPanel(session.project, commands, targeting, masking, preview)
    bring_forward = workspace.add_panel("Targets", panel)
    layers = Layers(session, canvas, masking, preview, panel)
    workspace.tabs.currentChanged.connect(canvas.redraw)  # the mask shows while its tab does
    workspace.add_overlay("show_detections", layers.paint_targets, swatch)
    canvas.show_layer(layers.paint_preview, True)
    session.review_sources.append(encounter_items)
    for keeping in (True, False):
        workspace.add_tool(MaskTool(session, masking, keeping=keeping))

    def find() -> None:
        bring_forward()
        targeting.use_footage()
        panel.preview_switch.setChecked(True)

    commands.bind("find_targets", find)
    commands.bind("link_targets", targeting.run)
    commands.bind("open_detections", lambda: targeting.choose_file(workspace, bring_forward))
    commands.bind("clear_mask", masking.clear, lambda: MASK in session.project.attachments)


_MASK = (
    Command(
        "mask_keep",
        "&Keep an area",
        "Ctrl+M",
        checked=False,
        short="Keep",
        tip="Drag over where targets are.",
    ),
    Command(
        "mask_out",
        "&Leave out an area",
        "Ctrl+Shift+M",
        checked=False,
        short="Leave out",
        tip="Drag over it.",
    ),
    Command("clear_mask", "&Clear the mask", "Shift+M", short="Clear"),
)
_POINTS = (
    Command(
        "find_targets", "Fin&d many targets…", "D", tip="Previews what the detector finds on this frame."
    ),
    Command("link_targets", "Detect and lin&k targets", "Shift+D", tip="Your corrections are kept."),
    Command("open_detections", "Take detections from a f&ile…", "Ctrl+Shift+D", short="File…"),
    Menu("&Mask for targets", _MASK),
)
_TIP = "Each target's box, a line from its prediction to its detection, and in grey the detections left over."
_VIEW = (Command("show_detections", "Detections", "9", tip=_TIP, checked=True),)
MENUS = (Menu("&Points", _POINTS), Menu("&View", _VIEW))
