"""DeepLabCut's predictions, and the header that they share with its labels. Its coordinates are ours."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pintrack.arrays import Floats
from pintrack.errors import PintrackError
from pintrack.formats.catalogue import ImportOptions
from pintrack.formats.names import as_cell, by_animal, from_cell, joined
from pintrack.formats.rows import Rows, column_notes
from pintrack.formats.selection import Export, numbers
from pintrack.formats.sheet import Sheet, heading, read_sheet
from pintrack.formats.table import Table
from pintrack.limits import MOST_TRACKS, check_most
from pintrack.project import FootageReference

LEVELS = ("scorer", "individuals", "bodyparts", "coords")
NO_ANIMAL = "single"
"""The individual that holds the parts which belong to no animal."""


def header(export: Export, coords: Sequence[str], keys: int) -> tuple[list[str], list[str]]:
    """Return the header's lines, and the track's name for each group of columns."""
    pairs = [(animal, part) for animal, parts in by_animal(export.tracks).items() for part in parts]
    if any(animal == NO_ANIMAL for animal, _ in pairs):
        pairs = [("", name) for name in export.tracks]
    levels = {
        "scorer": [export.options.scorer for _ in pairs],
        "individuals": [animal or NO_ANIMAL for animal, _ in pairs],
        "bodyparts": [part for _, part in pairs],
    }
    if not any(animal for animal, _ in pairs):
        del levels["individuals"]
    rows = {level: [as_cell(cell) for cell in cells for _ in coords] for level, cells in levels.items()}
    rows["coords"] = list(coords) * len(pairs)
    text = [level + "," * keys + ",".join(cells) + "\n" for level, cells in rows.items()]
    return text, [joined(*pair) for pair in pairs]


def lines(export: Export) -> Iterator[str]:
    text, names = header(export, ("x", "y", "likelihood"), 1)
    yield from text
    positions, visible = export.grid(names)
    # Every frame from 0, because readers such as movement ignore the first column.
    for frame in range(len(export.footage)):
        yield f"{frame},{numbers(np.column_stack([positions[:, frame], visible[:, frame]]), 4)}\n"


def notes(export: Export) -> Iterator[str]:
    yield "the likelihood is 1 where a point is visible and 0 where it is not"


def begins(cells: list[str], line: int, delimiter: str) -> bool:
    # Spaces would let in a title such as "Scorer A, day 2".
    return len(cells) > 2 and delimiter != " " and any(heading(cells[end]) in LEVELS for end in (0, -1))


@dataclass(frozen=True)
class Parts:
    """A DeepLabCut table: `table` has a column for each key cell, and "<track> x" and so on."""

    table: Table
    keys: list[str]
    names: list[str]
    positions: Floats
    """(tracks, rows, 2)."""
    notes: list[str]


def read_parts(path: Path) -> Parts:
    sheet = read_sheet(path, begins)
    if sheet is None:
        raise PintrackError(f"{path}: no line starts with scorer, as a DeepLabCut table does")
    if mirrored := heading(sheet.row(0)[0]) not in LEVELS:
        sheet = replace(sheet, cells=[cell for row in range(len(sheet)) for cell in sheet.row(row)[::-1]])
    levels = _levels(sheet)
    coords = list(map(heading, levels["coords"]))
    keys = next((place for place in range(1, sheet.width) if coords[place]), 1)
    places = {"frame" if keys == 1 else f"cell {place + 1}": place for place in range(keys)}
    names: dict[str, None] = {}
    others = []
    for place in range(keys, sheet.width):
        animal = from_cell(levels["individuals"][place]) if "individuals" in levels else ""
        part = from_cell(levels["bodyparts"][place])
        if not (part or coords[place] or any(sheet.column(place, len(levels)))):
            continue
        name = joined("" if animal == NO_ANIMAL else animal, part)
        column = sheet.width - 1 - place if mirrored else place
        if coords[place] not in ("x", "y", "z", "likelihood"):
            others.append(column)
            continue
        if not part or coords[place] == "z":
            cause = f"column {column + 1} is {part!r} {coords[place]!r}, not a part's x, y or likelihood"
            raise sheet.error(len(levels) - 1, cause)
        if places.setdefault(f"{name} {coords[place]}", place) != place:
            raise sheet.error(len(levels) - 1, f"there are two columns for {name!r} {coords[place]}")
        names[name] = None
    check_most(len(names), MOST_TRACKS, "tracks", path)
    for name in names:
        if f"{name} x" not in places or f"{name} y" not in places:
            raise sheet.error(len(levels) - 1, f"{name!r} needs a column of x and one of y")
    table = Table.of(sheet, places, len(levels))
    positions = np.array([table.positions(f"{name} x", f"{name} y") for name in names])
    positions = positions.reshape(len(names), len(table), 2)
    return Parts(table, list(places)[:keys], list(names), positions, column_notes(others))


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


def read(path: Path, footage: FootageReference, options: ImportOptions) -> Rows:
    parts = read_parts(path)
    table = parts.table
    if len(parts.keys) > 1:
        raise table.error(0, "its rows are pictures, not frames: import it as dlc-labels")
    likelihoods = np.array([table.numbers(f"{name} likelihood")[:, 0] for name in parts.names])
    visible = ~(likelihoods.reshape(parts.positions.shape[:2]) < options.min_likelihood)
    rows = Rows.wide(table, parts.names, table.counts("frame"), parts.positions, visible)
    rows.by_person = False
    rows.notes += parts.notes
    rows.note_doubtful(options.min_likelihood)
    return rows
