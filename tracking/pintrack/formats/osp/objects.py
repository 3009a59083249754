"""Tracker's XML: Java objects, each with named properties."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from pintrack.errors import PintrackError
from pintrack.formats.common.markup import Element, read_xml


@dataclass(frozen=True)
class JavaObject:
    element: Element

    @classmethod
    def read(cls, path: Path, text: str | None = None) -> "JavaObject":
        root, *children = read_xml(path, text)
        root.children = children
        return cls(root)

    @property
    def kind(self) -> str:
        return self.element.attributes.get("class", "").rpartition(".")[2]

    def text(self, name: str) -> str:
        return self._property(name).text.strip()

    def number(self, name: str, default: float | None = None) -> float:
        """Without a default, the number must be there. Java writes NaN for one that it does not know."""
        found = self._property(name)
        try:
            value = float(found.text.strip() or "nan")
        except ValueError:
            raise found.error(f"{name} is {found.text.strip()[:40]!r}, not a number") from None
        if math.isnan(value) and default is not None:
            return default
        if not abs(value) < 1e30:
            raise found.error(f"{name} is missing, or not a finite number")
        return value

    def child(self, name: str) -> "JavaObject":
        """One that is absent has no properties."""
        return _object_in(self._property(name))

    def items(self, name: str) -> list["JavaObject"]:
        return list(map(_object_in, self._property(name).children))

    def texts(self, name: str) -> list[str]:
        return [item.text.strip() for item in self._property(name).children if item.text.strip()]

    def by_frame(self, name: str) -> dict[int, "JavaObject"]:
        """Return the entries that an array has."""
        found = {}
        for item in self._property(name).children:
            if not (index := re.fullmatch(r"\[([0-9]{1,9})\]", item.attributes.get("name", "").strip())):
                raise item.error(f"an entry of {name} has no frame's number")
            if item.children:
                found[int(index[1])] = _object_in(item)
        return dict(sorted(found.items()))

    def error(self, cause: str) -> PintrackError:
        return self.element.error(cause)

    def _property(self, name: str) -> Element:
        named = (each for each in self.element.children if each.attributes.get("name") == name)
        return next(named, None) or _nothing(self.element)


def _object_in(element: Element) -> JavaObject:
    return JavaObject(next(iter(element.all("object")), _nothing(element)))


def _nothing(near: Element) -> Element:
    return Element(near.path, near.line, "", {})
