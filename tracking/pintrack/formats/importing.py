"""Reading any format into checked tracks, and adding them to a project."""

import json
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from pintrack.arrays import Array
from pintrack.errors import PintrackError
from pintrack.formats.catalogue import ImportOptions, format_named
from pintrack.formats.common.cast import without_free_points
from pintrack.formats.common.fitting import Region, fit_region
from pintrack.formats.common.rows import END, Rows
from pintrack.formats.common.selection import CHECKED
from pintrack.formats.sniffing import detect_format
from pintrack.formats.tables.archives import choosing_sheet
from pintrack.formats.tables.text import noting_guesses
from pintrack.model.calibration import Calibration
from pintrack.model.pin import Pin, PinKind
from pintrack.model.skeleton import Skeleton
from pintrack.model.step import packed
from pintrack.model.track import Run
from pintrack.model.trajectory import Trajectory
from pintrack.project import FootageReference, Project
from pintrack.project.imported import Incoming, add_imported, free_names
from pintrack.project.work_range import NAME as RANGE

EDGE = 1.0
"""Tools disagree on the origin by up to a pixel, so a label this far outside is moved onto the edge."""
LARGEST = 1e30
"""Of a variance or a score, which are stored in single precision."""


@dataclass(frozen=True, eq=False)
class Imported:
    path: Path
    format: str
    tracks: dict[str, Trajectory]
    """Their arrays may be read-only."""
    ends: dict[str, list[int]]
    notes: list[str]
    """What was passed over or assumed."""
    videos: list[str]
    """If the file holds several, the one that was read and then the others."""
    skeleton: Skeleton
    calibration: Calibration | None = None
    run: Run | None = None
    regions: dict[str, Region] = field(default_factory=dict)

    @property
    def scores(self) -> dict[str, Array]:
        """A model's score for each row of each track. Empty if the file has none."""
        return {name: track.scores for name, track in self.tracks.items() if track.scores is not None}

    def summary(self) -> str:
        tracks = self.tracks.values()
        pins, accepted = (sum(int((each.sources == word).sum()) for each in tracks) for word in CHECKED)
        shaped = f" ({counted(len(self.regions), 'region')})" if self.regions else ""
        counts = [counted(len(self.tracks), "track") + shaped, counted(pins, "pin")]
        counts += [counted(accepted, "accepted point")] if accepted else []
        return f"{', '.join(counts)} and {counted(sum(map(len, tracks)) - pins - accepted, 'estimate')}"

    def renamings(self, project: Project) -> list[str]:
        pairs = zip(self.tracks, free_names(project, list(self.tracks)), strict=True)
        changed = [(old, new) for old, new in pairs if old != new]
        return [
            f"{counted(len(changed), 'name')} already in the project, so {old!r} becomes {new!r}"
            + (", and so on" if len(changed) > 1 else "")
            for old, new in changed[:1]
        ]

    def clashes(self, project: Project) -> list[str]:
        """Say what of this the project cannot take as it is."""
        kept = self.calibration is not None and project.calibration.placed
        return self.renamings(project) + ["the project keeps its own scale, axes and frame rate"] * kept

    def attachments(self, project: Project) -> dict[str, bytes | None]:
        """Return the real units and the work range, for a project that has none of its own."""
        found: dict[str, bytes | None] = {}
        if self.calibration is not None and not (own := project.calibration).placed:
            found |= replace(self.calibration, rate=self.calibration.rate or own.rate).attachments()
        if self.run not in (None, (0, len(project.footage) - 1)) and RANGE not in project.attachments:
            found[RANGE] = json.dumps(self.run).encode()
        return found

    def incoming(self) -> list[Incoming]:
        numbers: dict[int, int] = {}  # one object for each frame's number, not one for each pin
        return [
            _incoming(name, track, self.ends[name], numbers, self.regions.get(name))
            for name, track in self.tracks.items()
        ]


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def read_file(
    path: Path, footage: FootageReference, name: str | None = None, options: ImportOptions | None = None
) -> Imported:
    """Read and check a whole file. With no format's `name`, the content tells."""
    options = options or ImportOptions()
    # Wild numbers may overflow on the way to the check that refuses them.
    with (
        np.errstate(all="ignore"),
        noting_guesses() as guesses,
        choosing_sheet(path, options.video, footage.path) as sheet,
    ):
        kind = format_named(name or detect_format(path))
        if not kind.readable:
            raise PintrackError(f"{path}: {kind.name} can be exported but not imported")
        rows: Rows = kind.module.read(path, footage, replace(options, video=None) if sheet else options)
        groups = rows.by_track(footage)
        scored = _hide_doubtful(rows, options.min_likelihood)
        _settle_sources(rows, options.treat_as)
        _check_pins(rows, footage)
        _check_covariances(rows)
    rows.times = footage.times[rows.frames]
    kept = (rows.sources == "pin") | ((rows.sources != END) & ~np.isnan(rows.positions[:, 0]))
    tracks, ends, regions = {}, {}, {}
    for track, group in groups.items():
        if len(own := group[kept[group]]):
            if region := fit_region(rows, own, footage):
                regions[track] = region
            tracks[track] = _lean(rows.trajectory(own))
            ends[track] = [] if options.treat_as == "estimates" else _ends(rows, group)
            if scored and rows.scores is not None:
                scores = np.where(rows.sources[own] == "pin", np.nan, rows.scores[own])
                tracks[track] = replace(tracks[track], scores=scores.clip(-LARGEST, LARGEST))
    choices = [choice for choice in (sheet, rows.video) if choice]
    notes = rows.notes + [note for choice in choices for note in choice.notes] + rows.assumed
    if options.video is not None and not choices:
        notes.append(f"it names no video, so all of it is taken for {options.video!r}")
    if not tracks and rows.calibration is None:
        raise PintrackError(f"{path}: it holds no points" + "".join(f"; {note}" for note in notes))
    videos = choices[0].titles if choices else []
    skeleton = without_free_points(rows.skeleton, rows.names)
    return Imported(
        rows.path,
        kind.name,
        tracks,
        ends,
        guesses + notes,
        videos,
        skeleton,
        rows.calibration,
        rows.run,
        regions,
    )


