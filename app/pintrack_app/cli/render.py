"""`pintrack render`."""

from argparse import ArgumentTypeError, Namespace
from pathlib import Path

from pintrack.errors import PintrackError
from pintrack_app.cli.arguments import Subcommands, frame_range
from pintrack_app.cli.console import Console
from pintrack_app.cli.paths import check_output
from pintrack_app.render import OVERLAYS, USUAL_OVERLAYS


def add_commands(commands: Subcommands) -> None:
    parser = commands.add("render", "write a project's footage with its overlays into a video", render)
    parser.add_argument("project", type=Path, metavar="PROJECT")
    parser.add_argument("--out", type=Path, required=True, metavar="overlay.mp4")
    parser.add_argument(
        "--overlays",
        type=_overlays,
        default=USUAL_OVERLAYS,
        metavar="LIST",
        help=f"all, none, or some of {','.join(OVERLAYS)} (default: {','.join(USUAL_OVERLAYS)})",
    )
    parser.add_argument(
        "--frames", type=frame_range, metavar="A-B", help="(default: the project's work range)"
    )
    parser.add_argument(
        "--zoom", type=float, default=1.0, metavar="N", help="enlarge the picture (default: 1)"
    )
    parser.add_argument(
        "--fps",
        type=float,
        metavar="N",
        help="frames a second (default: the rate set in the project, or the footage's, or 25)",
    )
    parser.add_argument("--footage", type=Path, help="where the footage is, if it has moved")


def render(args: Namespace, console: Console) -> None:
    from pintrack.project import load_project
    from pintrack.project.locating import locate_footage
    from pintrack.project.work_range import work_range
    from pintrack_app.render.video import render_video

    project = load_project(args.project)
    end = len(project.footage) - 1
    first, last = args.frames or work_range(project)
    last = end if last is None else last
    if not first <= last <= end:
        raise PintrackError(f"{args.project}: frames {first} to {last} are not a range within 0 to {end}")
    try:
        link = locate_footage(project.footage, args.project, args.footage)
    except PintrackError as error:
        raise PintrackError(f"{error} (--footage says where the footage of {args.project} is)") from None
    project.footage = link.reference
    with link.footage as footage:
        check_output(args.out, {"project": args.project, "footage": footage.path})
        for message in (*project.warnings, *footage.warnings, *[link.warning] * link.differs):
            console.warn(message)
        render_video(
            *(project, footage, args.out, (first, last), args.overlays),
            lambda share: console.progress(share, "rendering"),
            zoom=args.zoom,
            rate=args.fps,
        )


def _overlays(text: str) -> tuple[str, ...]:
    names = {"all": OVERLAYS, "none": ()}.get(text, tuple(name.strip() for name in text.split(",")))
    if unknown := [name for name in names if name not in OVERLAYS]:
        raise ArgumentTypeError(f"{unknown[0]!r} is not one of {', '.join(OVERLAYS)}")
    return names
