"""`pintrack lens` and `calibrate`."""

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path

from pintrack.errors import PintrackError
from pintrack_app.cli.arguments import Subcommands
from pintrack_app.cli.console import Console
from pintrack_app.cli.paths import check_output


def add_commands(commands: Subcommands) -> None:
    purpose = "give a project its scale, axes, plane, lens, fixed tracks and frame rate, or show them"
    _add_calibrate(commands.add("calibrate", purpose, calibrate))
    add = commands.add(
        "lens", "measure a lens from pictures of a chessboard or ChArUco board", lens
    ).add_argument
    add("pictures", type=Path, metavar="PICTURES", help="a folder of pictures, or a video")
    tip = "the inner corners along each side, where four squares meet"
    add("--board", type=_board, required=True, metavar="9x6", help=tip)
    add("--out", type=Path, required=True, metavar="lens.json", help="for pintrack calibrate --lens")


def _add_calibrate(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("project", type=Path, metavar="PROJECT")
    add("--scale", type=_numbers, metavar="X1,Y1,X2,Y2,LENGTH", help="two pixels and their real distance")
    tip = "a pixel and its real position on a plane; repeat it for four or more"
    add("--plane", type=_numbers, action="append", metavar="X,Y,REAL_X,REAL_Y", help=tip)
    add("--unit", help="of the scale or the plane: m, cm, mm, um, nm, km, in or ft (at first: m)")
    add("--origin", type=_numbers, metavar="X,Y", help="the pixel where x and y are 0")
    add("--angle", type=float, metavar="DEGREES", help="by which the axes are turned anticlockwise")
    add("--y", choices=("up", "down"), help="which way y points (the first scale turns it up)")
    add("--lens", type=Path, metavar="FILE", help="from pintrack lens, or OpenCV's YAML, XML or JSON")
    tip = "a track that stands still in the scene, for a moving camera; repeat it for more"
    add("--fixed", action="append", metavar="NAME", help=tip)
    add("--fps", type=float, metavar="N", help="the real frame rate")
    add("--frame", type=int, metavar="K", help="on which these pixels were read, if the camera moves")
    parts = ("scale", "axes", "lens", "fixed", "fps")
    add("--clear", action="append", default=[], choices=parts, help="take this away; scale includes a plane")


def _board(text: str) -> tuple[int, int]:
    if not (found := re.fullmatch(r"\s*([0-9]{1,4})\s*[xX×,]\s*([0-9]{1,4})\s*", text)):
        raise ArgumentTypeError(f"{text!r} is not a count of corners such as 9x6")
    return int(found[1]), int(found[2])


def _numbers(text: str) -> list[float]:
    try:
        return list(map(float, text.split(",")))
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not numbers with commas between them") from None


def lens(args: Namespace, console: Console) -> None:
    from pintrack.api.lens import survey_lens, write_lens

    check_output(args.out, {"footage": args.pictures})
    if args.out.suffix.lower() in (".yml", ".yaml", ".xml"):
        raise PintrackError(f"{args.out}: a lens is written as JSON: end the name with .json")
    found, basis, doubts = survey_lens(
        args.pictures, args.board, lambda share: console.progress(share, "looking")
    )
    write_lens(found, args.out)
    print(f"{found}, from {basis}")
    for doubt in doubts:
        console.warn(f"{args.pictures}: {doubt}")


def calibrate(args: Namespace, _: Console) -> None:
    from pintrack.api import lens as api

    names = ("scale", "plane", "unit", "origin", "angle", "fixed", "fps", "frame", "clear")
    lines = api.calibrate(
        args.project,
        y_up=None if args.y is None else args.y == "up",
        lens=None if args.lens is None else api.read_lens(args.lens),
        **{name: getattr(args, name) for name in names},
    )
    print("\n".join(lines))
