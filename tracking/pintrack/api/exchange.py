"""Opening projects, and reading and writing other tools' files."""

import os
import warnings
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from pintrack.errors import PintrackError, PintrackWarning
from pintrack.footage import Footage
from pintrack.formats.catalogue import ExportOptions, ImportOptions
from pintrack.formats.common.selection import Export, narrowed, taken
from pintrack.model.pin import Pin
from pintrack.model.skeleton import Skeleton
from pintrack.model.trajectory import Trajectory
from pintrack.project import FootageReference, Project, load_project, save_project
from pintrack.project.animals import SKELETON, skeleton_of
from pintrack.project.review.tolerance import set_tolerance, tolerance_of
from pintrack.project.trajectories import trajectories_of
from pintrack.trackers.settings import Settings


class _PosedTracks(dict[str, Trajectory]):
    """Tracks that bring to `export_tracks` what their file or project knew."""

    skeleton = Skeleton()
    tolerance: float | None = None


@dataclass(frozen=True)
class SavedProject:
    """What a project file holds."""

    footage: Path
    settings: Settings
    points: dict[str, list[Pin]]
    tracks: dict[str, Trajectory]
    skeleton: Skeleton = field(default_factory=Skeleton)


def open_project(path: str | os.PathLike[str]) -> SavedProject:
    """Read a project file. Its footage need not be there."""
    project = load_project(path)
    for message in project.warnings:
        warnings.warn(message, PintrackWarning, stacklevel=2)
    points = {each.name: list(each.pins) for each in project.tracks.values()}
    tracks = _PosedTracks(trajectories_of(project))
    tracks.skeleton = Skeleton.from_json(project.attachments.get(SKELETON))
    tracks.tolerance = tolerance_of(project)
    return SavedProject(project.footage.path, project.settings, points, tracks, skeleton_of(project))


def read_skeleton(path: str | os.PathLike[str]) -> Skeleton:
    """Read the parts and edges of a skeleton file, a project, or a file of SLEAP, COCO or DeepLabCut."""
    from pintrack.formats import skeletons

    return skeletons.read_skeleton(Path(path))


def import_tracks(
    path: str | os.PathLike[str], footage: Footage, format: str | None = None, **options: Any
) -> dict[str, Trajectory]:
    """Read another tool's file, as `pintrack import` does. What it assumes gives a PintrackWarning.

    `options` are `treat_as`, `video`, `dltdv_version` and `min_likelihood`.
    """
    from pintrack.formats.importing import read_file

    imported = read_file(Path(path), FootageReference.of(footage), format, ImportOptions(**options))
    for note in imported.notes:
        warnings.warn(f"{path}: {note}", PintrackWarning, stacklevel=2)
    # Copies, which may be written to.
    tracks = _PosedTracks({name: taken(each, np.arange(len(each))) for name, each in imported.tracks.items()})
    tracks.skeleton = imported.skeleton
    return tracks


def import_tracker(
    path: str | os.PathLike[str],
    project: str | os.PathLike[str],
    footage: Footage | None = None,
    tab: str | None = None,
) -> None:
    """Make a new project file of Tracker's .trk or .trz, with its marks, scale, axes and frame time.

    Without `footage`, the file's own video is found, or unpacked beside the project.
    """
    from pintrack.formats.importing import project_of
    from pintrack.formats.osp.tabs import tab_footage

    if Path(project).exists():
        raise PintrackError(f"{project}: already exists: use another name")
    with ExitStack() as stack:
        if footage is None:
            footage = stack.enter_context(
                stack.enter_context(tab_footage(Path(path), tab, Path(project).parent))
            )
        made, imported = project_of(Path(path), FootageReference.of(footage), tab)
        save_project(made, project)
    for note in imported.notes:
        warnings.warn(f"{path}: {note}", PintrackWarning, stacklevel=2)


def export_tracks(
    tracks: Mapping[str, Trajectory],
    path: str | os.PathLike[str],
    footage: Footage,
    format: str,
    *,
    skeleton: Skeleton | None = None,
    tolerance: float | None = None,
    **options: Any,
) -> list[str]:
    """Write another tool's file, as `pintrack export` does, and return what was lost or assumed.

    `options` are `first`, `last`, `checked_only`, `poses`, `scorer`, `box` and `fps`. Tracks from
    `import_tracks` and `open_project` bring their own `skeleton` and `tolerance`.
    """
    from pintrack.formats.exporting import losses, write_file

    posed = tracks if isinstance(tracks, _PosedTracks) else _PosedTracks()
    project = Project(FootageReference.of(footage))
    if (tolerance := posed.tolerance if tolerance is None else tolerance) is not None:
        set_tolerance(project, tolerance)
    whole = Export(
        project.footage, tracks, skeleton=skeleton or posed.skeleton, tolerance=tolerance_of(project)
    )
    export = narrowed(whole, ExportOptions(**options))
    found = write_file(export, format, Path(path))
    return losses(export, format) + found
