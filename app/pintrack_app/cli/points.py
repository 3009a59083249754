"""`pintrack corners`, `track` and `evaluate`."""

import json
import math
from argparse import Namespace
from pathlib import Path

import pintrack
from pintrack.errors import PintrackError
from pintrack.trackers.settings import Settings
from pintrack_app.cli.arguments import FOOTAGE_HELP, Subcommands, add_settings, options_of
from pintrack_app.cli.console import Console
from pintrack_app.cli.paths import check_new_project, check_output, open_footage, saving_meanwhile

FIGURES = (
    ("AJ", "average_jaccard", "% average Jaccard"),
    ("within", "within", "% of visible labels within 1, 2, 4, 8 and 16 px at 256 x 256, averaged"),
    ("OA", "occlusion_accuracy", "% occlusion accuracy"),
    ("cover", "cover", "% of labels inside the 95% ellipse"),
    ("warn", "warn", "% chance that a wrong position has a larger ellipse than a right one"),
    ("silent", "silent", "% of positions given as visible that are wrong, with an ellipse that misses"),
    ("alarm", "alarm", "% of right positions whose ellipse reaches beyond 8 px at 256 x 256"),
    ("px", "median_error", "px median error"),
)


def add_commands(commands: Subcommands) -> None:
    parser = commands.add("corners", "write a frame's best Shi-Tomasi corners as points to track", corners)
    parser.add_argument("footage", metavar="FOOTAGE", help=FOOTAGE_HELP)
    parser.add_argument("--frame", type=int, default=0, metavar="K", help="counted from 0 (default: 0)")
    parser.add_argument("--count", type=int, default=20, metavar="N", help="how many at most (default: 20)")
    parser.add_argument("--out", type=Path, required=True, metavar="points.csv")

    parser = commands.add("track", "follow pinned points through every frame", track)
    parser.add_argument("footage", metavar="FOOTAGE", help=FOOTAGE_HELP)
    parser.add_argument(
        "--points", type=Path, required=True, metavar="points.csv", help="pins: track,frame,x,y[,visible]"
    )
    parser.add_argument("--out", type=Path, required=True, metavar="tracks.csv")
    parser.add_argument("--project", type=Path, metavar="work.pintrack", help="also save a project to review")
    parser.add_argument(
        "--replace-project", action="store_true", help="let --project replace an existing one"
    )
    parser.add_argument(
        "--fps", type=float, metavar="N", help="the real frame rate, in place of the footage's own times"
    )
    regional = "region_method", "region_particles", "region_noise", "region_scale_noise"
    add_settings(parser, Settings, skip=regional)

    parser = commands.add("evaluate", "score tracks against truth", evaluate)
    parser.add_argument("tracks", type=Path, metavar="tracks.csv")
    parser.add_argument("--truth", type=Path, required=True, metavar="truth.csv")
    parser.add_argument("--footage", required=True, help="gives the size to which the thresholds are scaled")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def corners(args: Namespace, console: Console) -> None:
    with open_footage(args.footage, console) as footage:
        check_output(args.out, {"footage": footage.path})
        points = pintrack.find_corners(footage, args.frame, args.count)
    if not points:
        raise PintrackError(f"{args.footage}: frame {args.frame} has no corner strong enough to track")
    if len(points) < args.count:
        console.warn(f"{args.footage}: frame {args.frame} has only {len(points)} good corners")
    pintrack.write_points(points, args.out)


def track(args: Namespace, console: Console) -> None:
    from pintrack.api.points import pinned_project, track_project
    from pintrack.formats.csv import export_csv
    from pintrack.model.calibration import Calibration

    settings, calibration = options_of(args, Settings), Calibration(rate=args.fps)
    with open_footage(args.footage, console) as footage:
        points = pintrack.read_points(args.points, footage)
        inputs = {"footage": footage.path, "points file": args.points}
        check_output(args.out, inputs)
        if args.project:
            check_new_project(
                args.project, {**inputs, "tracks file": args.out}, replacing=args.replace_project
            )
        project = pinned_project(footage, points, settings)
        project.calibrate("set the frame rate", calibration)
        with saving_meanwhile(project, args.project, console.progress) as progress:
            with console.quitting_at_once():
                track_project(
                    project, footage, progress, clouds=bool(args.project), compiling=console.compiling
                )
            export_csv(project, args.out)
    if assumed := project.footage.time_note(calibration):
        console.warn(assumed)


def evaluate(args: Namespace, console: Console) -> None:
    with open_footage(args.footage, console) as footage:
        tracks, truth = (pintrack.read_tracks(path, footage) for path in (args.tracks, args.truth))
    try:
        scores = pintrack.evaluate(tracks, truth, (footage.width, footage.height))
    except PintrackError as error:
        raise PintrackError(f"{args.tracks} against {args.truth}: {error}") from None
    values = {key: getattr(scores, field) for key, field, _ in FIGURES}
    if args.json:
        finite = {key: value if math.isfinite(value) else None for key, value in values.items()}
        print(json.dumps({**finite, "labels": scores.labels}))
        return
    for key, _, meaning in FIGURES:
        figure = "-" if math.isnan(values[key]) else f"{values[key]:.{2 if key == 'px' else 1}f}"
        print(f"{key:7}{figure:>7} {meaning}")
    print(f"{'labels':7}{scores.labels:7} scored")
