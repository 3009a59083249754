"""What each command does. They import what they need when they run, so that the quick ones start quickly."""

import json
import math
import os
import sys
from argparse import Namespace
from dataclasses import fields
from pathlib import Path

import pintrack
from pintrack.errors import PintrackError
from pintrack.files import check_writable
from pintrack.formats.catalogue import FORMATS, ExportOptions, ImportOptions
from pintrack_app.cli.arguments import settings_of
from pintrack_app.cli.console import Console

FIGURES = (
    ("AJ", "average_jaccard", "% average Jaccard"),
    ("within", "within", "% of visible labels within 1, 2, 4, 8 and 16 px at 256 x 256, averaged"),
    ("OA", "occlusion_accuracy", "% occlusion accuracy"),
    ("cover", "cover", "% of labels inside the 95% ellipse"),
    ("warn", "warn", "% chance that a wrong position has a larger ellipse than a right one"),
    ("px", "median_error", "px median error"),
)


def window(args: Namespace) -> int:
    from pintrack_app.preflight import check_qt

    check_qt()
    from pintrack_app.window.launch import launch

    return launch(demo=True) if args.command == "demo" else launch(args.path)


def info(args: Namespace, console: Console) -> None:
    with _open(args.footage, console) as footage:
        picture, times = footage.read(0), footage.times
        steps = times[1:] - times[:-1]
        facts = {
            "path": str(footage.path),
            "frames": len(footage),
            "width": footage.width,
            "height": footage.height,
            "channels": 1 if picture.ndim == 2 else 3,
            "type": str(picture.dtype),
            "white": footage.white,
            "fps": round(float(1 / steps.mean()), 6) if len(steps) else None,
            # Containers round times to as much as a millisecond.
            "variable_rate": bool(len(steps) and steps.max() - steps.min() > 0.0011 + 0.01 * steps.mean()),
            "timed": footage.timed,
            "last_time": round(float(times[-1]), 9),
            "warnings": list(footage.warnings),
        }
    if args.json:
        print(json.dumps(facts))
        return
    del facts["warnings"]
    if not facts.pop("timed"):
        facts["fps"] = f"{facts['fps']} (assumed: the footage records no times)"
    for key, value in facts.items():
        print(f"{key:14} {('no', 'yes')[value] if isinstance(value, bool) else value}")


def corners(args: Namespace, console: Console) -> None:
    with _open(args.footage, console) as footage:
        _check_output(args.out, {"footage": footage.path})
        points = pintrack.find_corners(footage, args.frame, args.count)
    if not points:
        raise PintrackError(f"{args.footage}: frame {args.frame} has no corner strong enough to track")
    if len(points) < args.count:
        console.warn(f"{args.footage}: frame {args.frame} has only {len(points)} good corners")
    pintrack.write_points(points, args.out)


def track(args: Namespace, console: Console) -> None:
    from pintrack.formats.csv import export_csv
    from pintrack.library import tracked_project
    from pintrack.project import save_project

    settings = settings_of(args)
    with _open(args.footage, console) as footage:
        points = pintrack.read_points(args.points, footage)
        inputs = {"footage": footage.path, "points file": args.points}
        _check_output(args.out, inputs)
        if args.project:
            _check_output(args.project, {**inputs, "tracks file": args.out}, is_project=True)
            if args.project.exists() and not args.replace_project:
                raise PintrackError(f"{args.project}: already exists: use another name, or --replace-project")
        with console.quitting_at_once():
            project = tracked_project(footage, points, settings, console.progress, clouds=bool(args.project))
    if args.project:
        save_project(project, args.project)
    export_csv(project, args.out)


def evaluate(args: Namespace, console: Console) -> None:
    with _open(args.footage, console) as footage:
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


def export(args: Namespace, console: Console) -> None:
    from pintrack.formats.exporting import losses, preview, write_file
    from pintrack.formats.selection import export_of
    from pintrack.project import load_project

    first, last = args.frames
    options = ExportOptions(
        tracks=args.track,
        first=first,
        last=last,
        checked_only=args.checked_only,
        scorer=args.scorer,
        box=args.box,
    )
    project = load_project(args.project)
    if FORMATS[args.format].suffix:
        _check_output(args.out, {"project": args.project, "footage": project.footage.path})
    try:
        chosen = export_of(project, options)
    except PintrackError as error:
        raise PintrackError(f"{args.project}: {error}") from None
    notes = losses(chosen, args.format)
    if args.preview:
        print(preview(chosen, args.format))
    else:
        write_file(chosen, args.format, args.out, lambda share: console.progress(share, "writing"))
    for message in project.warnings:
        console.warn(message)
    if not len(chosen):
        console.warn(
            f"{args.project}: {'no point was chosen' if project.tracks else 'the project has no tracks'}"
        )
    for note in notes:
        print(f"note: {note}", file=sys.stderr)


def import_(args: Namespace, console: Console) -> None:
    from pintrack.formats.importing import read_file
    from pintrack.formats.rows import Undecided
    from pintrack.project import FootageReference, Project
    from pintrack.project.changes import ChangeLog, everything
    from pintrack.project.file import ProjectFile
    from pintrack.project.imported import add_imported

    options = ImportOptions(**{entry.name: getattr(args, entry.name) for entry in fields(ImportOptions)})
    _check_output(args.project, {"file to import": args.path}, is_project=True)
    file = ProjectFile(args.project)
    project = file.read() if args.project.exists() else None
    log = None if project is None else ChangeLog(project)
    if args.footage is not None:
        with _open(args.footage, console) as footage:
            project = project or Project(FootageReference.of(footage))
            project.footage.check_footage(footage)
    if project is None:
        raise PintrackError(f"{args.project}: there is no such project yet, so --footage is needed")
    try:
        imported = read_file(args.path, project.footage, args.format, options)
    except Undecided as error:
        raise PintrackError(f"{error} (--{error.option.replace('_', '-')})") from None
    notes = imported.notes + imported.renamings(project)
    if not args.preview:
        add_imported(project, imported.incoming(), "import")
        file.write((log and log.take()) or everything(project))
    print(f"{imported.path} ({imported.format}): {imported.summary()}")
    for note in notes:
        print(f"note: {note}", file=sys.stderr)


HEADLESS = {
    "info": info,
    "corners": corners,
    "track": track,
    "evaluate": evaluate,
    "export": export,
    "import": import_,
}


def _open(path: str, console: Console) -> "pintrack.Footage":
    if path.lower().endswith(".pintrack"):
        raise PintrackError(f"{path}: a project, where footage is needed")
    footage = pintrack.open_footage(path)
    for message in footage.warnings:
        console.warn(message)
    return footage


def _check_output(path: Path, others: dict[str, Path], *, is_project: bool = False) -> None:
    """Refuse, before any long work, an output that cannot be written or that would destroy something."""
    from pintrack import project

    check_writable(path)
    for role, other in others.items():
        if _same(path, other):
            raise PintrackError(f"{path}: this is the {role}: choose another name for the output")
        if role == "footage" and path.is_file() and _same(path.parent, other):
            from pintrack.footage.folder import KINDS

            if path.suffix.lower() in KINDS:
                raise PintrackError(f"{path}: this is a frame of the footage: choose another name")
    if not is_project and path.is_file() and project.is_project(path):
        raise PintrackError(f"{path}: this is a project: choose another name for the output")


def _same(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except OSError:
        return os.path.realpath(one) == os.path.realpath(other)
