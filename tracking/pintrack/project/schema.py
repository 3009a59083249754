"""The tables of a project file, and how a project goes into them and comes back.

Released files must open for ever: raise FORMAT for anything that an older version would misread or lose,
and keep reading every earlier one. docs/project-file.md describes the tables.
"""

import json
import math
import os
import sqlite3
import zlib
from dataclasses import asdict, astuple, fields, replace
from functools import cache
from itertools import chain, groupby
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np

from pintrack.arrays import Array
from pintrack.errors import PintrackError
from pintrack.footage.base import ASSUMED_RATE
from pintrack.model.calibration import GEOMETRY, Calibration
from pintrack.model.pin import Pin, PinKind
from pintrack.model.shape import Shape
from pintrack.model.step import STEP, Maker, Verdict
from pintrack.model.track import Track, TrackKind, mask_of, ordered, runs_of
from pintrack.project.animals import skeleton_of
from pintrack.project.changes import Changes
from pintrack.project.estimates import CHUNK, ROW, Estimates, blank_rows, has_estimate
from pintrack.project.project import Project
from pintrack.project.reference import FootageReference
from pintrack.project.review.risk import shift_of
from pintrack.project.work_range import work_range
from pintrack.trackers.settings import Settings

APPLICATION_ID = int.from_bytes(b"PinT")
FORMAT = 1
"""Of a file that every release reads rightly."""
NEWEST_FORMAT = 2
"""Of one whose real units need more than a scale and an origin, or that sets one of `_LATER_SETTINGS`."""
_LATER_SETTINGS = ("preset", "confidence_window", "region_scale_noise")
TABLES = f"""
PRAGMA page_size = 16384;
PRAGMA auto_vacuum = FULL;
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT};
BEGIN;
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE footage (
    id INTEGER PRIMARY KEY, paths TEXT NOT NULL,
    width INTEGER NOT NULL, height INTEGER NOT NULL, times BLOB NOT NULL, fingerprint TEXT NOT NULL);
CREATE TABLE tracks (id INTEGER PRIMARY KEY, kind TEXT NOT NULL, name TEXT NOT NULL, colour TEXT NOT NULL);
CREATE TABLE pins (
    track INTEGER NOT NULL, frame INTEGER NOT NULL, kind TEXT NOT NULL, x REAL, y REAL, shape TEXT,
    PRIMARY KEY (track, frame)) WITHOUT ROWID;
CREATE TABLE extents (track INTEGER NOT NULL, first INTEGER NOT NULL, last INTEGER NOT NULL,
    PRIMARY KEY (track, first));
CREATE TABLE accepted (track INTEGER NOT NULL, first INTEGER NOT NULL, last INTEGER NOT NULL,
    PRIMARY KEY (track, first));
CREATE TABLE layouts (id INTEGER PRIMARY KEY, fields TEXT NOT NULL UNIQUE);
CREATE TABLE estimates (
    track INTEGER NOT NULL, first INTEGER NOT NULL, layout INTEGER NOT NULL,
    checksum INTEGER NOT NULL, data BLOB NOT NULL, PRIMARY KEY (track, first));
CREATE TABLE clouds (
    first INTEGER PRIMARY KEY, particles INTEGER NOT NULL, checksum INTEGER NOT NULL, data BLOB NOT NULL);
CREATE TABLE attachments (name TEXT PRIMARY KEY, checksum INTEGER NOT NULL, data BLOB NOT NULL);
COMMIT;
"""
# Each chunk names its layout, so that a step may gain fields without a new format.
_LAYOUT = json.dumps(
    [[name, STEP[name].base.str, STEP[name].shape] for name in STEP.names or ()] + [["cloud", "<i8", []]]
)


def read_meta(db: sqlite3.Connection, key: str) -> Any:
    row = db.execute("SELECT value FROM meta WHERE key = ?", (key,)).fetchone()
    if row is None:
        raise sqlite3.DatabaseError(f"its {key} entry is missing")
    return json.loads(row[0])


