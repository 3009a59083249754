"""The part of a project that an export writes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from difflib import get_close_matches
from typing import NamedTuple

import numpy as np

from pintrack.arrays import Array, Bools, Floats, Ints
from pintrack.errors import PintrackError
from pintrack.formats.catalogue import ExportOptions
from pintrack.limits import MOST_GRID, check_most
from pintrack.model.calibration import Calibration
from pintrack.model.pin import PinKind
from pintrack.model.trajectory import Trajectory
from pintrack.project import FootageReference, Project
from pintrack.project.trajectories import trajectories_of

CHECKED = ("pin", "accepted")


class Grid(NamedTuple):
    """(tracks, frames) arrays over all of the footage. A frame without a row is NaN and not visible."""

    positions: Floats
    visible: Bools


@dataclass(frozen=True, eq=False)
class Export:
    """What a format writes from. It does not change with the project, so any thread may use it."""

    footage: FootageReference
    tracks: Mapping[str, Trajectory]
    options: ExportOptions = field(default_factory=ExportOptions)
    ends: Mapping[str, frozenset[int]] = field(default_factory=dict)
    """The frames on which a person ended each track."""
    calibration: Calibration = field(default_factory=Calibration)
    incomplete: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    """The frames with a point on which some track has none, though it has not ended."""

    def __len__(self) -> int:
        return sum(map(len, self.tracks.values()))

    @property
    def frames(self) -> range:
        last = len(self.footage) - 1 if self.options.last is None else self.options.last
        return range(self.options.first, last + 1)

    def grid(self, names: list[str] | None = None) -> Grid:
        """Lay out these tracks, or all. A name that is no track's gets an empty row."""
        names = list(self.tracks) if names is None else names
        shape = (len(names), len(self.footage))
        check_most(
            shape[0] * shape[1], MOST_GRID, "positions, since this format has every track on every frame"
        )
        grid = Grid(np.full((*shape, 2), np.nan), np.zeros(shape, bool))
        for index, name in enumerate(names):
            if (track := self.tracks.get(name)) is not None:
                grid.positions[index, track.frames] = track.positions
                grid.visible[index, track.frames] = track.visible
        return grid


def export_of(project: Project, options: ExportOptions | None = None) -> Export:
    ends = {
        track.name: frozenset(pin.frame for pin in track.pins if pin.kind == PinKind.END)
        for track in project.tracks.values()
    }
    whole = Export(project.footage, trajectories_of(project), ends=ends, calibration=project.calibration)
    return narrowed(whole, options or ExportOptions())


def narrowed(whole: Export, options: ExportOptions) -> Export:
    """Keep the chosen tracks and frames. A track that is left with no row is still there."""
    last = len(whole.footage) - 1 if options.last is None else options.last
    if not 0 <= options.first <= last < len(whole.footage):
        raise PintrackError(
            f"frames {options.first} to {last} are not a range within "
            f"{whole.footage.path.name}, which has frames 0 to {len(whole.footage) - 1}"
        )
    tracks = {}
    calibration = whole.calibration if options.fps is None else replace(whole.calibration, rate=options.fps)
    for name in whole.tracks if options.tracks is None else options.tracks:
        if (track := whole.tracks.get(name)) is None:
            guesses = get_close_matches(name, whole.tracks, 1)
            hint = f": did you mean {guesses[0]!r}?" if guesses else ""
            raise PintrackError(f"there is no track named {name!r}{hint}")
        if options.fps is not None:
            track = replace(track, times=track.frames / options.fps)
        keep = (track.frames >= options.first) & (track.frames <= last)
        if options.checked_only:
            keep &= np.isin(track.sources, CHECKED)
        tracks[name] = track if keep.all() else taken(track, keep)
    ends = {
        name: frozenset(frame for frame in whole.ends.get(name, ()) if options.first <= frame <= last)
        for name in tracks
    }
    return Export(whole.footage, tracks, options, ends, calibration, _incomplete(whole, tracks))


def _incomplete(whole: Export, chosen: Mapping[str, Trajectory]) -> Ints:
    count = len(whole.footage)
    present, ended = np.zeros(count, np.int64), np.zeros(count + 1, np.int64)
    for name, track in chosen.items():
        present[track.frames] += 1
        if ends := sorted(whole.ends.get(name, ())):
            # An end lasts until the track's next row.
            frames = np.append(whole.tracks[name].frames, count)
            stops, firsts = np.unique(frames[np.searchsorted(frames, ends)], return_index=True)
            ended[np.take(ends, firsts)] += 1
            ended[stops] -= 1
    return np.flatnonzero((present > 0) & (present + ended.cumsum()[:count] < len(chosen)))


def taken(track: Trajectory, rows: Array | slice) -> Trajectory:
    columns = {column.name: getattr(track, column.name) for column in fields(track)}
    return Trajectory(**{name: values[rows] for name, values in columns.items() if values is not None})


def located(track: Trajectory) -> Trajectory:
    """Drop the rows that have no position."""
    return taken(track, ~np.isnan(track.positions[:, 0]))


def numbers(values: Array, digits: int, blank: str = "") -> str:
    """Join numbers with commas, in one formatting call."""
    text = (f"%.{digits}f," * values.size) % tuple((np.round(values, digits) + 0.0).ravel().tolist())
    return text[:-1].replace("nan", blank)
