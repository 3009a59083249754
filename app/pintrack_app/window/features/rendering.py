"""Saving what is on screen: the view as a picture, or the work range as a video."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from pintrack.errors import PintrackError
from pintrack.files import replacing
from pintrack.footage.base import ASSUMED_RATE
from pintrack_app.window.menus.entries import Command, Menu
from pintrack_app.window.picture.canvas import Canvas
from pintrack_app.window.session.display_frames import levelled
from pintrack_app.window.session.operations import Operation, Operations
from pintrack_app.window.session.playhead import Playhead
from pintrack_app.window.session.session import Session
from pintrack_app.window.workspace import Workspace

_FORMATS = {".png": "PNG", ".jpg": "JPEG", ".jpeg": "JPEG", ".bmp": "BMP"}
Chooser = Callable[[str, str], Path | None]


def install(workspace: Workspace) -> None:
    session, playhead, canvas = workspace.session, workspace.playhead, workspace.canvas
    choose, edges = workspace.choose_output, workspace.commands["show_edges"].isChecked
    workspace.commands.bind(
        "render", partial(_render, session, playhead, canvas, workspace.operations, choose, edges)
    )
    workspace.commands.bind("save_view", partial(_save_view, session, playhead, canvas, choose))


def _render(
    session: Session,
    playhead: Playhead,
    canvas: Canvas,
    operations: Operations,
    choose: Chooser,
    edges: Callable[[], bool],
) -> None:
    try:
        if (path := choose("Render video", " overlay.mp4")) is None:
            return
    except PintrackError as error:
        session.complain(str(error))
        return
    project = session.project.copy(clouds=True)
    overlays, run = {overlay.name.lower() for overlay in canvas.overlays}, session.work_range
    overlays |= {"edges"} if edges() else set()
    shown = partial(levelled, white=session.footage.white, levels=playhead.levels)

    def work(operation: Operation) -> None:
        from pintrack_app.render.video import render_video

        render_video(project, session.footage, path, run, overlays, operation.report, shown=shown)

    done = f"Rendered frames {run[0]} to {run[1]} to {path.name}."
    if not session.timed:
        done += f" It plays at an assumed {ASSUMED_RATE:g} frames a second: the Measure menu sets the rate."
    operations.start(f"Rendering {path.name}", work, lambda _: session.say(done))


def _save_view(session: Session, playhead: Playhead, canvas: Canvas, choose: Chooser) -> None:
    playhead.hold()
    try:
        playhead.refine_now()
        view, frame = canvas.view(), playhead.picture.frame
        if (path := choose("Save view as picture", f" frame {frame}.png")) is None:
            return
        if path.suffix.lower() not in _FORMATS:
            raise PintrackError(f"{path}: a picture's name must end in {', '.join(_FORMATS)}")
        with replacing(path) as draft:
            # PySide's stubs ask for bytes here, but it takes only a string.
            if not view.save(str(draft), _FORMATS[path.suffix.lower()]):  # type: ignore[call-overload]
                raise PintrackError(f"{path}: cannot be written: is the disk full?")
    except PintrackError as error:
        session.complain(str(error))
    else:
        session.say(f"Saved {path.name}.")


_COMMANDS = (
    Command(
        "render", "Render &video…", "Ctrl+Shift+R", "film", "The work range, with the overlays that are on."
    ),
    Command("save_view", "Save view as &picture…", "Ctrl+Shift+P"),
)
MENUS = (Menu("&File", _COMMANDS),)