def project_of(path: Path, footage: FootageReference, video: str | None = None) -> tuple[Project, Imported]:
    """Make a new project of all that a file holds."""
    project, imported = Project(footage), read_file(path, footage, options=ImportOptions(video=video))
    add_imported(project, imported.incoming(), "import", imported.skeleton, imported.attachments(project))
    return project, imported


def _lean(track: Trajectory) -> Trajectory:
    """Most files have one source and no covariances, which would be two thirds of a track's memory."""
    if (track.sources == track.sources[0]).all():
        track = replace(track, sources=np.broadcast_to(track.sources[:1].copy(), len(track)))
    if np.isnan(track.covariances).all():
        track = replace(track, covariances=np.broadcast_to(np.nan, track.covariances.shape))
    return track


def _hide_doubtful(rows: Rows, least: float) -> bool:
    """A point with a score is a model's, unless the file says otherwise. Return whether there is any."""
    if rows.scores is None:
        return False
    scored = ~np.isnan(rows.scores) & ~np.isin(rows.sources, (*CHECKED, END))
    rows.sources = np.where(scored, "tracked", rows.sources)
    doubtful = scored & (rows.scores < least)
    rows.visible = rows.visible & ~doubtful
    if count := int(doubtful.sum()):
        rows.notes.append(f"points that score under {least:g}, taken as hidden: {count:,}")
    return bool(scored.any())


def _settle_sources(rows: Rows, treat_as: str | None) -> None:
    ending = rows.sources == END
    by_person = np.isin(rows.sources, CHECKED) | ((rows.sources == "") & rows.by_person)
    if treat_as:
        by_person[:] = treat_as == "pins"
    accepted = by_person & (rows.sources == "accepted") & (treat_as is None)
    choices = (END, "accepted", "pin", "tracked")
    rows.sources = np.select([ending, accepted, by_person, rows.visible], choices, "predicted")


def _check_pins(rows: Rows, footage: FootageReference) -> None:
    placed = (rows.sources == "pin") & rows.visible
    for row in np.flatnonzero(placed & ~footage.holds(rows.positions, EDGE))[:1]:
        try:
            footage.check_pin(rows.names[rows.tracks[row]], Pin(int(rows.frames[row]), *rows.positions[row]))
        except PintrackError as error:
            raise rows.error(row, str(error)) from None
    moved = placed & ~footage.holds(rows.positions)
    if count := int((moved & ~footage.holds(rows.positions, 0.001)).sum()):
        rows.notes.append(f"pins within a pixel of the picture, moved onto its edge: {count:,}")
    rows.positions[moved] = np.clip(rows.positions[moved], -0.5, (footage.width - 0.5, footage.height - 0.5))


def _check_covariances(rows: Rows) -> None:
    if rows.covariances is not None:
        xx, xy, yy = packed(rows.covariances).T
        unknown = np.isnan(xx) & np.isnan(xy) & np.isnan(yy)
        sound = (xx >= 0) & (yy >= 0) & (xx + yy < LARGEST) & (xy**2 <= 1.001 * xx * yy)
        for row in np.flatnonzero(~unknown & ~sound)[:1]:
            raise rows.error(
                row, f"({xx[row]:g}, {xy[row]:g}, {yy[row]:g}) is not a covariance's xx, xy and yy"
            )


def _ends(rows: Rows, group: Array) -> list[int]:
    """An end lasts until the next visible pin, so keep only those that would cover no other row."""
    ending = rows.sources[group] == END
    others = group[~ending]
    firsts = group[ending & np.append(False, ~ending[:-1])]
    resumes = np.append((rows.sources[others] == "pin") & rows.visible[others], True)
    frames = rows.frames[firsts]
    ends: list[int] = frames[resumes[np.searchsorted(rows.frames[others], frames)]].tolist()
    return ends


def _incoming(
    name: str, track: Trajectory, ends: list[int], numbers: dict[int, int], region: Region | None
) -> Incoming:
    pinned, positions = track.sources == "pin", region.positions if region else track.positions
    kinds = map((PinKind.HIDDEN, PinKind.HERE).__getitem__, track.visible[pinned].tolist())
    frames = track.frames[pinned].tolist()
    shapes = map((region.shapes if region else {}).get, frames)
    pins = list(
        map(Pin, map(numbers.setdefault, frames, frames), *positions[pinned].T.tolist(), kinds, shapes)
    )
    rest = ~pinned
    if region:  # a hidden pin has no shape of its own, but that of the estimate under it
        rest |= ~track.visible & ~np.isnan(region.matrices[:, 0, 0])
    return Incoming(
        name,
        pins + [Pin(frame, kind=PinKind.END) for frame in ends],
        track.frames[rest],
        positions[rest],
        packed(track.covariances[rest]),
        track.visible[rest],
        track.sources[rest] == "accepted",
        np.nan if track.scores is None else track.scores[rest],
        region.matrices[rest].reshape(-1, 4) if region else np.nan,
    )
