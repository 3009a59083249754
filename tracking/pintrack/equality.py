"""Equality for frozen dataclasses in which NaN marks what is missing."""

from operator import attrgetter
from typing import Any, TypeVar

Class = TypeVar("Class", bound=type[Any])


def nan_equal(cls: Class) -> Class:
    """Make any NaN in a field equal any other. Python 3.13's own comparison finds even one NaN unequal."""
    values = attrgetter(*cls.__dataclass_fields__)

    def key(instance: object) -> tuple[object, ...]:
        return tuple([value if value == value else None for value in values(instance)])

    def equal(one: object, other: object) -> Any:
        if type(one) is not type(other):
            return NotImplemented
        return values(one) == values(other) or key(one) == key(other)

    cls.__eq__, cls.__hash__ = equal, lambda instance: hash(key(instance))  # type: ignore[assignment, misc]
    return cls
