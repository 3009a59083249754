"""`pintrack plot` and `strobe`."""

from argparse import Namespace
from pathlib import Path

from pintrack.model.measure import MODELS
from pintrack_app.cli.arguments import Subcommands, frame_range
from pintrack_app.cli.console import Console
from pintrack_app.cli.paths import check_output


def add_commands(commands: Subcommands) -> None:
    plotting = commands.add("plot", "plot measured quantities, and a fit, as PNG, SVG or PDF", plot)
    strobing = commands.add("strobe", "save one picture of a motion, at even steps of time", strobe)
    for parser, name in ((plotting, "plot.pdf"), (strobing, "strobe.png")):
        parser.add_argument("project", type=Path, metavar="PROJECT")
        parser.add_argument("--out", type=Path, required=True, metavar=name)
        parser.add_argument(
            "--track", action="append", metavar="NAME", help="repeat it for more (default: all)"
        )
    add = plotting.add_argument
    add("--of", action="append", metavar="QUANTITY", help="repeat it for more plots (default: y)")
    add("--against", default="time", metavar="QUANTITY", help="(default: time)")
    add("--model", choices=MODELS, help="fit this to the first track, in the first plot")
    add("--frames", type=frame_range, metavar="A-B", help="those to fit")
    add("--degree", type=int, default=3, metavar="N", help="of a polynomial (default: 3)")
    add = strobing.add_argument
    add("--frames", type=frame_range, metavar="A-B", help="(default: the project's work range)")
    add("--every", type=int, metavar="N", help="frames between exposures (default: for about 16)")
    add("--arrows", action="store_true", help="draw the velocity at each")
    add("--footage", type=Path, help="where the footage is, if it has moved")


def plot(args: Namespace, console: Console) -> None:
    from pintrack.api.reports import save_plot

    check_output(args.out, {"project": args.project})
    choices = {name: getattr(args, name) for name in ("against", "model", "frames", "degree")}
    save_plot(args.project, args.out, args.track, args.of or ["y"], **choices)


def strobe(args: Namespace, console: Console) -> None:
    from pintrack.api.reports import save_strobe

    check_output(args.out, {"project": args.project})
    choices = {name: getattr(args, name) for name in ("frames", "every", "arrows", "footage")}
    save_strobe(args.project, args.out, args.track, **choices)
