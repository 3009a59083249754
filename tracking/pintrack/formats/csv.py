"""Pintrack's own tables: points.csv and tracks.csv. Their coordinates are the program's, unconverted."""

import math
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import numpy as np

from pintrack.arrays import Floats
from pintrack.errors import PintrackError
from pintrack.footage import Footage
from pintrack.formats import regions
from pintrack.formats.catalogue import ImportOptions, Undecided
from pintrack.formats.common.rows import SOURCES, Rows
from pintrack.formats.common.selection import Export, export_of, taken
from pintrack.formats.tables.archives import choosing_sheet
from pintrack.formats.tables.names import as_cell, from_cell, listing, numbered
from pintrack.formats.tables.sheet import NUMBER, number_or_nan
from pintrack.formats.tables.table import read_table
from pintrack.formats.tables.text import note_guess, write_lines
from pintrack.formats.tables.videos import VIDEO_COLUMNS, rows_of_video
from pintrack.model.chart import Chart
from pintrack.model.pin import Pin, PinKind
from pintrack.model.step import packed, unpacked
from pintrack.model.trajectory import Trajectory
from pintrack.project import FootageReference, Project

POINT_COLUMNS = ("track", "frame", "x", "y")
COVARIANCE_COLUMNS = ("cov_xx", "cov_xy", "cov_yy")
EXTRA_COLUMNS = ("visible", "source", *COVARIANCE_COLUMNS, "time")
NUMERIC_COLUMNS = ("x", "y", *COVARIANCE_COLUMNS, "time")
SCORE_COLUMNS = ("likelihood", "score", "confidence", "conf")
BLOCK = 1000
LEAST_VARIANCE = 1e-8
MOST_CORRELATION = 0.9999
"""Far enough from 1 that a covariance written to six digits is still positive definite."""


def read_points(path: str | os.PathLike[str], footage: Footage | None = None) -> dict[str, list[Pin]]:
    """Read each row as a pin. Given the footage, also refuse pins that lie outside it."""
    found = _footage_rows(Path(path), ("visible", "source", *SCORE_COLUMNS), footage)
    scored = False if found.scores is None else ~np.isnan(found.scores) & (found.sources == "")
    if count := int((np.isin(found.sources, ("tracked", "predicted")) | scored).sum()):
        note_guess(
            found.path,
            f"{count:,} of its rows are a tracker's or a model's, but every row of a points file is a pin: "
            "import it to keep them as estimates",
        )
    bounds = None if footage is None else FootageReference.of(footage)
    points: dict[str, list[Pin]] = {}
    for name, rows in found.by_track(bounds).items():
        if not found.visible[rows].any():
            raise found.error(rows[0], f"track {name!r} has no visible pin to start from")
        points[name] = []
        for row in rows:
            x, y = found.positions[row].tolist()
            pin = Pin(int(found.frames[row]), x, y, PinKind.HERE if found.visible[row] else PinKind.HIDDEN)
            try:
                if bounds is not None:
                    bounds.check_pin(name, pin)
            except PintrackError as error:
                raise found.error(row, str(error)) from None
            points[name].append(pin)
    return points


def read_tracks(path: str | os.PathLike[str], footage: Footage | None = None) -> dict[str, Trajectory]:
    """Read tracks or truth: only track, frame, x and y must be there.

    Given the footage, also refuse frames past its end.
    """
    found = _footage_rows(Path(path), (*EXTRA_COLUMNS, *regions.SHAPE_COLUMNS), footage)
    groups = found.by_track(None if footage is None else FootageReference.of(footage))
    return {name: found.trajectory(rows) for name, rows in groups.items()}


def read(path: Path, footage: FootageReference, options: ImportOptions) -> Rows:
    optional = ("visible", "source", *COVARIANCE_COLUMNS, *SCORE_COLUMNS, *regions.SHAPE_COLUMNS)
    return _read_rows(path, optional, options.video, footage.path)


def _footage_rows(path: Path, optional: tuple[str, ...], footage: Footage | None) -> Rows:
    """Read where nobody can be asked which video is meant."""
    named = None if footage is None else footage.path.resolve()
    try:
        with choosing_sheet(path, None, named) as sheet:
            rows = _read_rows(path, optional, None, named)
    except Undecided as question:
        raise PintrackError(
            f"{path}: it has several videos or sheets, {listing(map(repr, question.choices))}: "
            "keep one, or name it like the footage"
        ) from None
    for note in (note for choice in (sheet, rows.video) if choice for note in choice.notes):
        note_guess(path, note)
    return rows