def write_meta(db: sqlite3.Connection, **values: object) -> None:
    db.executemany("REPLACE INTO meta VALUES (?, ?)", [(key, json.dumps(values[key])) for key in values])


def write_changes(db: sqlite3.Connection, changes: Changes, folder: Path) -> None:
    """Write inside the caller's transaction. `folder` is where the project file lies."""
    settings = asdict(changes.settings)
    stored = db.execute("SELECT value FROM meta WHERE key = 'settings'").fetchone()
    write_meta(db, settings=settings, next_id=changes.next_id, next_cloud=changes.next_cloud)
    if changes.footage is not None:
        _write_footage(db, changes.footage, folder)
    for track_id, track in changes.tracks.items():
        _write_track(db, track_id, track)
    for track_id, runs in changes.extents.items():
        db.execute("DELETE FROM extents WHERE track = ?", (track_id,))
        db.executemany("INSERT INTO extents VALUES (?, ?, ?)", [(track_id, *run) for run in runs])
    db.execute("INSERT OR IGNORE INTO layouts (fields) VALUES (?)", (_LAYOUT,))
    (layout,) = db.execute("SELECT id FROM layouts WHERE fields = ?", (_LAYOUT,)).fetchone()
    for (track_id, index), data in changes.chunks.items():
        key = (track_id, index * CHUNK)
        if data is None:
            db.execute("DELETE FROM estimates WHERE track = ? AND first = ?", key)
        else:
            db.execute(
                "REPLACE INTO estimates VALUES (?, ?, ?, ?, ?)", (*key, layout, zlib.crc32(data), data)
            )
    for name, data in changes.attachments.items():
        if data is None:
            db.execute("DELETE FROM attachments WHERE name = ?", (name,))
        else:
            db.execute("REPLACE INTO attachments VALUES (?, ?, ?)", (name, zlib.crc32(data), data))
    if GEOMETRY in changes.attachments or stored != (json.dumps(settings),):
        _write_format(db, changes.settings)
    for first, block in changes.clouds.items():
        if block is None:
            db.execute("DELETE FROM clouds WHERE first = ?", (first,))
        else:
            data = block.tobytes()
            db.execute(
                "REPLACE INTO clouds VALUES (?, ?, ?, ?)", (first, block.shape[1], zlib.crc32(data), data)
            )


def _write_format(db: sqlite3.Connection, settings: Settings) -> None:
    geometry = db.execute("SELECT data FROM attachments WHERE name = ?", (GEOMETRY,)).fetchone()
    # The first release would drop these settings, and heal the tracks with other filters.
    usual = all(getattr(settings, name) == getattr(Settings, name) for name in _LATER_SETTINGS)
    plain = usual and Calibration.stored(None, geometry and geometry[0], 1.0).plain
    db.execute(f"PRAGMA user_version = {FORMAT if plain else NEWEST_FORMAT}")


def _write_footage(db: sqlite3.Connection, footage: FootageReference, folder: Path) -> None:
    paths = {"absolute": footage.path.as_posix()}
    if footage.path.drive == folder.drive:
        paths["relative"] = Path(os.path.relpath(footage.path, folder)).as_posix()
    row = (json.dumps(paths), footage.width, footage.height, footage.times.astype("<f8").tobytes())
    db.execute("REPLACE INTO footage VALUES (0, ?, ?, ?, ?, ?)", (*row, footage.fingerprint))
    write_meta(db, footage={name: getattr(footage, name) for name in ("timed", "pixel_aspect", "numbering")})


