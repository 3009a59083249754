"""File > Import and File > Export, each with a preview."""

from pintrack_app.window.features.exchange.export_dialog import ExportDialog
from pintrack_app.window.features.exchange.import_dialog import ImportDialog
from pintrack_app.window.files.save_prompts import suggested_path
from pintrack_app.window.menus.entries import Command, Menu
from pintrack_app.window.widgets import dialogs
from pintrack_app.window.workspace import Workspace


def install(workspace: Workspace) -> None:
    session, autosaver, home = workspace.session, workspace.autosaver, workspace.home

    def import_tracks() -> None:
        folder = suggested_path(session.project, autosaver.path, home, "").parent
        title = "Import tracks (of a DeepLabCut project, choose its config.yaml)"
        if path := dialogs.choose_file(workspace, title, folder):
            ImportDialog(workspace, session, workspace.playhead, path).open()

    def export_tracks() -> None:
        ExportDialog(workspace, session.project, autosaver.path, home, session.said.emit).open()

    workspace.commands.bind("import", import_tracks)
    workspace.commands.bind("export", export_tracks, lambda: session.project.tracks)


_COMMANDS = (
    Command("import", "&Import tracks…", "Ctrl+I", "import"),
    Command("export", "&Export tracks…", "Ctrl+E", "export", short="Export"),
)
MENUS = (Menu("&File", _COMMANDS),)
