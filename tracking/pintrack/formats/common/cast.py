"""Tracks as pose tools see them: animals that share a skeleton, and free points."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Self

from pintrack.model.skeleton import Skeleton, joined, split

Column = tuple[str, str]
"""An animal and a part."""


@dataclass(frozen=True)
class Cast:
    skeleton: Skeleton = field(default_factory=Skeleton)
    animals: tuple[str, ...] = ()
    """Among them "", if some tracks have a part's bare name."""
    free: tuple[str, ...] = ()

    @classmethod
    def of(cls, names: Iterable[str], skeleton: Skeleton) -> Self:
        owners = {name: skeleton.animal_of(name) for name in names}
        animals = dict.fromkeys(animal for animal in owners.values() if animal is not None)
        free = tuple(name for name, animal in owners.items() if animal is None)
        return cls(skeleton.covering(owners) if animals else Skeleton(), tuple(animals), free)

    def merged(self, other: "Cast") -> "Cast":
        animals, free = dict.fromkeys(self.animals + other.animals), dict.fromkeys(self.free + other.free)
        return Cast(self.skeleton.merged(other.skeleton), tuple(animals), tuple(free))

    @property
    def nodes(self) -> tuple[str, ...]:
        """The parts and then the free points, for a tool that has one list."""
        return tuple(dict.fromkeys(self.skeleton.parts + self.free))

    def columns(self) -> list[Column]:
        """Give every animal every part, as pose tools expect. The free points come last, under ""."""
        pairs = [(animal, part) for animal in self.animals for part in self.skeleton.parts]
        return list(dict.fromkeys(pairs + [("", name) for name in self.free]))

    def names(self) -> list[str]:
        return [joined(*column) for column in self.columns()]


def without_free_points(skeleton: Skeleton, names: Iterable[str]) -> Skeleton:
    """In a file whose animals have names, a part that only stands alone is a free point."""
    pairs = list(map(split, names))
    owned = {part for animal, part in pairs if animal}
    free = {part for animal, part in pairs if owned and not animal} - owned.union(*skeleton.edges)
    return Skeleton(tuple(part for part in skeleton.parts if part not in free), skeleton.edges)
