"""What a reader finds in a file, and the checks that every format's rows pass on their way to tracks."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from pintrack.arrays import Array, Bools, Floats, Ints
from pintrack.errors import PintrackError
from pintrack.formats.names import tidied
from pintrack.formats.table import Table
from pintrack.formats.trajectories import Trajectory
from pintrack.limits import LONGEST_NAME, check_tracks
from pintrack.project import FootageReference

SOURCES = ("pin", "accepted", "tracked", "predicted")
END = "end"
"""The source of a row which says that its track ends there."""
FARTHEST = 1e9


class Row(NamedTuple):
    place: str
    name: str
    frame: int
    x: float
    y: float
    visible: bool
    source: str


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
    by_person: bool = True
    """Who is taken to have made the rows whose source is ""."""
    notes: list[str] = field(default_factory=list)
    """What was passed over or assumed."""
    videos: list[str] = field(default_factory=list)
    """If the file holds several, the one that was read and then the others."""

    @classmethod
    def listed(cls, path: Path, rows: Sequence[Row]) -> Self:
        names, tracks = numbered([row.name for row in rows])
        for row in rows:
            if not 0 <= row.frame < 2**53:
                raise PintrackError(f"{path}, {row.place}: {row.frame} is not a frame's number")
        return cls(
            path,
            lambda row: rows[row].place,
            names,
            tracks,
            np.array([row.frame for row in rows], np.int64),
            np.array([(row.x, row.y) for row in rows], np.float64).reshape(-1, 2),
            np.array([row.visible for row in rows], bool),
            np.array([row.source for row in rows], "U9"),
        )

    @classmethod
    def wide(
        cls, table: Table, names: Sequence[str], frames: Ints, positions: Floats, visible: Bools
    ) -> Self:
        """Take (tracks, rows) arrays from a table that has a row a frame. A NaN position gives no row."""
        tracks, rows = np.nonzero(~np.isnan(positions[..., 0]))
        return cls(
            table.path,
            lambda row: f"line {table.lines[rows[row]]}",
            names,
            tracks,
            frames[rows],
            positions[tracks, rows],
            visible[tracks, rows],
            np.zeros(len(rows), "U9"),
        )

    def error(self, row: int, cause: str) -> PintrackError:
        return PintrackError(f"{self.path}, {self.place(row)}: {cause}")

    def note_doubtful(self, least: float) -> None:
        if count := int((~self.visible & (self.sources != "pin")).sum()):
            self.notes.append(f"points that score under {least:g}, taken as hidden: {count:,}")

    def note_videos(self, videos: Iterable[str], chosen: str) -> None:
        if others := [video for video in dict.fromkeys(videos) if video != chosen]:
            self.videos = [chosen, *others]
            self.notes.append(f"videos or cameras besides {chosen!r}, passed over: {len(others):,}")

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
        return groups

    def trajectory(self, rows: Ints) -> Trajectory:
        return Trajectory(
            self.frames[rows],
            self.positions[rows],
            self.visible[rows],
            self.sources[rows],
            np.full((len(rows), 2, 2), np.nan) if self.covariances is None else self.covariances[rows],
            np.full(len(rows), np.nan) if self.times is None else self.times[rows],
        )

    def _check_values(self, footage: FootageReference | None) -> None:
        unknown = np.isnan(self.positions).any(axis=1)
        wild = (np.abs(self.positions) > FARTHEST).any(axis=1)
        for row in np.flatnonzero(wild | (unknown & self.visible))[:1]:
            x, y = self.positions[row]
            raise self.error(
                row, f"track {self.names[self.tracks[row]]!r} is at ({x:g}, {y:g}): not a position"
            )
        self.positions[unknown] = np.nan
        if footage is not None:
            for row in np.flatnonzero(self.frames >= len(footage))[:1]:
                extent = f"{footage.path.name} has frames 0 to {len(footage) - 1}"
                raise self.error(row, f"frame {self.frames[row]} is past the end: {extent}")


def numbered(cells: Sequence[str]) -> tuple[list[str], Ints]:
    """Return the distinct cells in order of appearance, and each cell's index among them."""
    indexes = {cell: index for index, cell in enumerate(dict.fromkeys(cells))}
    return list(indexes), np.fromiter(map(indexes.__getitem__, cells), np.int64, len(cells))


def inside(positions: Floats, footage: FootageReference, margin: float = 0.0) -> Bools:
    corner = np.array([footage.width, footage.height]) - 0.5
    return np.asarray(((positions >= -0.5 - margin) & (positions <= corner + margin)).all(axis=-1))


def size_notes(sizes: Iterable[tuple[object, object]], footage: FootageReference) -> list[str]:
    """Say so if a file was made on pictures of another size."""
    ours = (footage.width, footage.height)
    return [
        f"it was made on pictures of {width} x {height}, but {footage.path.name} is {ours[0]} x {ours[1]}: "
        "positions are not scaled"
        for width, height in sizes
        if width and height and (width, height) != ours
    ][:1]


def choose_video(path: Path, videos: Sequence[str], wanted: str | None, footage: FootageReference) -> str:
    """Pick one of the videos or cameras that a file holds."""
    if wanted is None and len(videos) == 1:
        return videos[0]
    keys = [footage.path.name, footage.path.stem] if wanted is None else [wanted, f"cam{wanted}"]
    for key in keys:
        for video in videos:
            if tidied(video) == tidied(key):
                return video
    listing = ", ".join(map(repr, videos[:8])) + (", ..." if len(videos) > 8 else "")
    problem = "it holds several videos" if wanted is None else f"it has no video {wanted!r}"
    raise Undecided(f"{path}: {problem}: choose one of {listing}", "video", videos)


def column_notes(places: Sequence[int]) -> list[str]:
    listing = ", ".join(str(place + 1) for place in places[:8]) + (", ..." if len(places) > 8 else "")
    return [f"columns that are no point's, passed over: {listing}"] if places else []


class Undecided(PintrackError):
    """The file can be read once a person has given the import option named."""

    def __init__(self, message: str, option: str, choices: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.option, self.choices = option, choices
