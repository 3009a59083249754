"""Pintrack's own tables: points.csv and tracks.csv. Their coordinates are the program's, unconverted."""

import math
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import numpy as np

from pintrack.arrays import Array, Bools, Floats, Ints
from pintrack.errors import PintrackError
from pintrack.files import replacing
from pintrack.footage import Footage
from pintrack.formats.table import Table, read_table
from pintrack.formats.trajectories import Trajectory, trajectories_of
from pintrack.project import FootageReference, Project
from pintrack.trackers.pins import Pin, PinKind
from pintrack.trackers.steps import packed, unpacked

POINT_COLUMNS = ("track", "frame", "x", "y")
COVARIANCE_COLUMNS = ("cov_xx", "cov_xy", "cov_yy")
EXTRA_COLUMNS = ("visible", "source", *COVARIANCE_COLUMNS, "time")
SOURCES = ("pin", "accepted", "tracked", "predicted")
LEAST_VARIANCE = 1e-8
MOST_CORRELATION = 0.9999
"""Far enough from 1 that a covariance written to six digits is still positive definite."""


def read_points(path: str | os.PathLike[str], footage: Footage | None = None) -> dict[str, list[Pin]]:
    """Read each row as a pin. Given the footage, also refuse pins that lie outside it."""
    table = read_table(Path(path), POINT_COLUMNS, ("visible",))
    rows_by_name, frames, positions, visible = _read_rows(table, footage)
    bounds = None if footage is None else FootageReference.of(footage)
    points: dict[str, list[Pin]] = {}
    for name, rows in rows_by_name.items():
        if not visible[rows].any():
            raise table.error(rows[0], f"track {name!r} has no visible pin to start from")
        points[name] = []
        for row in rows:
            x, y = positions[row].tolist()
            pin = Pin(int(frames[row]), x, y, PinKind.HERE if visible[row] else PinKind.HIDDEN)
            try:
                if bounds is not None:
                    bounds.check_pin(name, pin)
            except PintrackError as error:
                raise table.error(row, str(error)) from None
            points[name].append(pin)
    return points


def read_tracks(path: str | os.PathLike[str], footage: Footage | None = None) -> dict[str, Trajectory]:
    """Read tracks or truth: only track, frame, x and y must be there.

    Given the footage, also refuse frames past its end.
    """
    table = read_table(Path(path), POINT_COLUMNS, EXTRA_COLUMNS)
    rows_by_name, frames, positions, visible = _read_rows(table, footage)
    sources = np.array([cell.lower() for cell in table.columns.get("source", [""] * len(table))])
    for row in np.flatnonzero(~np.isin(sources, ("", *SOURCES)))[:1]:
        raise table.error(row, f"source is {table.columns['source'][row]!r}, not one of {', '.join(SOURCES)}")
    covariances, times = unpacked(table.numbers(*COVARIANCE_COLUMNS)), table.numbers("time")[:, 0]
    columns: list[Array] = [frames, positions, visible, sources, covariances, times]
    return {name: Trajectory(*(column[rows] for column in columns)) for name, rows in rows_by_name.items()}


def _read_rows(table: Table, footage: Footage | None) -> tuple[dict[str, Ints], Ints, Floats, Bools]:
    """Return each track's rows in order of frame, and the frame, position and visibility columns."""
    names, frames, visible = table.texts("track"), table.counts("frame"), table.flags("visible", True)
    positions = table.numbers("x", "y", needed=visible)
    positions[np.isnan(positions).any(axis=1)] = np.nan
    if footage is not None:
        for row in np.flatnonzero(frames >= len(footage))[:1]:
            extent = f"{footage.path.name} has frames 0 to {len(footage) - 1}"
            raise table.error(row, f"frame {frames[row]} is past the end: {extent}")
    groups = defaultdict(list)
    for row, name in enumerate(names):
        groups[name].append(row)
    rows_by_name = {}
    for name, group in groups.items():
        rows = rows_by_name[name] = np.array(group)[np.argsort(frames[group], kind="stable")]
        for i in np.flatnonzero(np.diff(frames[rows]) == 0)[:1]:
            cause = (
                f"track {name!r} has frame {frames[rows[i]]} twice: it is on line {table.lines[rows[i]]} too"
            )
            raise table.error(rows[i + 1], cause)
    return rows_by_name, frames, positions, visible


def write_points(points: Mapping[str, Iterable[Pin]], path: str | os.PathLike[str]) -> None:
    """Write pins, with a `visible` column if any is hidden. The format has no way to end a track."""
    pins = [(name, pin) for name, group in points.items() for pin in group]
    for name, pin in pins:
        if pin.kind == PinKind.END:
            raise PintrackError(f"{path}: a points file cannot say that {name!r} ends on frame {pin.frame}")
    width = 5 if any(pin.kind == PinKind.HIDDEN for _, pin in pins) else 4
    rows = [(*POINT_COLUMNS, "visible")] + [
        (_quoted(name), str(pin.frame), _exact(pin.x), _exact(pin.y), str(int(pin.kind == PinKind.HERE)))
        for name, pin in pins
    ]
    _write(Path(path), (",".join(row[:width]) + "\n" for row in rows))


def write_tracks(tracks: Mapping[str, Trajectory], path: str | os.PathLike[str]) -> None:
    """Write tracks.csv. If that fails, a file already at `path` stays as it was."""
    _write(Path(path), _track_lines(tracks))


def export_csv(project: Project, path: str | os.PathLike[str]) -> None:
    """Write a project's pins and estimates. Frames that are untracked, or past a track's end, get no row."""
    write_tracks(trajectories_of(project), path)


def _track_lines(tracks: Mapping[str, Trajectory]) -> Iterator[str]:
    yield ",".join(POINT_COLUMNS + EXTRA_COLUMNS) + "\n"
    for name, track in tracks.items():
        # Adding 0 turns -0.0 into 0.0.
        places = [f"{x:.3f},{y:.3f}" for x, y in (np.round(track.positions, 3) + 0.0).tolist()]
        for row in np.flatnonzero((track.sources == "pin") & track.visible):
            places[row] = ",".join(map(_exact, track.positions[row]))
        columns = (track.frames, track.visible, track.sources, *_definite(track.covariances), track.times)
        label = _quoted(name)
        for place, frame, visible, source, xx, xy, yy, time in zip(
            places, *(column.tolist() for column in columns), strict=True
        ):
            rest = f",{frame},{place},{visible:d},{source},{xx:.6g},{xy:.6g},{yy:.6g},{time:.9g}\n"
            yield label + rest.replace("nan", "")


def _definite(covariances: Floats) -> tuple[Floats, Floats, Floats]:
    xx, xy, yy = packed(covariances).T
    xx, yy = np.maximum(xx, LEAST_VARIANCE), np.maximum(yy, LEAST_VARIANCE)
    limit = MOST_CORRELATION * np.sqrt(xx * yy)
    return xx, np.clip(xy, -limit, limit) + 0.0, yy


def _exact(value: float) -> str:
    """What a person gave reads back as the same number."""
    return "" if math.isnan(value) else repr(float(value) + 0.0).removesuffix(".0")


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"' if any(mark in name for mark in ',"\r\n') else name


def _write(path: Path, lines: Iterable[str]) -> None:
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        file.writelines(lines)
