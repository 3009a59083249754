"""The animals of pose files, in which an instance may have no identity, or be labelled and predicted both."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from pintrack.arrays import Array, Bools, Floats, Ints
from pintrack.formats.common.graphs import skeleton_from
from pintrack.formats.common.rows import Rows
from pintrack.formats.tables.names import numbered
from pintrack.model.skeleton import joined

UNLINKED = "animals without an identity are numbered in the file's order on each frame, so they may swap"


def occurrences(*keys: Array) -> Ints:
    """Number from 1, in their order, the entries that have all keys in common."""
    order, indexes = np.lexsort(keys), np.arange(len(keys[0]))
    fresh = np.zeros(len(order), bool)
    for key in keys:
        fresh[1:] |= key[order[1:]] != key[order[:-1]]
    numbers = np.empty(len(order), np.int64)
    numbers[order] = indexes - np.maximum.accumulate(indexes * fresh) + 1
    return numbers


@dataclass(eq=False)
class Poses:
    """An entry for each part of each instance. Its position is NaN where the part is missing."""

    animal_names: Sequence[str]
    """An empty one stands for no identity."""
    part_names: Sequence[str]
    animals: Ints
    parts: Ints
    frames: Ints
    positions: Floats
    visible: Bools
    by_model: Bools
    scores: Floats
    places: Ints
    """The line or the like on which each is."""

    @classmethod
    def of_instances(
        cls,
        animal_names: Sequence[str],
        part_names: Sequence[str],
        animals: Ints,
        frames: Ints,
        positions: Floats,
        scores: Floats,
        overall: Floats,
        places: Ints,
    ) -> Self:
        """Take (instances, parts) of positions and scores. Any score makes an instance a model's."""
        count, parts = len(part_names), np.tile(np.arange(len(part_names)), len(frames))
        by_model = ~np.isnan(overall) | ~np.isnan(scores).all(axis=1)
        return cls(
            animal_names,
            part_names,
            animals.repeat(count),
            parts,
            frames.repeat(count),
            positions.reshape(-1, 2),
            np.ones(len(parts), bool),
            by_model.repeat(count),
            np.where(np.isnan(scores), overall[:, None], scores).ravel(),
            places.repeat(count),
        )

    def rows(self, path: Path, place: Callable[[int], str]) -> Rows:
        """A person's point takes the place of a model's for the same animal."""
        animal_names, animals = self._identities()
        kept = np.flatnonzero(~np.isnan(self.positions[:, 0]))
        pairs, tracks = np.unique(
            animals[kept] * len(self.part_names) + self.parts[kept], return_inverse=True
        )
        names, merged = numbered(
            [
                joined(
                    animal_names[pair // len(self.part_names)], self.part_names[pair % len(self.part_names)]
                )
                for pair in pairs.tolist()
            ]
        )
        tracks, by_model = merged[tracks], self.by_model[kept]
        if by_model.any() and not by_model.all():
            cells = self.frames[kept] * len(names) + tracks
            standing = ~(by_model & np.isin(cells, cells[~by_model]))
            kept, tracks, by_model = kept[standing], tracks[standing], by_model[standing]
        places = self.places[kept]
        return Rows(
            path,
            lambda row: place(places[row]),
            names,
            tracks,
            self.frames[kept],
            self.positions[kept],
            self.visible[kept],
            np.where(by_model, "tracked", "pin"),
            scores=np.where(by_model, self.scores[kept], np.nan),
            notes=[UNLINKED] * (len(animal_names) > len(self.animal_names)),
            skeleton=skeleton_from(self.part_names),
        )

    def _identities(self) -> tuple[Sequence[str], Ints]:
        """Number the animals that have none, unless a person and a model each saw only one at a time."""
        loose = np.array([not name for name in self.animal_names], bool)[self.animals]
        frames, parts = self.frames[loose], self.parts[loose]
        if occurrences(frames, parts, self.by_model[loose]).max(initial=1) == 1:
            return self.animal_names, self.animals
        numbers, animals = occurrences(frames, parts), self.animals.copy()
        animals[loose] = len(self.animal_names) + numbers - 1
        return [*self.animal_names, *(f"animal {number + 1}" for number in range(numbers.max()))], animals
