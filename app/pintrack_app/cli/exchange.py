"""`pintrack export` and `import`."""

import gc
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from pintrack.errors import PintrackError
from pintrack.formats.catalogue import (
    DLTDV_VERSIONS,
    FORMATS,
    READABLE,
    ROLES,
    SEVERAL,
    TRACKER_SUFFIXES,
    ExportOptions,
    ImportOptions,
    Undecided,
)
from pintrack_app.cli.arguments import FOOTAGE_HELP, Subcommands, frame_range, options_of
from pintrack_app.cli.console import Console
from pintrack_app.cli.paths import check_output, open_footage

if TYPE_CHECKING:
    from pintrack.footage import Footage
    from pintrack.formats.common.gathering import Gathering
    from pintrack.formats.common.selection import Export


def add_commands(commands: Subcommands) -> None:
    _add_export(commands.add("export", "write a project's tracks in our format or another tool's", export))
    purpose = "add tracks from a file to a project: labels as pins, a model's as estimates"
    _add_import(commands.add("import", purpose, import_))


def _add_export(parser: ArgumentParser) -> None:
    add, usual = parser.add_argument, ExportOptions()
    several = f"a project or a study; several for {', '.join(SEVERAL)}"
    add("projects", type=Path, nargs="+", metavar="PROJECT", help=several)
    add(
        "--format",
        choices=FORMATS,
        default="csv",
        metavar="NAME",
        help=f"{', '.join(FORMATS)} (default: csv)",
    )
    add(
        "--out",
        type=Path,
        required=True,
        metavar="PATH",
        help="a file; for dlc-project and dlc-labels, a folder",
    )
    add("--track", action="append", metavar="NAME", help="only this track; repeat it for more")
    add(
        "--frames",
        type=frame_range,
        default=(0, None),
        metavar="FIRST-LAST",
        help="only these, both included",
    )
    choose = parser.add_mutually_exclusive_group().add_argument
    choose("--checked-only", action="store_const", const=True, help="only what a person pinned or accepted")
    tip = "for dlc-project: also the frames that nobody checked"
    choose("--all-frames", dest="checked_only", action="store_const", const=False, help=tip)
    add("--poses", type=int, metavar="N", help="only the N frames of each video whose poses differ most")
    add("--scorer", default=usual.scorer, help=f"for DeepLabCut (default: {usual.scorer})")
    add(
        "--box",
        type=float,
        default=usual.box,
        metavar="PX",
        help=f"box side for mot (default: {usual.box:g})",
    )
    add("--fps", type=float, metavar="N", help="the real frame rate, for the times in csv and npz")
    add("--preview", action="store_true", help="show how the file would begin, and write nothing")


def _add_import(parser: ArgumentParser) -> None:
    add, cutoff = parser.add_argument, ImportOptions().min_likelihood
    add("path", type=Path, metavar="PATH")
    add("--footage", help=f"{FOOTAGE_HELP}; not needed if the project exists, or for Tracker's files")
    add("--project", type=Path, required=True, metavar="work.pintrack", help="made if new, or else added to")
    add("--format", choices=READABLE, metavar="NAME", help=f"{', '.join(READABLE)} (default: by the content)")
    add("--as", dest="treat_as", choices=ROLES, help="whatever the file says of who made the points")
    add("--video", metavar="NAME", help="which video, camera, sheet or tab, if the file holds several")
    add("--dltdv-version", type=int, choices=DLTDV_VERSIONS, help="7 if y runs up, 8 if it runs down")
    tip = f"a model's point that scores less is hidden (default: {cutoff})"
    add("--min-likelihood", type=float, default=cutoff, metavar="P", help=tip)
    add("--preview", action="store_true", help="say what would be added, and write nothing")


