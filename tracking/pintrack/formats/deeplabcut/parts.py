"""A DeepLabCut table, as CSV or .h5: columns for each part, and a row for each frame or picture."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pintrack.arrays import Floats, Ints
from pintrack.errors import PintrackError
from pintrack.formats.common.cast import Column
from pintrack.formats.common.hdf5 import is_hdf5, opened
from pintrack.formats.common.pandas_files import DataTable, Key, read_data_table
from pintrack.formats.common.rows import column_notes
from pintrack.formats.tables.names import as_cell, from_cell
from pintrack.formats.tables.sheet import Sheet, heading, read_sheet, trimmed
from pintrack.formats.tables.table import Table
from pintrack.limits import MOST_TRACKS, check_most
from pintrack.model.skeleton import joined

LEVELS = ("scorer", "individuals", "bodyparts", "coords")
COORDS = ("x", "y", "likelihood")
NETWORK = re.compile("(DLC|DeepCut)_")
"""How DeepLabCut begins the name of a scorer that is a model."""
NO_ANIMAL = "single"
"""The individual that holds the parts which belong to no animal."""


@dataclass(frozen=True, eq=False)
class Parts:
    path: Path
    place: Callable[[int], str]
    """Where in the file a row is."""
    columns: list[Column]
    """The animal is "" where there is none."""
    keys: list[str] | Ints
    """Each row's picture, or its frame."""
    positions: Floats
    """(columns, rows, 2)."""
    likelihoods: Floats | None
    """(columns, rows), if the table has any of them."""
    scorers: set[str]
    notes: list[str]

    @property
    def names(self) -> list[str]:
        return [joined(*column) for column in self.columns]

    @property
    def by_network(self) -> bool:
        return any(map(NETWORK.match, self.scorers))

    def error(self, row: int, cause: str) -> PintrackError:
        return PintrackError(f"{self.path}, {self.place(row)}: {cause}")


def heads_of(
    scorer: str, columns: Sequence[Column], coords: Sequence[str]
) -> tuple[Sequence[str], list[Key]]:
    """Return the header's levels, and its cells for each column of numbers."""
    if any(animal for animal, _ in columns):
        return LEVELS, [(scorer, one or NO_ANIMAL, part, coord) for one, part in columns for coord in coords]
    return (LEVELS[0], *LEVELS[2:]), [(scorer, part, coord) for _, part in columns for coord in coords]


def header(levels: Sequence[str], heads: Sequence[Key], keys: int) -> Iterator[str]:
    for level, cells in zip(levels, zip(*heads, strict=True), strict=True):
        yield level + "," * keys + ",".join(map(as_cell, cells)) + "\n"


def begins(cells: list[str], line: int, delimiter: str) -> bool:
    # Spaces would let in a title such as "Scorer A, day 2".
    return len(cells) > 2 and delimiter != " " and any(heading(cells[end]) in LEVELS for end in (0, -1))


def names_picture(key: str) -> bool:
    return bool(re.search(r"[/\\]|\.[a-z]\w+\Z", key, re.IGNORECASE))


def read_parts(path: Path) -> Parts:
    if not is_hdf5(path):
        return _of_text(path)
    with opened(path, "DeepLabCut's") as file:
        if (table := read_data_table(path, file)) is None:
            raise PintrackError(f"{path}: it holds no table of DeepLabCut's")
        return parts_of(path, table)


def _places(
    heads: dict[int, tuple[str, str, str]], path: Path, error: Callable[[str], PintrackError]
) -> tuple[dict[Column, dict[str, int]], list[str]]:
    """Given each column's individual, part and coordinate, find each part's columns and note the others."""
    found: dict[Column, dict[str, int]] = {}
    others = []
    for place, (animal, part, coord) in heads.items():
        column = ("" if animal == NO_ANIMAL else animal, part)
        if coord not in (*COORDS, "z"):
            others.append(place)
        elif not part or coord == "z":
            raise error(f"column {place + 1} is {part!r} {coord!r}, not a part's x, y or likelihood")
        elif found.setdefault(column, {}).setdefault(coord, place) != place:
            raise error(f"there are two columns for {joined(*column)!r} {coord}")
    check_most(len(found), MOST_TRACKS, "tracks", path)
    for column, places in found.items():
        if "x" not in places or "y" not in places:
            raise error(f"{joined(*column)!r} needs a column of x and one of y")
    return found, column_notes(others)


