"""The exports of several projects, for a format that holds several videos. One is in memory at a time."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from pathlib import Path
from typing import Self

from pintrack.errors import PintrackError
from pintrack.formats.catalogue import ExportOptions
from pintrack.formats.common.cast import Cast
from pintrack.formats.common.selection import Export
from pintrack.formats.tables.videos import titles_of
from pintrack.project import FootageReference

MOST_NOTES = 12


@dataclass(frozen=True, eq=False)
class Member:
    """What must be known of each export before the first is written."""

    footage: FootageReference
    cast: Cast
    placed: frozenset[str]
    """The tracks that have a point."""
    points: int
    load: Callable[[], Export]

    @classmethod
    def of(cls, export: Export, load: Callable[[], Export]) -> Self:
        placed = frozenset(name for name, track in export.tracks.items() if len(track))
        return cls(export.footage, export.cast, placed, len(export), load)


@dataclass(frozen=True, eq=False)
class Gathering:
    members: Sequence[Member]
    options: ExportOptions

    @classmethod
    def of(cls, export: Export) -> Self:
        return cls([Member.of(export, lambda: export)], export.options)

    @cached_property
    def cast(self) -> Cast:
        return reduce(Cast.merged, (member.cast for member in self.members))

    @cached_property
    def titles(self) -> list[str]:
        """Each video's stem, after as many of its folders as tell it from the others."""
        if len(self.members) == 1:
            return [self.paths[0].stem]
        return titles_of([(path.parent / path.stem).as_posix() for path in self.paths])

    @property
    def paths(self) -> list[Path]:
        return [member.footage.path for member in self.members]

    def __iter__(self) -> Iterator[Export]:
        for member in self.members:
            export = member.load()
            if export.cast != member.cast:
                raise PintrackError(f"{member.footage.path}: its project changed meanwhile: export again")
            yield export


class Tally(str):
    """A note with counts in it, which add up over projects."""

    template: str
    counts: tuple[int, ...]

    def __new__(cls, template: str, *counts: int) -> Self:
        note = super().__new__(cls, template.format(*(f"{count:,}" for count in counts)))
        note.template, note.counts = template, counts
        return note


def summed(notes: Iterable[str]) -> list[str]:
    """Say each thing once."""
    found: dict[str, str] = {}
    for note in notes:
        key = note.template if isinstance(note, Tally) else note
        if isinstance(note, Tally) and isinstance(earlier := found.get(key), Tally):
            note = Tally(key, *map(sum, zip(earlier.counts, note.counts, strict=True)))
        found[key] = note
    ordered = list(found.values())
    rest = [f"and {len(ordered) - MOST_NOTES:,} more notes"] * (len(ordered) > MOST_NOTES)
    return ordered[:MOST_NOTES] + rest
