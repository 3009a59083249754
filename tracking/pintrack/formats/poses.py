"""Naming the animals of pose files, in which an instance may have no identity."""

from collections import Counter
from collections.abc import Hashable, Sequence

UNLINKED = "animals without an identity are numbered in the file's order on each frame, so they may swap"


def number_instances(places: Sequence[Hashable]) -> list[int] | None:
    """Number from 1 the instances that share a place, such as a frame. None if each is alone there."""
    seen: Counter[Hashable] = Counter()
    numbers = []
    for place in places:
        seen[place] += 1
        numbers.append(seen[place])
    return numbers if max(numbers, default=1) > 1 else None
