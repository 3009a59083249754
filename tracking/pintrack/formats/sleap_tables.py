"""SLEAP's analysis CSV, and sleap-io's tables with a row for each instance, frame or point."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pintrack.arrays import Floats, Ints
from pintrack.errors import PintrackError
from pintrack.formats.catalogue import ImportOptions
from pintrack.formats.common.poses import Poses
from pintrack.formats.common.rows import Rows
from pintrack.formats.tables.names import from_cell, numbered
from pintrack.formats.tables.sheet import heading, read_sheet
from pintrack.formats.tables.table import Table
from pintrack.formats.tables.videos import VIDEO_COLUMNS, rows_of_video
from pintrack.project import FootageReference

SLOT = re.compile(r"(inst\d+\.)track", re.IGNORECASE)
"""With a row for each frame, this begins the columns of an instance."""


def begins(cells: list[str], line: int, delimiter: str) -> bool:
    return delimiter != " " and "frame_idx" in map(heading, cells)


def read_table(path: Path, footage: FootageReference, options: ImportOptions) -> Rows:
    table = _table(path)
    ours, choice = rows_of_video(
        path, table.cells(table.first_of(VIDEO_COLUMNS) or ""), options.video, footage.path
    )
    rows, lines = np.flatnonzero(ours), table.lines
    poses = _of_points(table, rows) if "x" in table.columns else _of_instances(table, rows)
    del table
    found = poses.rows(path, lambda row: f"line {lines[row]}")
    found.video = choice
    return found


def part_names(path: Path) -> Sequence[str]:
    table = _table(path)
    return (_of_points if "x" in table.columns else _of_instances)(table, np.arange(len(table))).part_names


def _table(path: Path) -> Table:
    sheet = read_sheet(path, begins)
    if sheet is None:
        raise PintrackError(f"{path}: neither a file of SLEAP's nor a table with the column frame_idx")
    places: dict[str, int] = {}
    for place, cell in enumerate(sheet.row(0)):
        node, _, axis = cell.rpartition(".")
        name = f"{node}.{axis.lower()}" if node and node.lower() != "instance" else heading(cell)
        if cell and places.setdefault(name, place) != place:
            raise sheet.error(0, f"there are two columns named {cell!r}")
    xs = [name for name in places if name.rpartition(".")[2] == "x"]
    if not xs or ("x" in xs and not {"node", "node_name"} & places.keys()):
        raise sheet.error(0, "beside frame_idx it needs columns such as nose.x and nose.y, or node, x and y")
    for y in (name[:-1] + "y" for name in xs):
        if y not in places:
            raise sheet.error(0, f"there is no column named {y}")
    return Table.of(sheet, places)


def _names(cells: list[str]) -> tuple[list[str], Ints]:
    names, indexes = numbered(cells)
    return list(map(from_cell, names)), indexes


def _scores(table: Table, *columns: str) -> Floats:
    return table.numbers(table.first_of(columns) or "")[:, 0]


def _of_points(table: Table, rows: Ints) -> Poses:
    animal_names, animals = _names(table.cells("track"))
    part_names, parts = _names(table.texts(table.first_of(("node", "node_name")) or ""))
    scores = _scores(table, "score")
    scores = np.where(np.isnan(scores), _scores(table, "instance_score", "instance.score"), scores)[rows]
    return Poses(
        animal_names,
        part_names,
        animals[rows],
        parts[rows],
        table.counts("frame_idx")[rows],
        table.positions("x", "y")[rows],
        np.ones(len(rows), bool),
        ~np.isnan(scores),
        scores,
        rows,
    )


def _of_instances(table: Table, rows: Ints) -> Poses:
    slots = [found[1] for name in table.columns if (found := SLOT.fullmatch(name))] or [""]
    axes = [name for name in table.columns if name.endswith(".x")]
    nodes = list(dict.fromkeys(x[len(slot) : -2] for slot in slots for x in axes if x.startswith(slot)))
    shape = (len(rows), len(slots), len(nodes))
    positions, scores = np.empty((*shape, 2)), np.empty(shape)
    overall = np.empty(shape[:2])
    for place, slot in enumerate(slots):
        overall[:, place] = _scores(table, "instance.score", "instance_score", f"{slot}score")[rows]
        for index, node in enumerate(nodes):
            positions[:, place, index] = table.positions(f"{slot}{node}.x", f"{slot}{node}.y")[rows]
            scores[:, place, index] = _scores(table, f"{slot}{node}.score")[rows]
    names, animals = _names([cell for slot in slots for cell in table.cells(f"{slot}track")])
    owners, places = there = np.nonzero(~np.isnan(positions[..., 0]).all(axis=2))
    animals = animals.reshape(len(slots), -1)[places, rows[owners]]
    frames = table.counts("frame_idx")[rows[owners]]
    return Poses.of_instances(
        names,
        list(map(from_cell, nodes)),
        animals,
        frames,
        positions[there],
        scores[there],
        overall[there],
        rows[owners],
    )
