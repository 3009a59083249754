"""`pintrack link` and `targets`."""

from argparse import SUPPRESS, ArgumentParser, Namespace
from contextlib import ExitStack
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING

import pintrack
from pintrack.errors import PintrackError
from pintrack.trackers.targets.settings import ASSOCIATIONS, DetectSettings, LinkSettings
from pintrack_app.cli.arguments import FOOTAGE_HELP, Subcommands, add_settings, options_of
from pintrack_app.cli.console import Console
from pintrack_app.cli.paths import check_output, open_footage

if TYPE_CHECKING:
    from pintrack.model.trajectory import Trajectory


def add_commands(commands: Subcommands) -> None:
    parser = commands.add("link", "link detections into tracks", link)
    tip = "MOTChallenge text, or a CSV table of frame,x,y[,width,height,score]"
    parser.add_argument("detections", type=Path, metavar="det.txt", help=tip)
    parser.add_argument(
        "--footage", help=f"{FOOTAGE_HELP}, for the targets' appearance; a new --project needs it"
    )
    _add_linking(parser)

    parser = commands.add("targets", "detect moving blobs or corners, and link them into tracks", targets)
    parser.add_argument("footage", metavar="FOOTAGE", help=FOOTAGE_HELP)
    parser.add_argument(
        "--mask", type=Path, metavar="mask.png", help="a picture, black where no target can be"
    )
    add_settings(parser, DetectSettings, "detection")
    # These stay short for --corners, although --count begins the same way.
    parser.add_argument("--c", "--co", dest="corners", type=int, default=SUPPRESS, help=SUPPRESS)
    _add_linking(parser)


def _add_linking(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--out",
        type=Path,
        required=True,
        metavar="tracks.txt",
        help="MOTChallenge text; or ours, if named .csv",
    )
    tip = "also save a project to review; if it exists, link its targets again and keep its corrections"
    add("--project", type=Path, metavar="work.pintrack", help=tip)
    add(
        "--box",
        type=float,
        default=0.0,
        metavar="PX",
        help="write squares of this side, not each target's own box",
    )
    add("--seed", type=int, help=SUPPRESS)  # as other commands take one; nothing here is random
    add_settings(parser, LinkSettings, "linking")
    # It stays short for --association, although --appearance begins the same way.
    add("--a", dest="association", choices=ASSOCIATIONS, default=SUPPRESS, help=SUPPRESS)


def link(args: Namespace, console: Console) -> None:
    from pintrack.api.targets import TargetJob
    from pintrack.formats.detections import read_detections
    from pintrack.project.targets.record import DetectionSet

    settings, inputs = _link_settings(args), {"detections file": args.detections}
    with ExitStack() as stack:
        footage = None if args.footage is None else stack.enter_context(open_footage(args.footage, console))
        _check_outputs(args, inputs if footage is None else {**inputs, "footage": footage.path})
        if args.project and footage is None and not args.project.exists():
            raise PintrackError(f"{args.project}: there is no such project yet, so --footage is needed")
        job = TargetJob(footage, args.project)
        source = DetectionSet(read_detections(args.detections), file=str(args.detections))
        _write(job.link(source, settings, lambda share: console.progress(share, "linking")), args)


def targets(args: Namespace, console: Console) -> None:
    from pintrack.api.targets import TargetJob
    from pintrack.formats.detections import read_mask
    from pintrack.project.targets.record import DetectionSet, mask_mark
    from pintrack.trackers.targets.detector import Detector

    detecting, settings = options_of(args, DetectSettings), _link_settings(args)
    with open_footage(args.footage, console) as footage:
        _check_outputs(args, {"footage": footage.path, **({"mask": args.mask} if args.mask else {})})
        job = TargetJob(footage, args.project, read_mask(args.mask, footage) if args.mask else None)
        detector = Detector(footage, detecting, job.mask, None)
        detections = detector.run(lambda share: console.progress(share, "detecting"))
        source = DetectionSet(detections, detecting, str(args.footage), mask_mark(job.mask))
        _write(job.link(source, settings, lambda share: console.progress(share, "linking"), detector), args)


def _link_settings(args: Namespace) -> LinkSettings:
    if not 0 <= args.box < 1e6:
        raise PintrackError(f"--box must be a side in pixels, not {args.box:g}")
    given = (entry.name for entry in fields(LinkSettings) if entry.name in args)
    return LinkSettings.of(**{name: getattr(args, name) for name in given})


def _check_outputs(args: Namespace, inputs: dict[str, Path]) -> None:
    check_output(args.out, inputs)
    if args.project:
        check_output(args.project, {**inputs, "tracks file": args.out}, is_project=True)


def _write(tracks: "dict[str, Trajectory]", args: Namespace) -> None:
    from pintrack.formats.detections import result_lines
    from pintrack.formats.tables.text import write_lines

    if args.out.suffix.lower() == ".csv":
        pintrack.write_tracks(tracks, args.out)
    else:
        write_lines(result_lines(tracks, args.box), args.out)
