"""`pintrack region`."""

import math
from argparse import SUPPRESS, ArgumentTypeError, Namespace
from pathlib import Path

from pintrack.errors import PintrackError
from pintrack.trackers.settings import REGION_METHODS, Settings
from pintrack_app.cli.arguments import FOOTAGE_HELP, Subcommands
from pintrack_app.cli.console import Console
from pintrack_app.cli.paths import check_new_project, check_output, open_footage, saving_meanwhile

ELLIPSE, OUTLINE = "FRAME,CX,CY,WIDTH,HEIGHT", "FRAME,X,Y,X,Y,X,Y,..."


def add_commands(commands: Subcommands) -> None:
    parser = commands.add("region", "follow an ellipse or an outline through every frame", region)
    parser.add_argument("footage", metavar="FOOTAGE", help=FOOTAGE_HELP)
    shape = parser.add_mutually_exclusive_group(required=True)
    shape.add_argument(
        "--ellipse", type=_ellipse, action="append", metavar=ELLIPSE, help="repeat it to pin more frames"
    )
    shape.add_argument(
        "--outline", type=_outline, action="append", metavar=OUTLINE, help="points in order round the shape"
    )
    parser.add_argument("--out", type=Path, required=True, metavar="region.csv")
    parser.add_argument("--project", type=Path, metavar="work.pintrack", help="also save a project to review")
    parser.add_argument(
        "--replace-project", action="store_true", help="let --project replace an existing one"
    )
    # These stay short for --replace-project, although --region-scale-noise begins the same way.
    parser.add_argument("--r", "--re", dest="replace_project", action="store_true", help=SUPPRESS)
    usual = Settings()
    parser.add_argument(
        "--method", choices=REGION_METHODS, default=usual.region_method, help="(default: auto)"
    )
    for flag, default, tip in (
        ("--particles", usual.region_particles, "how many particles follow the region"),
        ("--noise", usual.region_noise, "pixels of noise in a particle's step; 0 takes it from the size"),
        (
            "--region-scale-noise",
            usual.region_scale_noise,
            "noise in a particle's scale, for condensation, correlation and motion",
        ),
        ("--seed", usual.seed, "the same pins, settings and seed give the same file"),
    ):
        parser.add_argument(
            flag, type=type(default), default=default, metavar="N", help=f"{tip} (default: {default:g})"
        )


def region(args: Namespace, console: Console) -> None:
    from pintrack.api.points import track_project
    from pintrack.api.regions import NAME, ellipse, outline, region_project
    from pintrack.formats.regions import write_region
    from pintrack.project.trajectories import trajectories_of

    settings = Settings(
        region_method=args.method,
        region_particles=args.particles,
        region_noise=args.noise,
        region_scale_noise=args.region_scale_noise,
        seed=args.seed,
    )
    try:
        pins = [ellipse(frame, *numbers) for frame, numbers in args.ellipse or ()]
        pins += [
            outline(frame, list(zip(xy[::2], xy[1::2], strict=True))) for frame, xy in args.outline or ()
        ]
    except PintrackError as error:
        raise PintrackError(f"{args.footage}: {error}") from None
    with open_footage(args.footage, console) as footage:
        check_output(args.out, {"footage": footage.path})
        if args.project:
            check_new_project(
                args.project,
                {"footage": footage.path, "region file": args.out},
                replacing=args.replace_project,
            )
        project = region_project(footage, pins, settings)
        with saving_meanwhile(project, args.project, console.progress) as progress:
            with console.quitting_at_once():
                track_project(
                    project, footage, progress, clouds=bool(args.project), compiling=console.compiling
                )
            write_region(trajectories_of(project)[NAME], args.out)


def _ellipse(text: str) -> tuple[int, list[float]]:
    frame, numbers = _frame_and_numbers(text, ELLIPSE)
    if len(numbers) != 4:
        raise ArgumentTypeError(f"{text[:60]!r} is not the five numbers {ELLIPSE}")
    return frame, numbers


def _outline(text: str) -> tuple[int, list[float]]:
    frame, numbers = _frame_and_numbers(text, OUTLINE)
    if len(numbers) < 6 or len(numbers) % 2:
        raise ArgumentTypeError(f"{text[:60]!r} is not a frame and then three or more pairs of X,Y")
    return frame, numbers


def _frame_and_numbers(text: str, form: str) -> tuple[int, list[float]]:
    try:
        frame, *numbers = map(float, text.split(","))
    except ValueError:
        raise ArgumentTypeError(f"{text[:60]!r} is not the numbers {form}") from None
    if not all(map(math.isfinite, (frame, *numbers))) or frame % 1:
        raise ArgumentTypeError(f"{text[:60]!r} needs a whole frame and finite numbers")
    return int(frame), numbers
