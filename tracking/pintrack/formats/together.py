"""Exporting several projects, or a study's, as one file or folder."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from pintrack.arrays import Progress
from pintrack.errors import PintrackError
from pintrack.formats.catalogue import SEVERAL, ExportOptions, format_named
from pintrack.formats.common.gathering import Gathering, Member, summed
from pintrack.formats.common.selection import Export, export_of, narrowed
from pintrack.formats.common.training import chosen_frames
from pintrack.formats.exporting import fitted, losses, nothing_to_export
from pintrack.formats.tables.names import listing
from pintrack.project import Project, load_project
from pintrack.project.study import Study, is_study, load_study

Readers = Mapping[Path, Callable[[], Project]]
"""For each project file, how to read it."""


def readers_of(paths: list[Path]) -> tuple[Readers, list[str]]:
    """A study stands for its projects, which take its skeleton. Also return notes on those that it lacks."""
    readers: dict[Path, Callable[[], Project]] = {}
    notes = []
    for path in paths:
        if not is_study(path):
            readers.setdefault(path.resolve(), partial(load_project, path))
            continue
        study = load_study(path)
        if not (projects := study.project_paths()):
            raise PintrackError(f"{path}: none of its videos has a project yet")
        readers |= {each: partial(_of_study, study, each) for each in projects}
        if lacking := [video.footage.name for video in study.videos if video.project not in readers]:
            notes.append(f"videos of {path.name} that have no project file, left out: {listing(lacking)}")
    return readers, notes


def _of_study(study: Study, path: Path) -> Project:
    project = study.read_project(path)
    if misfit := study.misfit(project):
        project.warnings.append(f"{path.name} keeps its own parts, since {misfit}")
    return project


def gather(
    readers: Readers, name: str, options: ExportOptions, progress: Progress
) -> tuple[Gathering, list[str]]:
    """Look at each project in turn, and return what is to be written, with notes as `losses` gives them."""
    kind = format_named(name)
    if len(readers) > 1 and not kind.several:
        raise PintrackError(
            f"{name} holds one video, and these are {len(readers):,} projects: "
            f"export each by itself, or choose one of {', '.join(SEVERAL)}"
        )
    members, empty, notes, names, had_points = {}, [], [], set[str](), False
    for done, (path, read) in enumerate(readers.items()):
        progress(done / len(readers))
        project = read()
        notes += project.warnings
        export = _chosen(project, options)
        names.update(export.tracks)
        had_points |= bool(len(export))
        if len(kept := chosen_frames(export, kind)[0]):
            members[path] = Member.of(kept, partial(_load, read, name, options))
            notes += losses(export, name)
        else:
            empty.append(path.name)
    for track in set(options.tracks or ()) - names:
        raise PintrackError(f"none of the projects has a track named {track!r}")
    if not members:
        raise nothing_to_export(kind, options.checked_only, had_points)
    gathering = Gathering(list(members.values()), options)
    parts = set(gathering.cast.nodes)
    unlike = [path.name for path, member in members.items() if set(member.cast.nodes) != parts]
    firsts = [f"projects with nothing to export, left out: {listing(empty)}"] if empty else []
    if unlike and kind.trains:
        firsts.append(
            f"projects that lack parts of the others, which a model would learn as absent: {listing(unlike)}"
        )
    return gathering, summed(firsts + notes)


def _chosen(project: Project, options: ExportOptions) -> Export:
    """A project need not have all of the chosen tracks and frames."""
    whole, end = export_of(project), len(project.footage) - 1
    tracks = options.tracks and tuple(name for name in options.tracks if name in whole.tracks)
    if options.first > end:
        return narrowed(whole, replace(options, tracks=(), first=0, last=None))
    last = None if options.last is None else min(options.last, end)
    return narrowed(whole, replace(options, tracks=tracks, last=last))


def _load(read: Callable[[], Project], name: str, options: ExportOptions) -> Export:
    return fitted(_chosen(read(), options), name)
