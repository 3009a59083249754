"""What a reader finds in a file, and the checks that every format's rows pass on their way to tracks."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from pintrack.arrays import Array, Bools, Floats, Ints
from pintrack.errors import PintrackError
from pintrack.formats.common.shapes import alike, check_shape, column_of, with_shapes
from pintrack.formats.tables.names import listing
from pintrack.formats.tables.videos import Choice
from pintrack.limits import LONGEST_NAME, check_tracks
from pintrack.model.calibration import Calibration
from pintrack.model.skeleton import Skeleton
from pintrack.model.track import Run
from pintrack.model.trajectory import Trajectory
from pintrack.project import FootageReference

SOURCES = ("pin", "accepted", "tracked", "predicted")
END = "end"
"""The source of a row which says that its track ends there."""
FARTHEST = 1e9


@dataclass(eq=False)
class Rows:
    """A row for each point on each frame, in any order, already in Pintrack's coordinates."""

    path: Path
    place: Callable[[int], str]
    """Where in the file a row is, such as "line 7"."""
    names: Sequence[str]
    tracks: Ints
    """Indexes into `names`."""
    frames: Ints
    positions: Floats
    visible: Bools
    sources: Array
    """One of SOURCES or END; "" where the file does not say."""
    covariances: Floats | None = None
    times: Floats | None = None
    scores: Floats | None = None
    """A model's confidence in each point; NaN where there is none."""
    shapes: Array | None = None
    """Each row's ellipse or outline, or None; see `shapes`. An outline overrules the row's position."""
    by_person: bool = True
    """Who is taken to have made the rows whose source is ""."""
    notes: list[str] = field(default_factory=list)
    """What was passed over or changed."""
    assumed: list[str] = field(default_factory=list)
    """What was guessed."""
    video: Choice | None = None
    """None if the file names no video."""
    skeleton: Skeleton = field(default_factory=Skeleton)
    calibration: Calibration | None = None
    run: Run | None = None
    """The frames that were being worked on."""

    @classmethod
    def wide(
        cls,
        path: Path,
        place: Callable[[int], str],
        names: Sequence[str],
        frames: Ints,
        positions: Floats,
        scores: Floats | None = None,
    ) -> Self:
        """Take (tracks, rows) arrays from a table with a row a frame. NaN, or a frame of -1, gives no row."""
        known = ~np.isnan(positions[..., 0]) & (frames >= 0)
        tracks, rows = np.nonzero(known)
        return cls(
            path,
            lambda row: place(rows[row]),
            names,
            tracks,
            frames[rows],
            positions[known],
            np.ones(len(rows), bool),
            np.broadcast_to("", len(rows)),
            scores=None if scores is None else scores[known],
        )

    def only(self, kept: Bools) -> Self:
        if kept.all():
            return self
        rows, place = np.flatnonzero(kept), self.place
        columns: dict[str, Any] = {
            name: values[rows] for name, values in vars(self).items() if isinstance(values, np.ndarray)
        }
        return replace(self, place=lambda row: place(rows[row]), **columns)

    def error(self, row: int, cause: str) -> PintrackError:
        return PintrackError(f"{self.path}, {self.place(row)}: {cause}")

    def by_track(self, footage: FootageReference | None) -> dict[str, Ints]:
        """Check the rows, and return each track's in order of frame."""
        self._check_values(footage)
        order = np.lexsort((self.frames, self.tracks))
        tracks, frames = self.tracks[order], self.frames[order]
        for i in np.flatnonzero((np.diff(tracks) == 0) & (np.diff(frames) == 0))[:1]:
            cause = f"track {self.names[tracks[i]]!r} has frame {frames[i]} twice"
            raise self.error(order[i + 1], f"{cause}: it is on {self.place(order[i])} too")
        starts = np.flatnonzero(np.diff(tracks, prepend=-1))
        check_tracks(len(starts), 0 if footage is None else len(footage), self.path)
        groups: dict[str, Ints] = {}
        for start, rows in zip(starts, np.split(order, starts[1:]), strict=False):
            name = self.names[tracks[start]]
            if not name.strip() or len(name) > LONGEST_NAME:
                raise self.error(rows[0], f"a track's name is blank, or over {LONGEST_NAME} characters long")
            if re.search("[\ud800-\udfff]", name):  # JSON and NumPy can hold these, but no UTF-8 file can
                raise self.error(rows[0], f"the name {name!r} is not sound text")
            if name in groups:
                raise self.error(rows[0], f"there are two tracks named {name!r}")
            groups[name] = rows
            self._settle_shapes(name, rows)
        return groups

    def trajectory(self, rows: Ints) -> Trajectory:
        points = Trajectory(
            self.frames[rows],
            self.positions[rows],
            self.visible[rows],
            self.sources[rows],
            np.full((len(rows), 2, 2), np.nan) if self.covariances is None else self.covariances[rows],
            np.full(len(rows), np.nan) if self.times is None else self.times[rows],
        )
        return points if self.shapes is None else with_shapes(points, self.shapes[rows])

    def _settle_shapes(self, name: str, rows: Ints) -> None:
        """Check a track's shapes. Its outlines get one number of points, and their means as positions."""
        if self.shapes is None:
            return
        self.shapes[rows[np.isnan(self.positions[rows, 0])]] = None
        known = np.array([each is not None for each in self.shapes[rows]], bool)
        if not len(shaped := rows[known]):
            return
        for row in rows[~known & self.visible[rows]][:1]:
            raise self.error(
                row, f"region {name!r} has no shape here, though it has one on {self.place(shaped[0])}"
            )
        kind = self.shapes[shaped[0]].ndim
        for row in shaped:
            try:
                check_shape(self.shapes[row])
            except PintrackError as error:
                raise self.error(row, str(error)) from None
            if self.shapes[row].ndim != kind:
                raise self.error(row, f"region {name!r} has both ellipses and outlines")
        if kind == 2:
            outlines = alike(self.shapes[shaped].tolist())
            self.shapes[shaped], self.positions[shaped] = column_of(list(outlines)), outlines.mean(axis=1)

    def _check_values(self, footage: FootageReference | None) -> None:
        unknown = np.isnan(self.positions).any(axis=1)
        wild = (np.abs(self.positions) > FARTHEST).any(axis=1)
        for row in np.flatnonzero(wild | (unknown & self.visible))[:1]:
            x, y = self.positions[row]
            raise self.error(
                row, f"track {self.names[self.tracks[row]]!r} is at ({x:g}, {y:g}): not a position"
            )
        self.positions[unknown] = np.nan
        for row in np.flatnonzero(self.frames < 0)[:1]:
            raise self.error(row, f"{self.frames[row]} is not a frame's number")
        if footage is not None:
            for row in np.flatnonzero(self.frames >= len(footage))[:1]:
                extent = f"{footage.path.name} has frames 0 to {len(footage) - 1}"
                raise self.error(row, f"frame {self.frames[row]} is past the end: {extent}")


def size_notes(sizes: Iterable[tuple[object, object]], footage: FootageReference) -> list[str]:
    """Say so if a file was made on pictures of another size."""
    ours = (footage.width, footage.height)
    return [
        f"it was made on pictures of {width} x {height}, but {footage.path.name} is {ours[0]} x {ours[1]}: "
        "positions are not scaled"
        for width, height in sizes
        if width and height and (width, height) != ours
    ][:1]


def length_notes(count: int, footage: FootageReference) -> list[str]:
    """Say so if a file in which only a row's place gives its frame has not a row for every frame."""
    note = f"it has {count} row{'s' * (count != 1)} for {len(footage)} frames: the first is taken as frame 0"
    return [] if count == len(footage) else [note]


def column_notes(places: Sequence[int]) -> list[str]:
    note = f"columns that are no point's, passed over: {listing(str(place + 1) for place in places)}"
    return [note] if places else []
