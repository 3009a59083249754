"""File > Import and File > Export, each with a preview."""

from functools import partial

from pintrack_app.window.features.exchange.export_dialog import ExportDialog
from pintrack_app.window.features.exchange.import_dialog import open_import, start_import
from pintrack_app.window.features.feature import Feature
from pintrack_app.window.menus.entries import Command, Menu
from pintrack_app.window.workspace import Workspace

__all__ = ["FEATURE", "open_import"]


def _install(workspace: Workspace) -> None:
    workspace.commands.bind("import", partial(start_import, workspace))
    workspace.commands.bind("export", partial(_export, workspace), lambda: workspace.session.project.tracks)


def _export(workspace: Workspace) -> None:
    session = workspace.session
    ExportDialog(
        workspace, session.project, workspace.autosaver.path, workspace.home, session.said.emit
    ).open()


_COMMANDS = (
    Command("import", "&Import tracks…", "Ctrl+I", "import"),
    Command("export", "&Export tracks…", "Ctrl+E", "export", short="Export"),
)
FEATURE = Feature(_install, (Menu("&File", _COMMANDS),))
