"""Velocities, accelerations, distances and angles, of a project or of plain trajectories."""

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from pintrack.analysis.motion import Measured, measure_tracks
from pintrack.analysis.quantities import measure_each, motion_columns, motion_header, names_in
from pintrack.arrays import Array
from pintrack.errors import PintrackError, PintrackWarning
from pintrack.formats.sheets import write_parts
from pintrack.model.calibration import Calibration
from pintrack.model.measure import Derivatives, MeasureKind
from pintrack.model.trajectory import Trajectory
from pintrack.project import Project, load_project
from pintrack.project.measures import add_measure, derivatives_of, set_derivatives


def measure(
    *tracks: Trajectory,
    kind: str | None = None,
    name: str = "track",
    unit: str = "px",
    fps: float | None = None,
    method: str | None = None,
    cutoff: float | None = None,
) -> Measured:
    """Measure one trajectory, or the "distance", "angle" or "relative" position of several.

    `unit` names that of the positions. `fps` takes the place of the trajectories' times.
    """
    if kind is not None:
        _kind(kind).check(tuple(range(len(tracks))))
    elif len(tracks) != 1:
        raise PintrackError(f"give one trajectory, not {len(tracks)}, or a kind: {', '.join(MeasureKind)}")
    for track in tracks:
        if (np.diff(track.frames, prepend=-1) <= 0).any():
            raise PintrackError(f"the frames of {name!r} are not in order from 0 on")
    if rate := Calibration(rate=fps).rate:
        tracks = tuple(replace(track, times=track.frames / rate) for track in tracks)
    how = _changed(Derivatives(), method, cutoff)
    return measure_tracks(name, None if kind is None else _kind(kind), tracks, unit, how)


def measure_project(
    path: str | os.PathLike[str],
    names: Iterable[str] | None = None,
    *,
    between: Iterable[Sequence[str]] = (),
    fps: float | None = None,
    method: str | None = None,
    cutoff: float | None = None,
) -> dict[str, Measured]:
    """Measure a project's tracks, distances and angles, or those in `names`, in its units and axes.

    `between` adds more, each as a kind and the names of tracks: ("angle", "hip", "knee", "ankle").
    """
    project = load_project(path)
    for message in project.warnings:
        warnings.warn(message, PintrackWarning, stacklevel=2)
    chosen = prepare(project, [names] if isinstance(names, str) else names, between, fps, method, cutoff)
    return {each.name: each for each in measure_each(project, chosen)}


def write_motion(measured: Mapping[str, Measured] | Iterable[Measured], path: str | os.PathLike[str]) -> None:
    """Write motion.csv, or a workbook if the name ends in .xlsx."""
    listed = list(measured.values() if isinstance(measured, Mapping) else measured)
    write_each(listed, {key for each in listed for key in each.quantities}, Path(path))


def write_each(measured: Iterable[Measured], kinds: Iterable[str], path: Path) -> list[str]:
    """Write them as they come, and return their notes. One that holds for all is given once."""
    header, notes = motion_header(kinds), list[str]()

    def parts() -> Iterator[list[Array]]:
        names: dict[str, list[str]] = {}
        count = 0
        for each in measured:
            count += 1
            for note in each.notes:
                names.setdefault(note, []).append(each.name)
            yield motion_columns(each, header)
        for note, whose in names.items():
            some = ", ".join(whose[:3]) + f" and {len(whose) - 3} more" * (len(whose) > 3)
            notes.append(note if len(whose) == count else f"{some}: {note}")

    write_parts(path, header, parts(), notes)
    return notes


def prepare(
    project: Project,
    names: Iterable[str] | None,
    between: Iterable[Sequence[str]],
    fps: float | None,
    method: str | None,
    cutoff: float | None,
) -> list[str]:
    """Put these choices into a project that will not be saved, and name what to measure."""
    if fps is not None:
        project.calibrate("set the frame rate", replace(project.calibration, rate=fps))
    set_derivatives(project, _changed(derivatives_of(project), method, cutoff))
    chosen = names_in(project) if names is None else list(names)
    ids = {track.name: track.id for track in project.tracks.values()}
    for kind, *tracks in between:
        if unknown := [name for name in tracks if name not in ids]:
            raise PintrackError(f"the {kind} needs a track named {unknown[0]!r}, and there is none")
        chosen.append(add_measure(project, _kind(kind), [ids[name] for name in tracks]).name)
    return list(dict.fromkeys(chosen))


def _kind(word: str) -> MeasureKind:
    if word not in list(MeasureKind):
        raise PintrackError(f"the kind must be one of {', '.join(MeasureKind)}, not {word!r}")
    return MeasureKind(word)


def _changed(usual: Derivatives, method: str | None, cutoff: float | None) -> Derivatives:
    if cutoff is None:
        return replace(usual, method=method or usual.method)
    if method not in (None, "butterworth"):
        raise PintrackError(f"a cut-off is for the method butterworth, not {method}")
    return Derivatives("butterworth", cutoff)
