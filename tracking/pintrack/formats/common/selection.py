"""The part of a project that an export writes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from difflib import get_close_matches
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pintrack.arrays import Array, Bools, Floats, Ints
from pintrack.errors import PintrackError
from pintrack.formats.catalogue import ExportOptions, ImportOptions
from pintrack.formats.common.cast import Cast
from pintrack.limits import MOST_GRID, check_most
from pintrack.model.calibration import Calibration
from pintrack.model.chart import Chart
from pintrack.model.pin import PinKind
from pintrack.model.skeleton import Skeleton, split
from pintrack.model.trajectory import Trajectory
from pintrack.project import FootageReference, Project
from pintrack.project.animals import SKELETON
from pintrack.project.review.risk import chance_of, odds_wrong, own_variance
from pintrack.project.review.tolerance import tolerance_of
from pintrack.project.trajectories import trajectories_of
from pintrack.project.world import World

CHECKED = ("pin", "accepted")
MOST_FOR_HIDDEN = ImportOptions.min_likelihood - 1e-4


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
    skeleton: Skeleton = field(default_factory=Skeleton)
    """As it is stored. `cast` adds the parts that only the tracks' names have."""
    tolerance: float = 1.0
    """The error in pixels that a person can live with."""
    chart: Chart = field(default_factory=Chart)

    @cached_property
    def cast(self) -> Cast:
        return Cast.of(self.tracks, self.skeleton)

    def __len__(self) -> int:
        return sum(map(len, self.tracks.values()))

    @property
    def frames(self) -> range:
        last = len(self.footage) - 1 if self.options.last is None else self.options.last
        return range(self.options.first, last + 1)

    def grid(self, names: list[str] | None = None, frames: Ints | None = None) -> Grid:
        """Lay out these tracks on these frames, or all. A name that is no track's gets an empty row."""
        names = list(self.tracks) if names is None else names
        shape = (len(names), len(self.footage if frames is None else frames))
        check_most(
            shape[0] * shape[1], MOST_GRID, "positions, since this format has every track on every frame"
        )
        grid = Grid(np.full((*shape, 2), np.nan), np.zeros(shape, bool))
        for index, name in enumerate(names):
            if (track := self.tracks.get(name)) is not None:
                rows = slice(None) if frames is None else np.isin(track.frames, frames)
                places = track.frames if frames is None else np.searchsorted(frames, track.frames[rows])
                grid.positions[index, places] = track.positions[rows]
                grid.visible[index, places] = track.visible[rows]
        return grid


def export_of(project: Project, options: ExportOptions | None = None) -> Export:
    ends = {
        track.name: frozenset(pin.frame for pin in track.pins if pin.kind == PinKind.END)
        for track in project.tracks.values()
    }
    whole = Export(
        project.footage,
        trajectories_of(project),
        ends=ends,
        calibration=project.calibration,
        skeleton=Skeleton.from_json(project.attachments.get(SKELETON)),
        tolerance=tolerance_of(project),
        chart=World(project).chart,
    )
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
    incomplete, skeleton = _incomplete(whole, tracks), _chosen_parts(whole, tracks)
    return Export(
        whole.footage, tracks, options, ends, calibration, incomplete, skeleton, whole.tolerance, whole.chart
    )


def _chosen_parts(whole: Export, chosen: Mapping[str, Trajectory]) -> Skeleton:
    """A part whose tracks were all left out goes too, or a model would learn it as absent."""
    dropped = {split(name)[1] for name in whole.tracks} - {split(name)[1] for name in chosen}
    parts, edges = whole.skeleton.parts, whole.skeleton.edges
    return Skeleton(
        tuple(part for part in parts if part not in dropped), tuple(filter(dropped.isdisjoint, edges))
    )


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


def likelihoods(track: Trajectory, tolerance: float | None = None, unknown: float = 1.0) -> Floats:
    """Return each row's imported score, or else its chance of being within the tolerance, or else `unknown`.

    A checked point has 1. A hidden one has 0, or its score as far as that is under the usual cut-off.
    """
    values = np.full(len(track), np.nan)
    if tolerance is not None:
        variances = (track.covariances[:, 0, 0] + track.covariances[:, 1, 1]) / 2
        values = 1 - chance_of(odds_wrong(own_variance(variances.astype(np.float64)), tolerance))
    values = np.where(track.visible, np.nan_to_num(values, nan=unknown), 0)
    if track.scores is not None:
        values = np.where(np.isnan(track.scores), values, track.scores)
    values[np.isin(track.sources, CHECKED) & track.visible] = 1
    return np.where(track.visible, values, np.minimum(values, MOST_FOR_HIDDEN))


def located(track: Trajectory) -> Trajectory:
    """Drop the rows that have no position."""
    return taken(track, ~np.isnan(track.positions[:, 0]))


def numbers(values: Array, digits: int, blank: str = "") -> str:
    """Join numbers with commas, in one formatting call."""
    text = (f"%.{digits}f," * values.size) % tuple((np.round(values, digits) + 0.0).ravel().tolist())
    return text[:-1].replace("nan", blank)