def _write_track(db: sqlite3.Connection, track_id: int, track: Track | None) -> None:
    db.execute("DELETE FROM pins WHERE track = ?", (track_id,))
    db.execute("DELETE FROM accepted WHERE track = ?", (track_id,))
    if track is None:
        db.execute("DELETE FROM tracks WHERE id = ?", (track_id,))
        db.execute("DELETE FROM extents WHERE track = ?", (track_id,))
        db.execute("DELETE FROM estimates WHERE track = ?", (track_id,))
        return
    db.execute(
        "REPLACE INTO tracks VALUES (?, ?, ?, ?)", (track_id, str(track.kind), track.name, track.colour)
    )
    pins = [
        (track_id, pin.frame, str(pin.kind), pin.x, pin.y, pin.shape and json.dumps(astuple(pin.shape)))
        for pin in track.pins
    ]
    # Many to a statement, which is twice as quick. Older SQLite takes 999 values at most.
    for start in range(0, len(pins), 160):
        block = pins[start : start + 160]
        marks = ", ".join(["(?, ?, ?, ?, ?, ?)"] * len(block))
        db.execute(f"INSERT INTO pins VALUES {marks}", list(chain.from_iterable(block)))
    db.executemany("INSERT INTO accepted VALUES (?, ?, ?)", [(track_id, *run) for run in track.accepted])


def read_project(db: sqlite3.Connection, folder: Path) -> Project:
    stored, known = read_meta(db, "settings"), {entry.name for entry in fields(Settings)}
    try:
        settings = Settings(**{name: value for name, value in stored.items() if name in known})
        footage, next_id = read_footage(db, folder), int(read_meta(db, "next_id"))
        tracks = {track.id: track for track in _read_tracks(db)}
        estimates, damaged = _read_estimates(db, tracks, len(footage))
        project = Project(footage, settings, tracks.values(), next_id, _read_attachments(db))
        project.check(project.tracks)
        project.calibration, work_range(project), skeleton_of(project), shift_of(project)  # raise if unsound
    except PintrackError as error:
        raise ValueError(str(error)) from error
    project.estimates = estimates
    if damaged:
        project.warnings.append(
            "Some estimates were damaged and have to be tracked again. No pin is affected."
        )
    clouds = project.estimates.clouds
    clouds.next_serial = int(read_meta(db, "next_cloud"))
    query = "SELECT first, particles, checksum, data FROM clouds ORDER BY first"
    for first, particles, checksum, data in db.execute(query):
        if zlib.crc32(data) == checksum:
            clouds.put(first, np.frombuffer(data, "<f4").reshape(-1, particles, 3))
    return project


def read_footage(db: sqlite3.Connection, folder: Path) -> FootageReference:
    query = "SELECT paths, width, height, times, fingerprint FROM footage"
    text, width, height, times, mark = db.execute(query).fetchone()
    paths = json.loads(text)
    path = Path(paths["absolute"])
    # The relative path comes first: a copied folder must use its own copy of the footage.
    if "relative" in paths and os.path.exists(beside := folder / paths["relative"]):  # noqa: PTH110
        path = beside.resolve()
    if width < 1 or height < 1 or not times:
        raise ValueError("its footage has no size")
    times = np.frombuffer(times, "<f8").astype(np.float64)
    if db.execute("SELECT 1 FROM meta WHERE key = 'footage'").fetchone():
        facts = read_meta(db, "footage")
    else:
        # The first release kept none of this. It gave pictures that have no times the assumed rate.
        pictures = path.is_dir() or path.suffix.lower() in ("", ".tif", ".tiff")
        assumed = pictures and np.allclose(times, np.arange(len(times)) / ASSUMED_RATE)
        facts = {"timed": not assumed, "pixel_aspect": 1.0, "numbering": 1}
    timed, aspect, numbering = bool(facts["timed"]), float(facts["pixel_aspect"]), int(facts["numbering"])
    if not 0 < aspect < math.inf:
        raise ValueError("its footage's pixels have no shape")
    return FootageReference(path, width, height, times, str(mark), timed, aspect, numbering)


