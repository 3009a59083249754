"""Opening projects, and reading and writing other tools' files."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pintrack.errors import PintrackWarning
from pintrack.footage import Footage
from pintrack.formats.catalogue import ExportOptions, ImportOptions
from pintrack.formats.common.selection import Export, narrowed, taken
from pintrack.model.pin import Pin
from pintrack.model.trajectory import Trajectory
from pintrack.project import FootageReference, load_project
from pintrack.project.trajectories import trajectories_of
from pintrack.trackers.settings import Settings


@dataclass(frozen=True)
class SavedProject:
    """What a project file holds."""

    footage: Path
    settings: Settings
    points: dict[str, list[Pin]]
    tracks: dict[str, Trajectory]


def open_project(path: str | os.PathLike[str]) -> SavedProject:
    """Read a project file. Its footage need not be there."""
    project = load_project(path)
    for message in project.warnings:
        warnings.warn(message, PintrackWarning, stacklevel=2)
    points = {each.name: list(each.pins) for each in project.tracks.values()}
    return SavedProject(project.footage.path, project.settings, points, trajectories_of(project))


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
    return {name: taken(track, np.arange(len(track))) for name, track in imported.tracks.items()}


def export_tracks(
    tracks: Mapping[str, Trajectory],
    path: str | os.PathLike[str],
    footage: Footage,
    format: str,
    **options: Any,
) -> list[str]:
    """Write another tool's file, as `pintrack export` does, and return what was lost or assumed.

    `options` are `first`, `last`, `checked_only`, `scorer`, `box` and `fps`.
    """
    from pintrack.formats.exporting import losses, write_file

    export = narrowed(Export(FootageReference.of(footage), tracks), ExportOptions(**options))
    write_file(export, format, Path(path))
    return losses(export, format)
