"""The command line's grammar."""

import argparse
import os
import re
from collections.abc import Sequence
from dataclasses import fields
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NoReturn

from pintrack.errors import PintrackError
from pintrack.formats.catalogue import DLTDV_VERSIONS, FORMATS, READABLE, ROLES, ExportOptions, ImportOptions
from pintrack.trackers.settings import Settings

FOOTAGE_HELP = "a video, a folder of pictures or a TIFF stack"


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise PintrackError(f"{message} (see {self.prog} --help)")


class ShowVersion(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> NoReturn:
        from importlib.metadata import version

        print("pintrack", version("pintrack"))
        parser.exit()


def parse(argv: Sequence[str]) -> argparse.Namespace:
    """Return the arguments. The command is "open" when there is none, or only a path."""
    parser, names = _parser()
    if not argv:
        return argparse.Namespace(command="open", path=None)
    if argv[0] in names or argv[0].startswith("-"):
        return parser.parse_args(argv)
    if not os.path.exists(argv[0]):  # noqa: PTH110 - unlike Path.exists, it never raises
        guesses = get_close_matches(argv[0], names, 1)
        hint = f": did you mean pintrack {guesses[0]}?" if guesses else ""
        raise PintrackError(f"{argv[0]}: no such file, folder or command{hint}")
    if len(argv) > 1:
        parser.error(f"only one path can be opened, but {argv[1]} follows {argv[0]}")
    return argparse.Namespace(command="open", path=Path(argv[0]))


def _parser() -> tuple[Parser, list[str]]:
    parser = Parser(
        prog="pintrack",
        usage="pintrack [FOOTAGE | PROJECT]\n       pintrack COMMAND ...",
        description="Track points in video and make ground truth. With no command, open the window.",
    )
    parser.add_argument("--version", action=ShowVersion, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(
        title="commands", dest="command", metavar="COMMAND", prog="pintrack", required=True
    )

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=purpose, description=purpose[0].upper() + purpose[1:] + ".")

    command("demo", "open the window on generated footage, with points ready to track")

    info = command("info", "describe footage")
    info.add_argument("footage", metavar="FOOTAGE", help=FOOTAGE_HELP)
    info.add_argument("--json", action="store_true", help="print one JSON object")

    corners = command("corners", "write a frame's best Shi-Tomasi corners as points to track")
    corners.add_argument("footage", metavar="FOOTAGE", help=FOOTAGE_HELP)
    corners.add_argument("--frame", type=int, default=0, metavar="K", help="counted from 0 (default: 0)")
    corners.add_argument("--count", type=int, default=20, metavar="N", help="how many at most (default: 20)")
    corners.add_argument("--out", type=Path, required=True, metavar="points.csv")

    track = command("track", "follow pinned points through every frame")
    track.add_argument("footage", metavar="FOOTAGE", help=FOOTAGE_HELP)
    track.add_argument(
        "--points", type=Path, required=True, metavar="points.csv", help="pins: track,frame,x,y[,visible]"
    )
    track.add_argument("--out", type=Path, required=True, metavar="tracks.csv")
    track.add_argument("--project", type=Path, metavar="work.pintrack", help="also save a project to review")
    track.add_argument("--replace-project", action="store_true", help="let --project replace an existing one")
    _add_settings(track)

    evaluate = command("evaluate", "score tracks against truth")
    evaluate.add_argument("tracks", type=Path, metavar="tracks.csv")
    evaluate.add_argument("--truth", type=Path, required=True, metavar="truth.csv")
    evaluate.add_argument(
        "--footage", required=True, help="gives the size to which the thresholds are scaled"
    )
    evaluate.add_argument("--json", action="store_true", help="print one JSON object")

    _add_export(command("export", "write a project's tracks in our format or another tool's"))
    _add_import(
        command("import", "add tracks from a file to a project: labels as pins, a model's as estimates")
    )
    return parser, list(commands.choices)


def _add_export(parser: argparse.ArgumentParser) -> None:
    add, usual = parser.add_argument, ExportOptions()
    add("project", type=Path, metavar="PROJECT")
    add(
        "--format",
        choices=FORMATS,
        default="csv",
        metavar="NAME",
        help=f"{', '.join(FORMATS)} (default: csv)",
    )
    add("--out", type=Path, required=True, metavar="PATH", help="a file; for dlc-labels, a new folder")
    add("--track", action="append", metavar="NAME", help="only this track; repeat it for more")
    add(
        "--frames",
        type=_frame_range,
        default=(0, None),
        metavar="FIRST-LAST",
        help="only these, both included",
    )
    add("--checked-only", action="store_true", help="only what a person pinned or accepted")
    add("--scorer", default=usual.scorer, help=f"for dlc and dlc-labels (default: {usual.scorer})")
    add(
        "--box",
        type=float,
        default=usual.box,
        metavar="PX",
        help=f"box side for mot (default: {usual.box:g})",
    )
    add("--preview", action="store_true", help="show how the file would begin, and write nothing")


def _frame_range(text: str) -> tuple[int, int | None]:
    if not (found := re.fullmatch(r"([0-9]{1,15})(?:(-)([0-9]{0,15}))?", text.strip())):
        raise argparse.ArgumentTypeError(f"{text!r} is not a range such as 10-99, 10- or 10")
    first, dash, last = found.groups()
    return int(first), int(last) if last else None if dash else int(first)


def _add_import(parser: argparse.ArgumentParser) -> None:
    add, cutoff = parser.add_argument, ImportOptions().min_likelihood
    add("path", type=Path, metavar="PATH")
    add("--footage", help=f"{FOOTAGE_HELP}; not needed if the project exists")
    add("--project", type=Path, required=True, metavar="work.pintrack", help="made if new, or else added to")
    add("--format", choices=READABLE, metavar="NAME", help=f"{', '.join(READABLE)} (default: by the content)")
    add("--as", dest="treat_as", choices=ROLES, help="whatever the file says of who made the points")
    add("--video", metavar="NAME", help="which video or camera, if the file holds several")
    add("--dltdv-version", type=int, choices=DLTDV_VERSIONS, help="7 if y runs up, 8 if it runs down")
    tip = f"a model's point that scores less is hidden (default: {cutoff})"
    add("--min-likelihood", type=float, default=cutoff, metavar="P", help=tip)
    add("--preview", action="store_true", help="say what would be added, and write nothing")


def _add_settings(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("settings")
    for entry in fields(Settings):
        about, flag = entry.metadata["about"], "--" + entry.name.replace("_", "-")
        if isinstance(entry.default, bool):
            default = "on" if entry.default else "off"
            kind: dict[str, Any] = {"action": argparse.BooleanOptionalAction}
        else:
            default = f"{entry.default} {about.unit}".strip()
            default += f"; 0 means {about.zero_means}" if about.zero_means else ""
            kind = (
                {"choices": about.choices} if about.choices else {"type": type(entry.default), "metavar": "N"}
            )
        tip = f"{about.tip} (default: {default})".replace("%", "%%")
        group.add_argument(flag, default=entry.default, help=tip, **kind)


def settings_of(args: argparse.Namespace) -> Settings:
    return Settings(**{entry.name: getattr(args, entry.name) for entry in fields(Settings)})
