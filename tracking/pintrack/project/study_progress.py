"""How far the work on a project has come, read from its file without the estimates."""

import json
import sqlite3
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pintrack.model.pin import Pin, PinKind
from pintrack.model.track import Run, Track, mask_of
from pintrack.project import work_range
from pintrack.project.file import ProjectFile


@dataclass(frozen=True)
class WorkDone:
    """Counts of labels: a label is a track on a frame of the work range, unless the track has ended there."""

    labels: int = 0
    tracked: int = 0
    """Tracked or checked."""
    checked: int = 0
    """Pinned, marked hidden or accepted."""


def work_done(path: Path) -> WorkDone:
    with ProjectFile(path).reading() as db:
        (frames,) = db.execute("SELECT length(times) / 8 FROM footage").fetchone()
        stored = db.execute("SELECT data FROM attachments WHERE name = ?", (work_range.NAME,)).fetchone()
        wanted = mask_of([json.loads(stored[0]) if stored else (0, frames - 1)], frames)
        extents, accepted, ended = _runs(db, "extents"), _runs(db, "accepted"), _ended(db, frames)
        # An import may have a pin on every frame, and a row for each would be slow.
        pins = dict(db.execute("SELECT track, group_concat(frame) FROM pins GROUP BY track"))
        counts = np.zeros(3, int)
        for (key,) in db.execute("SELECT id FROM tracks"):
            exists, checked = wanted & ~mask_of(ended.get(key, ()), frames), mask_of(accepted[key], frames)
            checked[np.fromstring(pins.get(key, ""), int, sep=",")] = True
            tracked = checked | mask_of(extents[key], frames)
            counts += [np.count_nonzero(exists & mask) for mask in (exists, tracked, checked)]
    return WorkDone(*counts.tolist())


def _runs(db: sqlite3.Connection, table: str) -> dict[int, list[Run]]:
    runs = defaultdict(list)
    for key, first, last in db.execute(f"SELECT track, first, last FROM {table}"):
        runs[key].append((first, last))
    return runs


def _ended(db: sqlite3.Connection, frames: int) -> dict[int, list[Run]]:
    query = "SELECT track, frame, kind FROM pins WHERE track IN (SELECT track FROM pins WHERE kind = ?)"
    pins = defaultdict(list)
    for key, frame, kind in db.execute(f"{query} ORDER BY track, frame", (str(PinKind.END),)):
        pins[key].append(Pin(frame, kind=PinKind(kind)))
    return {key: Track(key, "", "", tuple(each)).ended_runs(frames) for key, each in pins.items()}
