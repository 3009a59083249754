"""File > Import and File > Export, each with a preview."""

from functools import partial

from pintrack_app.window.commands import Command, Menu
from pintrack_app.window.exchange.import_dialog import start_import
from pintrack_app.window.feature import Feature
from pintrack_app.window.workspace import Workspace


def _install(workspace: Workspace) -> None:
    workspace.wiring.bind("import", partial(start_import, workspace))


FEATURE = Feature(_install, (Menu("&File", (Command("import", "&Import tracks…", "Ctrl+I", "import"),)),))