def _read_rows(path: Path, optional: tuple[str, ...], wanted: str | None, footage: Path | None) -> Rows:
    table = read_table(path, POINT_COLUMNS, (*optional, *VIDEO_COLUMNS), NUMERIC_COLUMNS)
    cells, tracks = numbered(table.texts("track"))
    # A spreadsheet may have dropped the apostrophe before some of a name's cells.
    names, merged = numbered(list(map(from_cell, cells)))
    frames, visible = table.counts("frame"), table.flags("visible", True)
    words, kinds = numbered(table.cells("source"))
    strict = "cov_xx" in optional  # a points file gives only pins, so its other columns may hold anything
    for kind, word in enumerate(words if strict else ()):
        if word.lower() not in ("", *SOURCES):
            raise table.error(
                int(np.argmax(kinds == kind)), f"source is {word!r}, not one of {', '.join(SOURCES)}"
            )
    numbers = table.lines  # not the table, whose cells can then be freed
    rows = Rows(
        path,
        lambda row: f"line {numbers[row]}",
        names,
        merged[tracks],
        frames,
        table.numbers("x", "y", needed=visible),
        visible,
        np.array([word.lower() for word in words], "U9")[kinds],
        unpacked(table.numbers(*COVARIANCE_COLUMNS)),
        table.numbers("time")[:, 0],
        shapes=regions.table_shapes(table),
    )
    column = table.first_of(SCORE_COLUMNS)
    # A column of words, such as "high", is a person's remarks.
    if column and any(map(NUMBER.fullmatch, table.cells(column))):
        rows.scores = (
            table.numbers(column)[:, 0] if strict else np.array(list(map(number_or_nan, table.cells(column))))
        )
        if (~np.isnan(rows.scores) & (rows.sources == "")).any():
            rows.assumed.append(f"rows with a {column} are taken for a model's")
    if column := table.first_of(VIDEO_COLUMNS):
        ours, rows.video = rows_of_video(path, table.cells(column), wanted, footage)
        return rows.only(ours)
    return rows


def write_points(points: Mapping[str, Iterable[Pin]], path: str | os.PathLike[str]) -> None:
    """Write pins, with a `visible` column if any is hidden. The format has no way to end a track."""
    pins = [(name, pin) for name, group in points.items() for pin in group]
    for name, pin in pins:
        if pin.kind == PinKind.END:
            raise PintrackError(f"{path}: a points file cannot say that {name!r} ends on frame {pin.frame}")
        if pin.shape:
            raise PintrackError(f"{path}: a points file cannot hold the shape of region {name!r}")
    width = 5 if any(pin.kind == PinKind.HIDDEN for _, pin in pins) else 4
    rows = [(*POINT_COLUMNS, "visible")] + [
        (as_cell(name), str(pin.frame), _exact(pin.x), _exact(pin.y), str(int(pin.kind == PinKind.HERE)))
        for name, pin in pins
    ]
    write_lines((",".join(row[:width]) + "\n" for row in rows), Path(path))


def write_tracks(tracks: Mapping[str, Trajectory], path: str | os.PathLike[str]) -> None:
    """Write tracks.csv. If that fails, a file already at `path` stays as it was."""
    write_lines(_track_lines(tracks), Path(path))


def export_csv(project: Project, path: str | os.PathLike[str]) -> None:
    """Write a project's pins and estimates. Frames that are untracked, or past a track's end, get no row."""
    write_lines(lines(export_of(project)), Path(path))


def lines(export: Export) -> Iterator[str]:
    calibration = export.calibration
    return _track_lines(
        export.tracks, export.chart if calibration.placed else None, calibration.position_unit
    )


def _track_lines(
    tracks: Mapping[str, Trajectory], chart: Chart | None = None, unit: str = ""
) -> Iterator[str]:
    real_columns = [f"{axis}_{unit}" for axis in "xy"] if chart else []
    shape_columns = regions.TABLE_COLUMNS if any(map(regions.has_shapes, tracks.values())) else ()
    yield ",".join([*POINT_COLUMNS, *EXTRA_COLUMNS, *real_columns, *shape_columns]) + "\n"
    for name, track in tracks.items():
        label = as_cell(name) + ","
        for start in range(0, len(track), BLOCK):
            block = taken(track, slice(start, start + BLOCK))
            rows = _rows_text(block, chart)
            if shape_columns:
                rows = "".join(map("{}{}\n".format, rows.splitlines(), regions.table_cells(block)))
            yield label + rows.replace("\n", "\n" + label).removesuffix(label)


def _rows_text(track: Trajectory, chart: Chart | None) -> str:
    """Format rows, but for the name, in one call. Adding 0 turns -0.0 into 0.0."""
    pinned = (track.sources == "pin") & track.visible
    positions = np.where(pinned[:, None], track.positions, np.round(track.positions, 3)) + 0.0
    reals = list((chart.to_world(track.positions, track.frames) + 0.0).T) if chart else []
    rest = ",%d,%s,%.6g,%.6g,%.6g,%.9g" + ",%.9g" * len(reals) + "\n"
    patterns = ("%d,%.3f,%.3f" + rest, "%d,%r,%r" + rest)
    columns = (track.frames, *positions.T, track.visible, track.sources, *_definite(track.covariances))
    cells = np.array([*columns, track.times, *reals], object).T.ravel()
    text = "".join(map(patterns.__getitem__, pinned.tolist())) % tuple(cells.tolist())
    return text.replace("nan", "").replace(".0,", ",")


def _definite(covariances: Floats) -> tuple[Floats, Floats, Floats]:
    xx, xy, yy = packed(covariances).T
    xx, yy = np.maximum(xx, LEAST_VARIANCE), np.maximum(yy, LEAST_VARIANCE)
    limit = MOST_CORRELATION * np.sqrt(xx * yy)
    return xx, np.clip(xy, -limit, limit) + 0.0, yy


def _exact(value: float) -> str:
    """What a person gave reads back as the same number."""
    return "" if math.isnan(value) else repr(float(value) + 0.0).removesuffix(".0")