@contextmanager
def _uncollected() -> Iterator[None]:
    """A million pins make no cycles, but the collector would spend seconds looking for some."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


@_uncollected()
def export(args: Namespace, console: Console) -> None:
    from pintrack.formats.exporting import preview, write_file

    first, last = args.frames
    options = ExportOptions(
        tracks=args.track,
        first=first,
        last=last,
        checked_only=args.checked_only,
        poses=args.poses,
        scorer=args.scorer,
        box=args.box,
        fps=args.fps,
    )
    chosen, notes, warnings = _chosen(args, options, console)
    if args.preview:
        print(preview(chosen, args.format))
    else:
        notes += write_file(chosen, args.format, args.out, lambda share: console.progress(share, "writing"))
    for message in warnings:
        console.warn(message)
    for note in notes:
        print(f"note: {note}", file=sys.stderr)


def _chosen(
    args: Namespace, options: ExportOptions, console: Console
) -> tuple["Export | Gathering", list[str], list[str]]:
    """Return what is to be written, notes and warnings."""
    from pintrack.formats.common.selection import export_of
    from pintrack.formats.exporting import losses
    from pintrack.formats.together import gather, readers_of

    def protect(role: str, paths: Iterable[Path]) -> None:
        for path in paths if FORMATS[args.format].suffix else ():
            check_output(args.out, {role: path})

    readers, notes = readers_of(args.projects)
    if len(readers) > 1:
        protect("project", args.projects)
        gathering, lost = gather(
            readers, args.format, options, lambda share: console.progress(share, "reading")
        )
        protect("footage", gathering.paths)
        return gathering, notes + lost, []
    [read], path = readers.values(), args.projects[0]
    project = read()
    protect("project", args.projects)
    protect("footage", [project.footage.path])
    try:
        export = export_of(project, options)
    except PintrackError as error:
        raise PintrackError(f"{path}: {error}") from None
    empty = f"{path}: {'no point was chosen' if project.tracks else 'the project has no tracks'}"
    return export, notes + losses(export, args.format), [*project.warnings, *[empty] * (not len(export))]


@_uncollected()
def import_(args: Namespace, console: Console) -> None:
    from pintrack.formats.importing import read_file
    from pintrack.project import FootageReference, Project
    from pintrack.project.changes import ChangeLog, everything
    from pintrack.project.file import ProjectFile
    from pintrack.project.imported import add_imported

    options = options_of(args, ImportOptions)
    check_output(args.project, {"file to import": args.path}, is_project=True)
    file = ProjectFile(args.project)
    project = file.read() if args.project.exists() else None
    log = None if project is None else ChangeLog(project)
    with ExitStack() as stack:
        try:
            if project is None:
                project = Project(FootageReference.of(_new_footage(args, console, stack)))
            elif args.footage is not None:
                with project.footage.open(Path(args.footage)) as footage:
                    project.footage.check_footage(footage)
            imported = read_file(args.path, project.footage, args.format, options)
        except Undecided as error:
            raise PintrackError(f"{error} (--{error.option.replace('_', '-')})") from None
        notes = imported.notes + imported.clashes(project)
        summary = f"{imported.path} ({imported.format}): {imported.summary()}"
        if not args.preview:
            incoming, skeleton, attachments = (
                imported.incoming(),
                imported.skeleton,
                imported.attachments(project),
            )
            del imported  # each of these holds every point again
            add_imported(project, incoming, "import", skeleton, attachments)
            del incoming
            file.write((log and log.take()) or everything(project))
    print(summary)
    for note in notes:
        print(f"note: {note}", file=sys.stderr)


def _new_footage(args: Namespace, console: Console, stack: ExitStack) -> "Footage":
    from pintrack.formats.osp.tabs import NoVideo, is_archive, tab_footage

    if args.footage is not None:
        return stack.enter_context(open_footage(args.footage, console))
    if (
        args.format != "tracker"
        and args.path.suffix.lower() not in TRACKER_SUFFIXES
        and not is_archive(args.path)
    ):
        raise PintrackError(f"{args.project}: there is no such project yet, so --footage is needed")
    home = Path(stack.enter_context(TemporaryDirectory())) if args.preview else args.project.parent
    try:
        footage = stack.enter_context(tab_footage(args.path, args.video, home))
    except NoVideo as error:
        raise PintrackError(f"{error}: name the footage with --footage") from None
    for message in footage.warnings:
        console.warn(message)
    return stack.enter_context(footage)
