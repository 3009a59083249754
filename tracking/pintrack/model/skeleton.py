"""The parts that a project's animals share. A track is an animal's part by its name, as in `mouse/nose`."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Self

from pintrack.errors import PintrackError

PART_MARK = "/"
_SIDES = {"left": "right", "l": "r"}
# The word anywhere, a capital L, or an l by itself. Only a name whose mirror is a part too counts.
_SIDE = re.compile(r"left|Left|LEFT|L|(?<![A-Za-z])l(?![a-z])")


def joined(animal: str, part: str) -> str:
    return f"{animal}{PART_MARK}{part}" if animal else part


def split(name: str) -> tuple[str, str]:
    """Return the animal and the body part. The animal is "" if the name does not have both."""
    animal, _, part = name.partition(PART_MARK)
    return (animal, part) if animal.strip() and part.strip() else ("", name)


@dataclass(frozen=True)
class Skeleton:
    parts: tuple[str, ...] = ()
    edges: tuple[tuple[str, str], ...] = ()
    """Pairs of parts, between which a line is drawn."""

    def __post_init__(self) -> None:
        if not all(isinstance(part, str) and part.strip() for part in self.parts):
            raise PintrackError("every part of a skeleton needs a name")
        for part, count in Counter(self.parts).items():
            if count > 1:
                raise PintrackError(f"the skeleton has two parts named {part!r}")
        known = set(self.parts)
        for one, other in self.edges:
            for part in {one, other} - known:
                raise PintrackError(f"an edge ends at {part!r}, which is no part of the skeleton")
            if one == other:
                raise PintrackError(f"an edge joins {one!r} to itself")

    @classmethod
    def from_json(cls, data: bytes | str | None) -> Self:
        try:
            stored = json.loads(data or "{}")
            parts, edges = stored.get("parts", []), stored.get("edges", [])
            if not all(isinstance(each, list) for each in (parts, edges, *edges)):
                raise TypeError
            return cls(tuple(parts), tuple((one, other) for one, other in edges))
        except (ValueError, TypeError, AttributeError, RecursionError):
            raise PintrackError("a skeleton is a list of `parts`, and of `edges` that are pairs") from None

    def to_json(self) -> bytes | None:
        return json.dumps({"parts": self.parts, "edges": self.edges}).encode() if self.parts else None

    def merged(self, other: "Skeleton") -> "Skeleton":
        """Add the other's parts and edges after these."""
        edges = {frozenset(edge): edge for edge in (*other.edges, *self.edges)}
        order = dict.fromkeys(frozenset(edge) for edge in (*self.edges, *other.edges))
        return Skeleton(tuple(dict.fromkeys((*self.parts, *other.parts))), tuple(edges[key] for key in order))

    def renamed(self, names: Mapping[str, str]) -> "Skeleton":
        edges = tuple((names.get(one, one), names.get(other, other)) for one, other in self.edges)
        return Skeleton(tuple(names.get(part, part) for part in self.parts), edges)

    def covering(self, names: Iterable[str]) -> "Skeleton":
        """Add the parts of tracks that are named for an animal."""
        parts = (part for animal, part in map(split, names) if animal)
        return Skeleton(tuple(dict.fromkeys((*self.parts, *parts))), self.edges)

    def animal_of(self, name: str) -> str | None:
        """Return None for a free point. A bare part's name belongs to the animal that has no name."""
        animal, part = split(name)
        return animal if animal or part in self.parts else None

    def sides(self) -> list[tuple[str, str]]:
        """Pair each left part with its right one, by their names."""
        known, pairs = set(self.parts), []
        for part in self.parts:
            twins = (
                part[: side.start()] + _mirrored(side.group()) + part[side.end() :]
                for side in _SIDE.finditer(part)
            )
            pairs += [(part, twin) for twin in twins if twin in known][:1]
        return pairs


def _mirrored(side: str) -> str:
    other = _SIDES[side.lower()]
    return other.upper() if side.isupper() else other.capitalize() if side[0].isupper() else other
