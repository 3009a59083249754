"""File > Import and File > Export, each with a preview."""

from functools import partial

from pintrack_app.window.commands import Command, Menu
from pintrack_app.window.exchange.export_dialog import ExportDialog
from pintrack_app.window.exchange.import_dialog import open_import, start_import
from pintrack_app.window.feature import Feature
from pintrack_app.window.workspace import Workspace

__all__ = ["FEATURE", "open_import"]


def _install(workspace: Workspace) -> None:
    workspace.wiring.bind("import", partial(start_import, workspace))
    workspace.wiring.bind("export", partial(_export, workspace), lambda: workspace.session.project.tracks)


def _export(workspace: Workspace) -> None:
    session = workspace.session
    ExportDialog(workspace, session.project, workspace.storage.path, workspace.home, session.said.emit).open()


_COMMANDS = (
    Command("import", "&Import tracks…", "Ctrl+I", "import"),
    Command("export", "&Export tracks…", "Ctrl+E", "export", short="Export"),
)
FEATURE = Feature(_install, (Menu("&File", _COMMANDS),))
