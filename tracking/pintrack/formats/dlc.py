"""DeepLabCut's predictions, and the header that they share with its labels. Its coordinates are ours."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pintrack.arrays import Floats, Ints
from pintrack.errors import PintrackError
from pintrack.formats.catalogue import ImportOptions
from pintrack.formats.common.pictures import LabelledPicture, place_pictures
from pintrack.formats.common.rows import Rows, column_notes
from pintrack.formats.common.selection import Export, numbers
from pintrack.formats.tables.names import as_cell, by_animal, from_cell
from pintrack.formats.tables.sheet import Sheet, heading, read_sheet, trimmed
from pintrack.formats.tables.table import Table
from pintrack.limits import MOST_TRACKS, check_most
from pintrack.model.skeleton import joined
from pintrack.project import FootageReference

LEVELS = ("scorer", "individuals", "bodyparts", "coords")
NETWORK = re.compile("(DLC|DeepCut)_")
"""How DeepLabCut begins the name of a scorer that is a model."""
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
    likelihoods: Floats | None
    """(tracks, rows), if the table has any column of them."""
    by_model: bool
    notes: list[str]

    def rows(self, frames: Ints) -> Rows:
        """Given each row's frame, or -1 to pass it over."""
        rows = Rows.wide(self.table, self.names, frames, self.positions, self.likelihoods)
        rows.by_person = not self.by_model
        rows.notes += self.notes
        return rows


def read_parts(path: Path) -> Parts:
    sheet = read_sheet(path, begins)
    if sheet is None:
        raise PintrackError(f"{path}: no line starts with scorer, as a DeepLabCut table does")
    if mirrored := heading(sheet.row(0)[0]) not in LEVELS:
        sheet = replace(sheet, cells=sheet.cells[:, ::-1])
    levels = _levels(sheet)
    coords = list(map(heading, levels["coords"]))
    keys = next((place for place in range(1, sheet.width) if coords[place]), 1)
    places = {"frame" if keys == 1 else f"cell {place + 1}": place for place in range(keys)}
    names: dict[str, None] = {}
    others = []
    for place in range(keys, sheet.width):
        for level in levels.values():
            # A workbook has a name only in the first of the cells that are merged under it.
            if not level[place] and coords[place] in ("x", "y", "likelihood") and place > keys:
                level[place] = level[place - 1]
        animal = from_cell(levels["individuals"][place]) if "individuals" in levels else ""
        part = from_cell(levels["bodyparts"][place])
        if not (part or coords[place] or any(trimmed(sheet.column(place, len(levels))))):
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
    positions = np.empty((len(names), len(table), 2))
    scored = any(f"{name} likelihood" in places for name in names)
    likelihoods = np.empty(positions.shape[:2]) if scored else None
    for index, name in enumerate(names):
        positions[index] = table.positions(f"{name} x", f"{name} y")
        if likelihoods is not None:
            likelihoods[index] = table.numbers(f"{name} likelihood")[:, 0]
    by_model = (
        scored or path.name.startswith("machinelabels") or any(map(NETWORK.match, levels.get("scorer", ())))
    )
    return Parts(
        table, list(places)[:keys], list(names), positions, likelihoods, by_model, column_notes(others)
    )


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
    if len(parts.keys) > 1 or names_picture(parts.table.cells("frame")[0]):
        rows = picture_rows(parts, footage, options)
    else:
        rows = parts.rows(parts.table.counts("frame"))
    rows.by_person = False
    return rows


def names_picture(key: str) -> bool:
    return bool(re.search(r"[/\\]|\.[a-z]\w+\Z", key, re.IGNORECASE))


def picture_rows(parts: Parts, footage: FootageReference, options: ImportOptions) -> Rows:
    """Read a table whose rows are pictures."""
    table = parts.table
    *folders, files = (list(map(from_cell, table.cells(key))) for key in parts.keys)
    # Below the first row, a folder's cell may be merged.
    for cells in folders:
        for row in range(1, len(cells)):
            cells[row] = cells[row] or cells[row - 1]
    pictures = [LabelledPicture("/".join(cells)) for cells in zip(*folders, files, strict=True)]
    placed = place_pictures(table.path, pictures, footage, options.video, table.error)
    return placed.noted(parts.rows(np.array([placed.frames.get(row, -1) for row in range(len(table))])))
