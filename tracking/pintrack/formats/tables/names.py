"""Track names in other tools' files: as a spreadsheet's cell, and as an animal's body part."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from pintrack.arrays import Ints

FORMULA = re.compile(r"'*(?![-+]?\d+(\.\d+)?\Z)[-=+@]")


def as_cell(name: str) -> str:
    """Return a CSV cell that a spreadsheet will not run, and from which `from_cell` gives the name back."""
    if _needs_fence(name):
        return quoted(f"'{name}'")
    return quoted(f"'{name}" if FORMULA.match(name) else name)


def as_file_cell(name: str) -> str:
    """Other tools look for a file of this very name, so guard it only if a spreadsheet could run it."""
    # YouTube's ids may begin with a hyphen, which alone computes nothing.
    harmless = not FORMULA.match(name) or re.fullmatch(r"-[\w-]+", tidied(name))
    return quoted(name if harmless else f"'{name}")


def quoted(name: str) -> str:
    # Semicolons and tabs too: a spreadsheet that splits on them would find a formula after one.
    return '"' + name.replace('"', '""') + '"' if any(mark in name for mark in ',;\t"\r\n') else name


def from_cell(cell: str) -> str:
    if cell.startswith("'") and cell.endswith("'") and _needs_fence(cell[1:-1]):
        return cell[1:-1]
    cell = tidied(cell)
    return cell[1:] if cell.startswith("'") and FORMULA.match(cell[1:]) else cell


def tidied(name: str) -> str:
    """Spell alike what looks alike: macOS keeps accents apart from letters, and web pages change spaces."""
    return unicodedata.normalize("NFC", name.replace("\xa0", " ")).strip()


def _needs_fence(name: str) -> bool:
    """The reader tidies cells, so a name that this would change goes between apostrophes."""
    bare = name.strip("'")
    return bare != tidied(bare)


def numbered(cells: Sequence[str]) -> tuple[list[str], Ints]:
    """Return the distinct cells in order of appearance, and each cell's index among them."""
    indexes = {cell: index for index, cell in enumerate(dict.fromkeys(cells))}
    return list(indexes), np.fromiter(map(indexes.__getitem__, cells), np.int64, len(cells))


def listing(names: Iterable[str]) -> str:
    listed = list(names)
    return ", ".join(listed[:8]) + (f" and {len(listed) - 8:,} more" if len(listed) > 8 else "")
