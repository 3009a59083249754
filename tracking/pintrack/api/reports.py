"""Plots and strobe pictures of a project, as files."""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path

from pintrack.analysis.fits import fit
from pintrack.analysis.quantities import measure_each
from pintrack.errors import PintrackError, PintrackWarning
from pintrack.project import Project, load_project
from pintrack.project.locating import locate_footage
from pintrack.project.work_range import work_range
from pintrack.report import strobe
from pintrack.report.arrows import Arrows
from pintrack.report.graphs import caption_of, graph_of, residuals_of

PathLike = str | os.PathLike[str]


def save_plot(
    project: PathLike,
    path: PathLike,
    tracks: Sequence[str] | None = None,
    of: Sequence[str] = ("y",),
    *,
    against: str = "time",
    model: str | None = None,
    frames: tuple[int, int | None] | None = None,
    degree: int = 3,
) -> None:
    """Plot each quantity in `of` as PNG, SVG or PDF. `model` is fitted to the first of the first track."""
    from pintrack.report.figure import save_figure

    loaded = load_project(project)
    loaded.footage.check_output(Path(path))
    subjects, names = (
        list(measure_each(loaded, _names(loaded, tracks))),
        [of] if isinstance(of, str) else list(of),
    )
    if model == "circle":
        names, against = ["y"], "x"
    fitted = (
        fit(subjects[0], names[0], model, frames=_run(loaded, frames), against=against, degree=degree)
        if model
        else None
    )
    inks, caption = [""] * len(subjects), list(subjects[0].notes)
    graphs = [
        graph_of(subjects, inks, name, against, None if index else fitted) for index, name in enumerate(names)
    ]
    if fitted is not None:
        graphs.insert(1, residuals_of(fitted, subjects[0], names[0], graphs[0]))
        caption[:0] = [*caption_of(fitted, subjects[0].name), *fitted.notes]
    save_figure(graphs, Path(path), caption)


def save_strobe(
    project: PathLike,
    path: PathLike,
    tracks: Sequence[str] | None = None,
    *,
    frames: tuple[int, int | None] | None = None,
    every: int | None = None,
    arrows: bool = False,
    footage: PathLike | None = None,
) -> None:
    """Save one picture with the tracked things on every so many frames. `footage` is where that has gone."""
    loaded = load_project(project)
    loaded.footage.check_output(Path(path))
    names, by_name = _names(loaded, tracks), {track.name: track for track in loaded.tracks.values()}
    for name in set(names) - by_name.keys():
        raise PintrackError(f"{project}: there is no track named {name!r}")
    drawn = Arrows.of(loaded, list(measure_each(loaded, names * arrows)))
    located = locate_footage(loaded.footage, Path(project), None if footage is None else Path(footage))
    with located.footage as opened:
        if located.differs:
            warnings.warn(located.warning, PintrackWarning, stacklevel=2)
        chosen = [by_name[name] for name in names]
        strobe.save_strobe(
            loaded, opened, chosen, _run(loaded, frames), Path(path), every=every, arrows=drawn
        )


def _names(project: Project, tracks: Sequence[str] | None) -> list[str]:
    if (
        names := [tracks]
        if isinstance(tracks, str)
        else list(tracks or (each.name for each in project.tracks.values()))
    ):
        return names
    raise PintrackError(f"the project on {project.footage.path.name} has no tracks")


def _run(project: Project, frames: tuple[int, int | None] | None) -> tuple[int, int]:
    first, last = frames or work_range(project)
    last, end = len(project.footage) - 1 if last is None else last, len(project.footage) - 1
    if not 0 <= first <= last <= end:
        raise PintrackError(f"frames {first} to {last} are not a range within 0 to {end}")
    return first, last
