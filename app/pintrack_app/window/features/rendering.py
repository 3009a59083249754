"""Saving what is on screen: the view as a picture, or the work range as a video."""

from functools import partial
from pathlib import Path

from pintrack.errors import PintrackError
from pintrack.files import is_same, replacing
from pintrack.footage.base import ASSUMED_RATE
from pintrack.footage.sequence import KINDS
from pintrack_app.window.features.feature import Feature
from pintrack_app.window.files.save_prompts import check_target, suggested_path
from pintrack_app.window.menus.entries import Command, Menu
from pintrack_app.window.session.display_frames import levelled
from pintrack_app.window.session.operations import Operation
from pintrack_app.window.widgets import dialogs
from pintrack_app.window.workspace import Workspace

_FORMATS = {".png": "PNG", ".jpg": "JPEG", ".jpeg": "JPEG", ".bmp": "BMP"}


def _install(workspace: Workspace) -> None:
    workspace.commands.bind("render", partial(_render, workspace))
    workspace.commands.bind("save_view", partial(_save_view, workspace))


def _target(workspace: Workspace, title: str, ending: str) -> Path | None:
    project = workspace.session.project
    path = dialogs.choose_target(
        workspace, title, suggested_path(project, workspace.autosaver.path, workspace.home, ending)
    )
    try:
        if path is not None:
            check_target(project, path, export=True)
            if path.suffix.lower() in KINDS and is_same(path.parent, project.footage.path):
                raise PintrackError(
                    f"{path}: this folder is the footage, and the picture would become a frame"
                )
    except PintrackError as error:
        workspace.session.complain(str(error))
        return None
    return path


def _render(workspace: Workspace) -> None:
    if (path := _target(workspace, "Render video", " overlay.mp4")) is None:
        return
    session, project = workspace.session, workspace.session.project.copy(clouds=True)
    overlays, run = {overlay.name.lower() for overlay in workspace.canvas.overlays}, session.work_range
    shown = partial(levelled, white=session.footage.white, levels=workspace.playhead.levels)

    def work(operation: Operation) -> None:
        from pintrack_app.render.video import render_video

        render_video(project, session.footage, path, run, overlays, operation.report, shown=shown)

    done = f"Rendered frames {run[0]} to {run[1]} to {path.name}."
    if not session.timed:
        done += f" It plays at an assumed {ASSUMED_RATE:g} frames a second: the Points menu sets the rate."
    workspace.operations.start(f"Rendering {path.name}", work, lambda _: session.say(done))


def _save_view(workspace: Workspace) -> None:
    workspace.playhead.hold()
    try:
        workspace.playhead.refine_now()
        view, frame = workspace.canvas.view(), workspace.playhead.picture.frame
        if (path := _target(workspace, "Save view as picture", f" frame {frame}.png")) is None:
            return
        if path.suffix.lower() not in _FORMATS:
            raise PintrackError(f"{path}: a picture's name must end in {', '.join(_FORMATS)}")
        with replacing(path) as draft:
            # PySide's stubs ask for bytes here, but it takes only a string.
            if not view.save(str(draft), _FORMATS[path.suffix.lower()]):  # type: ignore[call-overload]
                raise PintrackError(f"{path}: cannot be written: is the disk full?")
    except PintrackError as error:
        workspace.session.complain(str(error))
    else:
        workspace.session.say(f"Saved {path.name}.")


_COMMANDS = (
    Command(
        "render", "Render &video…", "Ctrl+Shift+R", "film", "The work range, with the overlays that are on."
    ),
    Command("save_view", "Save view as &picture…", "Ctrl+Shift+P"),
)
FEATURE = Feature(_install, (Menu("&File", _COMMANDS),))