def parts_of(path: Path, table: DataTable) -> Parts:
    if not {"bodyparts", "coords"} <= set(table.levels):
        raise PintrackError(f"{path}: its columns are not DeepLabCut's bodyparts and coords")
    cells = [dict(zip(table.levels, key, strict=True)) for key in table.columns]
    heads = [(each.get("individuals", ""), each["bodyparts"], each["coords"]) for each in cells]
    found, notes = _places(dict(enumerate(heads)), path, lambda cause: PintrackError(f"{path}: {cause}"))
    scored = any("likelihood" in places for places in found.values())
    values = np.full((len(found), len(table.rows), 2 + scored), np.nan)
    for index, places in enumerate(found.values()):
        for coord, place in places.items():
            values[index, :, COORDS.index(coord)] = table.values[:, place]
    keys = table.rows if isinstance(table.rows, np.ndarray) else list(map("/".join, table.rows))
    if isinstance(keys, list) and all(re.fullmatch(r"[0-9]{1,15}(\.0)?", key) for key in keys):
        keys = np.array(keys, np.float64).astype(np.int64)
    scorers = {each.get("scorer", "") for each in cells}
    likelihoods = values[..., 2] if scored else None
    return Parts(
        path, lambda row: f"row {row + 1}", list(found), keys, values[..., :2], likelihoods, scorers, notes
    )


def _of_text(path: Path) -> Parts:
    sheet = read_sheet(path, begins)
    if sheet is None:
        raise PintrackError(f"{path}: no line starts with scorer, as a DeepLabCut table does")
    if mirrored := heading(sheet.row(0)[0]) not in LEVELS:
        sheet = replace(sheet, cells=sheet.cells[:, ::-1])
    levels = _levels(sheet)
    coords = list(map(heading, levels["coords"]))
    count = next((place for place in range(1, sheet.width) if coords[place]), 1)
    in_file = range(sheet.width)[:: -1 if mirrored else 1]
    heads = {}
    for place in range(count, sheet.width):
        for level in levels.values():
            # A workbook has a name only in the first of the cells that are merged under it.
            if not level[place] and coords[place] in COORDS and place > count:
                level[place] = level[place - 1]
        animal = from_cell(levels["individuals"][place]) if "individuals" in levels else ""
        part = from_cell(levels["bodyparts"][place])
        if part or coords[place] or any(trimmed(sheet.column(place, len(levels)))):
            heads[in_file[place]] = (animal, part, coords[place])
    found, notes = _places(heads, path, lambda cause: sheet.error(len(levels) - 1, cause))
    keys = {"frame" if count == 1 else f"cell {place + 1}": place for place in range(count)}
    names = [joined(*column) for column in found]
    places = {
        f"{name} {coord}": in_file[place]
        for name, own in zip(names, found.values(), strict=True)
        for coord, place in own.items()
    }
    table = Table.of(sheet, keys | places, len(levels))
    positions = np.empty((len(names), len(table), 2))
    scored = any("likelihood" in own for own in found.values())
    likelihoods = np.empty(positions.shape[:2]) if scored else None
    for index, name in enumerate(names):
        positions[index] = table.positions(f"{name} x", f"{name} y")
        if likelihoods is not None:
            likelihoods[index] = table.numbers(f"{name} likelihood")[:, 0]
    rows, scorers, lines = _keys(table, list(keys)), set(levels.get("scorer", ())), table.lines
    return Parts(
        path, lambda row: f"line {lines[row]}", list(found), rows, positions, likelihoods, scorers, notes
    )


def _keys(table: Table, columns: list[str]) -> list[str] | Ints:
    # A picture's name may lack its ending, as img005 does.
    if len(columns) == 1 and not re.search(
        r"[/\\]|[^\W\d]\w|\.[a-z]", table.cells("frame")[0], re.IGNORECASE
    ):
        return table.counts("frame")
    *folders, files = (list(map(from_cell, table.cells(column))) for column in columns)
    # Below the first row, a folder's cell may be merged.
    for cells in folders:
        for row in range(1, len(cells)):
            cells[row] = cells[row] or cells[row - 1]
    return list(map("/".join, zip(*folders, files, strict=True)))


def _levels(sheet: Sheet) -> dict[str, list[str]]:
    levels: dict[str, list[str]] = {}
    for row in map(sheet.row, range(min(len(LEVELS), len(sheet)))):
        if heading(row[0]) not in LEVELS or heading(row[0]) in levels:
            break
        levels[heading(row[0])] = row
    for level in ("bodyparts", "coords"):
        if level not in levels:
            raise sheet.error(0, f"the header has no line that starts with {level}")
    return levels
