"""`pintrack measure` and `fit`."""

import json
import math
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from pintrack.errors import PintrackError
from pintrack.model.measure import METHODS, MODELS
from pintrack_app.cli.arguments import Subcommands, frame_range
from pintrack_app.cli.console import Console
from pintrack_app.cli.paths import check_output

if TYPE_CHECKING:
    from pintrack import Measured
    from pintrack.project import Project

MOST_NOTES = 12


def add_commands(commands: Subcommands) -> None:
    parser = commands.add("measure", "write velocities, accelerations, distances and angles", measure)
    parser.add_argument("--out", type=Path, required=True, metavar="motion.csv", help="or a name in .xlsx")
    _add_choices(parser, "only this track, distance or angle; may be repeated (default: all)")

    parser = commands.add("fit", "fit a curve to a track's motion, with standard errors", fit)
    parser.add_argument(
        "--of",
        metavar="QUANTITY",
        help="x, y, vx, vy, ax, ay, speed, acceleration or path; or distance, angle or rate",
    )
    parser.add_argument("--model", required=True, choices=MODELS)
    parser.add_argument("--against", default="time", metavar="QUANTITY", help="(default: time)")
    parser.add_argument("--degree", type=int, default=3, metavar="N", help="of a polynomial (default: 3)")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    _add_choices(parser, "the track, distance or angle to fit, unless there is only one")


def _add_choices(parser: ArgumentParser, of_track: str) -> None:
    parser.add_argument("project", type=Path, metavar="PROJECT")
    parser.add_argument("--track", action="append", metavar="NAME", help=of_track)
    for kind, count, tip in (
        ("distance", 2, "the distance between two tracks"),
        ("angle", "+", "the direction from one track to another, or the angle at the middle one of three"),
        ("relative", 2, "the first track as seen from the second"),
    ):
        parser.add_argument(f"--{kind}", action="append", nargs=count, default=[], metavar="TRACK", help=tip)
    parser.add_argument(
        "--frames", type=frame_range, metavar="A-B", help="(default: the project's work range)"
    )
    parser.add_argument(
        "--method", choices=METHODS, help="how derivatives are taken (default: the project's, or smoother)"
    )
    parser.add_argument("--cutoff", type=float, metavar="HZ", help="of the Butterworth filter")
    parser.add_argument(
        "--fps", type=float, metavar="N", help="the real frame rate, in place of the project's times"
    )


def measure(args: Namespace, console: Console) -> None:
    from pintrack.analysis.quantities import measure_each
    from pintrack.api.measuring import write_each
    from pintrack.project.measures import measures_of

    project, names = _opened(args, console, args.track)
    check_output(args.out, {"project": args.project, "footage": project.footage.path})

    def measured() -> Iterator["Measured"]:
        with _naming(args.project):
            for done, each in enumerate(measure_each(project, names), 1):
                yield each
                console.progress(done / len(names), "measuring")

    kinds = {each.kind for each in measures_of(project) if each.name in names}
    notes = write_each(measured(), kinds, args.out)
    for note in notes[:MOST_NOTES]:
        console.say(note)
    if len(notes) > MOST_NOTES:
        console.say(f"and {len(notes) - MOST_NOTES:,} more notes: --track shows those of one track")


def fit(args: Namespace, console: Console) -> None:
    from pintrack.analysis import fits, quantities
    from pintrack.project.work_range import work_range

    project, names = _opened(args, console, args.track or ([] if _between(args) else None))
    with _naming(args.project):
        if len(names) > 1:
            raise PintrackError(f"say which one to fit with --track, such as {names[0]!r} or {names[1]!r}")
        measured = quantities.measure(project, names[0])
        of = args.of or next((key for key in ("distance", "angle") if key in measured.quantities), None)
        if of is None and args.model != "circle":
            raise PintrackError(f"say what to fit with --of: {', '.join(list(measured.quantities)[1:])}")
        found = fits.fit(
            measured,
            of or "y",
            args.model,
            frames=work_range(project),
            against=args.against,
            degree=args.degree,
        )
    if untimed := project.footage.time_note(project.calibration):
        console.warn(untimed)
    unit = measured["y" if args.model == "circle" else str(of)].unit
    first, last, notes = int(found.frames[0]), int(found.frames[-1]), [*found.notes, *measured.notes]
    if args.json:
        parameters = {
            name: {"value": _finite(each.value), "sd": _finite(each.sd), "unit": each.unit}
            for name, each in found.parameters.items()
        }
        about = {"track": measured.name, "of": of, "against": args.against, "model": args.model}
        facts = {"formula": found.formula, "frames": [first, last], "points": len(found.frames)}
        misses = {"rms": found.rms, "unit": unit, "notes": notes}
        residuals = {"frame": found.frames.tolist(), "value": found.residuals.tolist()}
        print(json.dumps({"parameters": parameters, **about, **facts, **misses, "residuals": residuals}))
        return
    print(found.formula)
    for name, each in found.parameters.items():
        print(f"  {name:{max(map(len, found.parameters))}}  {each}")
    print(
        f"{len(found.frames):,} points of frames {first} to {last}, residuals of {found.rms:.3g} {unit} RMS"
    )
    for note in notes:
        if note not in (untimed, measured.notes[0]):
            print(note)


def _between(args: Namespace) -> list[list[str]]:
    return [[kind, *tracks] for kind in ("distance", "angle", "relative") for tracks in getattr(args, kind)]


def _opened(args: Namespace, console: Console, names: list[str] | None) -> tuple["Project", list[str]]:
    from pintrack.api.measuring import prepare
    from pintrack.project import load_project
    from pintrack.project.work_range import restrict

    project = load_project(args.project)
    for message in project.warnings:
        console.warn(message)
    with _naming(args.project):
        if not project.tracks:
            raise PintrackError("it has no tracks to measure")
        if args.frames:
            first, last = args.frames
            restrict(project, (first, len(project.footage) - 1 if last is None else last))
        return project, prepare(project, names, _between(args), args.fps, args.method, args.cutoff)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except PintrackError as error:
        raise PintrackError(f"{path}: {error}") from None


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