def _read_attachments(db: sqlite3.Connection) -> dict[str, bytes]:
    attachments = {}
    for name, checksum, data in db.execute("SELECT name, checksum, data FROM attachments"):
        if zlib.crc32(data) != checksum:
            raise ValueError(f"its {name} entry fails its check")
        attachments[name] = data
    return attachments


def _read_tracks(db: sqlite3.Connection) -> list[Track]:
    kinds = {kind.value: kind for kind in PinKind}
    rows = db.execute("SELECT track, frame, x, y, kind, shape FROM pins ORDER BY track")
    pins = {
        track_id: ordered(
            Pin(
                frame,
                math.nan if x is None else x,
                math.nan if y is None else y,
                kinds[kind],
                None if shape is None else Shape.of(*json.loads(shape)),
            )
            for _, frame, x, y, kind, shape in group
        )
        for track_id, group in groupby(rows, key=itemgetter(0))
    }
    rows = db.execute("SELECT track, first, last FROM accepted ORDER BY track, first")
    accepted = {key: tuple(row[1:] for row in group) for key, group in groupby(rows, key=lambda row: row[0])}
    query = "SELECT id, name, colour, kind FROM tracks"
    tracks = [
        Track(key, name, colour, pins.pop(key, ()), accepted.get(key, ()), TrackKind(kind))
        for key, name, colour, kind in db.execute(query)
    ]
    if pins:
        raise ValueError("it has pins without a track")
    return tracks


def _read_estimates(db: sqlite3.Connection, tracks: dict[int, Track], count: int) -> tuple[Estimates, bool]:
    """Return the estimates, and whether any were damaged. `tracks` is brought into line with them."""
    layouts, estimates, damaged = dict(db.execute("SELECT id, fields FROM layouts")), Estimates(count), False
    for track_id, first, last in db.execute("SELECT track, first, last FROM extents"):
        estimates.extent(track_id)[first : last + 1] = True
    query = "SELECT track, first, layout, checksum, data FROM estimates"
    for track_id, first, layout, checksum, data in db.execute(query):
        if zlib.crc32(data) != checksum:
            damaged = True
            continue
        rows = _decode(data, layouts[layout])
        if len(rows) != CHUNK or first % CHUNK or track_id not in tracks:
            raise ValueError(f"the estimates from frame {first} do not fit their track")
        estimates.load_chunk(track_id, first // CHUNK, rows)
        # The first release stores a target as a point.
        if tracks[track_id].kind == TrackKind.POINT and Maker.LINKING in rows["step"]["maker"].tobytes():
            tracks[track_id] = replace(tracks[track_id], kind=TrackKind.TARGET)
    for track in list(tracks.values()) if damaged else ():
        # What is tracked in place of a damaged estimate has not been seen by anyone.
        kept = mask_of(track.accepted, count) & has_estimate(estimates.rows([track.id], 0, count - 1)[0])
        tracks[track.id] = replace(track, accepted=tuple(runs_of(kept)))
    return estimates, damaged


@cache
def _record_of(layout: str) -> tuple[np.dtype[np.void], list[str]]:
    """Return a stored record's type, and the fields of a step that it has."""
    stored = [(name, kind, tuple(shape)) for name, kind, shape in json.loads(layout)]
    return np.dtype(stored), [name for name, *_ in stored if name in (STEP.names or ())]


def _decode(data: bytes, layout: str) -> Array:
    if layout == _LAYOUT:
        return np.frombuffer(data, ROW)
    record, names = _record_of(layout)
    stored = np.frombuffer(data, record)  # which refuses a layout that holds Python objects
    rows = blank_rows(len(stored))
    steps = rows["step"]
    steps[names], rows["cloud"] = stored[names], stored["cloud"]
    if "maker" not in names:  # the first release had only the verdict's number to tell by
        steps["protected"] = steps["verdict"] >= Verdict.IMPORTED
        steps["maker"][steps["protected"]] = Maker.IMPORT
        steps["maker"][steps["verdict"] >= Verdict.LINKED] = Maker.LINKING
    return rows
